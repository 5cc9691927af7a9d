"""Waiting in tests. Waits for a result share one limit, so that none of them measures speed."""

import os
import time

# Far beyond what a busy machine needs: it only keeps a broken test from hanging.
HANG_SECONDS = float(os.environ.get("HANG_SECONDS", "600"))


def eventually(condition, longest_pause=0.3):
    """The condition's first true value."""
    started = time.monotonic()
    while not (value := condition()):
        waited = time.monotonic() - started
        assert waited < HANG_SECONDS, "it never happened"
        time.sleep(min(0.02 + waited / 10, longest_pause))  # asking often would slow down what is awaited
    return value

"""A line on standard error while work takes long."""

import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Self

from choicelab.errors import Error

QUIET_SECONDS = 1.5  # quicker work shows nothing
_REDRAW_SECONDS = 0.5
_LOG_SECONDS = 15
_ASK_SECONDS = 2


class Progress:
    """A terminal or a notebook gets one line that is rewritten, and a log gets a new line now and then."""

    def __init__(self, what: str, is_shown: bool) -> None:
        self._what, self.share = what, 0.0
        self._is_shown, self._done = is_shown, threading.Event()
        self._drawing = threading.Thread(target=self._draw, daemon=True)

    def __enter__(self) -> Self:
        if self._is_shown:
            self._drawing.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        if self._is_shown:
            self._drawing.join()

    def follow(self, ask: Callable[[], float | None]) -> None:
        """Keeps asking for the share that is done, while the caller waits for the work itself."""

        def keep_asking() -> None:
            with suppress(Error):  # the caller's own request reports it
                while not self._done.wait(_ASK_SECONDS):
                    self.share = ask() or self.share

        if self._is_shown:
            threading.Thread(target=keep_asking, daemon=True).start()

    def _draw(self) -> None:
        started, width, pause = time.monotonic(), 0, QUIET_SECONDS
        rewrites = sys.stderr.isatty() or "ipykernel" in sys.modules
        while not self._done.wait(pause):
            minutes, seconds = divmod(int(time.monotonic() - started), 60)
            share = f" {self.share:.0%}" if self.share else ""
            line = f"{self._what}...{share} ({minutes}:{seconds:02})"
            if rewrites:
                width, pause = max(width, len(line)), _REDRAW_SECONDS
                print(f"\r{line:{width}}", end="", file=sys.stderr, flush=True)
            else:
                pause = _LOG_SECONDS
                print(line, file=sys.stderr, flush=True)
        if width:
            print(f"\r{'':{width}}\r", end="", file=sys.stderr, flush=True)

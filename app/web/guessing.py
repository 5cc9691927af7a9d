"""Slows down the guessing of other people's ids, which on SONA are only a few digits long."""

import time

from app.studies.participation.admission import Landing

MOST_MISSES = 20
WINDOW_SECONDS = 600
_TOO_LONG_TO_GUESS = 16
_MOST_ADDRESSES = 10_000


class Guesses:
    """Counts the ids that an address has opened and never started with. Newcomers are never held up by it.

    It lives in each server process, because opening a link must write nothing.
    """

    def __init__(self) -> None:
        self._missed: dict[tuple[str, str], dict[str, float]] = {}

    def allows(self, address: str, landing: Landing) -> bool:
        """Whether this visitor may be shown the place of the person whom their link names."""
        tried, now = landing.arrival.external_id, time.monotonic()
        if not tried or len(tried) >= _TOO_LONG_TO_GUESS:
            return True
        key = landing.study.id, address
        missed = {each: at for each, at in self._missed.pop(key, {}).items() if at > now - WINDOW_SECONDS}
        if not landing.known:
            missed[tried] = now
        self._missed[key] = dict(list(missed.items())[-50 * MOST_MISSES :])
        if len(self._missed) > _MOST_ADDRESSES:
            del self._missed[next(iter(self._missed))]
        return not landing.known or len(missed) < MOST_MISSES

    def started(self, address: str, landing: Landing) -> None:
        self._missed.get((landing.study.id, address), {}).pop(landing.arrival.external_id or "", None)

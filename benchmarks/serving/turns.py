"""How long small pieces of background work take while the largest allowed ones run."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from timeit import timeit

from app.files.limits import MAX_ITEMS, MAX_ROWS
from tests.support.api import Api, clean_log
from tests.support.server import Server

Work = Callable[[Api], object]

_ITEMS = [f"item{number}" for number in range(MAX_ITEMS)]


def _widest(api: Api) -> str:
    return str(api.draft(goal="population", strategy="adaptive", items=_ITEMS, k=10))


@cache
def _longest_log() -> bytes:
    return bytes(clean_log(MAX_ROWS - 1, _ITEMS))


SMALL: dict[str, Work] = {
    "a plan": lambda api: api.plan(api.crowd(), runs=1, most_participants=2),
    "a simulation": lambda api: api.simulate(api.crowd(), participants=3),
    "an import and its results": lambda api: api.results(api.upload(clean_log(100))),
}
LARGEST: dict[str, Work] = {
    "nothing": lambda api: None,
    "a plan": lambda api: api.post(f"{_widest(api)}/plan", {"most_participants": 2000, "runs": 200}),
    "two simulations": lambda api: [api.post(f"{_widest(api)}/simulations", {"participants": 50_000}) for _ in "ab"],
    "an import and its fit": lambda api: api.upload(_longest_log()),
}


def slowest_beside(server: Server, large: Work, seconds: float) -> list[float]:
    """Repeats each small piece while the large one's request is under way, and for `seconds` after it."""
    _longest_log()
    api, rounds, end = Api(server.client()), [], time.monotonic() + seconds
    with ThreadPoolExecutor(1) as thread:
        request = thread.submit(large, Api(server.client()))
        while time.monotonic() < end:
            rounds.append([timeit(partial(small, api), number=1) for small in SMALL.values()])
            end = end if request.done() else time.monotonic() + seconds
        request.result()
    return [max(each) for each in zip(*rounds, strict=True)]

"""The one way in which hot loops are compiled."""

from collections.abc import Callable
from typing import ParamSpec, TypeVar, cast

from numba import njit
from numba.core import event

P = ParamSpec("P")
R = TypeVar("R")


def compiled(function: Callable[P, R]) -> Callable[P, R]:
    """Cached on disk, so that it is compiled once, and free of the GIL, so that other threads keep running."""
    return _kernel(function)


def inlined(function: Callable[P, R]) -> Callable[P, R]:
    """For a small step of a compiled loop, which may not make arrays.

    Passing it a tuple of arrays, and counting the references to each, would take longer than the step itself.
    """
    return _kernel(function, forceinline=True, _nrt=False)


def _kernel(function: Callable[P, R], **options: bool) -> Callable[P, R]:
    try:
        kernel = njit(cache=True, nogil=True, error_model="numpy", **options)(function)
    except RuntimeError:  # there is no folder that it may write to, so each start compiles again
        kernel = njit(nogil=True, error_model="numpy", **options)(function)
    return cast(Callable[P, R], kernel)


class _NotCached(Exception):
    pass


class _RefuseToCompile(event.Listener):  # type: ignore[misc]
    def on_start(self, started: event.Event) -> None:
        if started.data["dispatcher"].py_func.__module__.startswith(__package__):
            raise _NotCached

    def on_end(self, ended: event.Event) -> None:
        pass


def runs_from_cache(work: Callable[[], None]) -> bool:
    """Does the work, unless that would compile something. No other thread may be using compiled code meanwhile."""
    try:
        with event.install_listener("numba:compile", _RefuseToCompile()):
            work()
    except _NotCached:
        return False
    return True

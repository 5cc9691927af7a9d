"""The one way in which hot loops are compiled."""

from collections.abc import Callable
from typing import ParamSpec, TypeVar, cast

from numba import njit

P = ParamSpec("P")
R = TypeVar("R")


def compiled(function: Callable[P, R]) -> Callable[P, R]:
    """Cached on disk, so that it is compiled once, and free of the GIL, so that other threads keep running."""
    return cast(Callable[P, R], njit(cache=True, nogil=True, error_model="numpy")(function))

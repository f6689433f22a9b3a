"""How kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from spotfare._kernels.cache import cache_folder

_F = TypeVar("_F", bound=Callable[..., Any])

int64 = cast("Callable[[Any], int]", np.int64)
"""Widens an array's element. In a kernel, `int` would keep its width."""


def kernel(function: _F) -> _F:
    """Compile on first use, keep the result on disk, and let other threads run meanwhile."""
    return _compiled(function, inline="never")


def inlined(function: _F) -> _F:
    """A kernel's helper that is called so often that passing its arrays would cost most of it."""
    return _compiled(function, inline="always")


def _compiled(function: _F, inline: str) -> _F:
    folder = cache_folder()
    callers_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder or "")  # read once, as the function is decorated
    try:
        compile_ = numba.njit(cache=bool(folder), nogil=True, error_model="numpy", inline=inline)
        return cast("_F", compile_(function))
    finally:
        numba.config.CACHE_DIR = callers_folder

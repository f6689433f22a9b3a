"""How kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable

from spotfare._kernels.cache import cache_folder

_F = TypeVar("_F", bound=Callable[..., Any])

int64 = cast("Callable[[Any], int]", np.int64)
"""Widens an array's element. In a kernel, `int` would keep its width."""


def kernel(function: _F) -> _F:
    """Compile on first use, keep the result on disk, and let other threads run meanwhile."""
    return _cached(function)


def bare_kernel(function: _F) -> _F:
    """A kernel that makes no array or list, and so counts no references in its loops."""
    return _cached(function, _nrt=False)


def _cached(function: _F, **options: bool) -> _F:
    folder = cache_folder()
    callers_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder or "")  # read once, as the function is decorated
    try:
        compile_ = numba.njit(cache=bool(folder), nogil=True, error_model="numpy", **options)
        return cast("_F", compile_(function))
    finally:
        numba.config.CACHE_DIR = callers_folder


def helper(function: _F) -> _F:
    """Mark a function that only kernels call. With no wrapper, it compiles in half the time."""
    return cast("_F", register_jitable(error_model="numpy")(function))


def inlined(function: _F) -> _F:
    """A helper in an inner loop. It may make no array or list, and so counts no references."""
    compile_ = register_jitable(error_model="numpy", forceinline=True, _nrt=False)
    return cast("_F", compile_(function))

"""How kernels are compiled.

numba's cache does not notice a change to a callee in another file, so a kernel calls only
kernels of its own file.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

_F = TypeVar("_F", bound=Callable[..., Any])

int64 = cast("Callable[[Any], int]", np.int64)
"""Widens an array's element. In a kernel, `int` would keep its width."""


def kernel(function: _F) -> _F:
    """Compile on first use, keep the result on disk, and let other threads run meanwhile."""
    return cast("_F", numba.njit(cache=True, nogil=True, error_model="numpy")(function))

"""Sorting by small whole numbers, for which numpy's stable sort takes several times as long."""

import numpy as np

from spotfare._arrays import Array
from spotfare._kernels.jit import kernel


@kernel
def counting_order(keys: Array, count: int) -> Array:
    """Return the stable order of keys that run from 0 to before `count`."""
    place = np.zeros(count + 1, np.int64)
    for key in keys:
        place[key + 1] += 1
    for key in range(count):
        place[key + 1] += place[key]
    order = np.empty(len(keys), np.int64)
    for number, key in enumerate(keys):
        order[place[key]] = number
        place[key] += 1
    return order

"""One type's least options, for the smoothed minimum that `smoothed` describes."""

import numpy as np

from spotfare._arrays import Array, Floats
from spotfare._kernels.jit import inlined


@inlined
def two_least(sums: Floats, row_node: Array, first: int, last: int) -> tuple[float, float, int]:
    """The least and second least sum among a type's rows, and the node of the least."""
    lowest = second = np.inf
    best = row_node[first]
    for row in range(first, last):
        value = sums[row_node[row]]
        best = row_node[row] if value < lowest else best
        second = min(second, max(lowest, value))
        lowest = min(lowest, value)
    return lowest, second, best


@inlined
def level_of(
    sums: Floats,
    row_node: Array,
    first: int,
    last: int,
    lowest: float,
    smoothing: float,
    ticket: float,
) -> tuple[float, int]:
    """A type's level and its number of active options, by Michelot's projection on a simplex.

    The options are its rows and the ticket, which is infinite where there is none.
    """
    level = min(lowest, ticket) + smoothing
    active = 1 << 30  # more than any type has
    while True:
        count = 1 if level >= ticket else 0
        total = ticket if count else 0.0
        for row in range(first, last):
            below = sums[row_node[row]] <= level
            count += below
            total += below * sums[row_node[row]]
        if count >= active:
            break
        level = (total + smoothing) / count
        active = count
    return level, active

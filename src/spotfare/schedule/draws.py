"""Which allocation is drawn on which day."""

import numpy as np

from spotfare._arrays import Array, Floats
from spotfare.schedule.mixture import Mixture


def allocation_at(mixture: Mixture, positions: Floats) -> Array:
    """The allocations found at positions in [0, 1), with their probabilities laid end to end."""
    ends = np.cumsum(mixture.probability)
    last = np.flatnonzero(mixture.probability)[-1]
    return np.asarray(np.minimum(np.searchsorted(ends, positions, side="right"), last))


def draw_days(mixture: Mixture, days: int, balanced: bool, stream: np.random.Generator) -> Array:
    """Independent draws; or, if balanced, evenly spaced positions in a random order."""
    if balanced:
        return allocation_at(mixture, (stream.random() + stream.permutation(days)) / days)
    return allocation_at(mixture, stream.random(days))

"""The pricing problem (24-26)."""

import numpy as np

from spotfare._arrays import Array, Floats


def best_allocation(dual_value: Floats, teams: int) -> Array:
    """The sites of highest positive dual value. Every site weighs 1, so a sort is exact."""
    best = np.argsort(-dual_value, kind="stable")[:teams]
    return np.sort(best[dual_value[best] > 0])

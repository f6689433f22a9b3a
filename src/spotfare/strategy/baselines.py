"""Ways to place teams that need no solver."""

import numpy as np

from spotfare._arrays import Array, Floats
from spotfare.sites.rows import AnyRows
from spotfare.strategy.region import Region


def proportional(weights: Floats, teams: float) -> Floats:
    """Probabilities in proportion to the weights, as far as the limit of 1 allows."""
    if not weights.any():
        return weights
    scale = np.where(weights > 0, weights, 1.0)
    return Region.plain(len(weights), teams).project(weights / scale.min(), scale)


def ridership(quickest: AnyRows, passengers: Floats, lengths: Array | int = 1) -> Floats:
    """Return the share of passengers whose quickest path meets each site, each over its length."""
    weight = passengers / lengths
    return quickest.traffic(weight / (weight.sum() or 1.0))

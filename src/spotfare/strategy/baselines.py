"""Ways to place teams that need no solver."""

from dataclasses import replace

import numpy as np

from spotfare._arrays import Floats
from spotfare.game.core import CoreGame
from spotfare.sites.rows import Rows
from spotfare.strategy.region import Region


def proportional(weights: Floats, teams: int) -> Floats:
    """Probabilities in proportion to the weights, as far as the limit of 1 allows."""
    if not weights.any():
        return weights
    scale = np.where(weights > 0, weights, 1.0)
    return Region.plain(len(weights), teams).project(weights / scale.min(), scale)


def by_ridership(game: CoreGame, quickest: Rows, teams: int) -> Floats:
    """In proportion to the passengers whose quickest path meets each site."""
    everyone = replace(game, rows=quickest, opportunists=game.passengers)
    return proportional(everyone.traffic(), teams)


def uniform(game: CoreGame, teams: int) -> Floats:
    """The same for every site that has buses."""
    return proportional(np.sign(game.exposure), teams)

"""Algorithm 2: column generation.

Of the strategy it is given the sites in use and the bound, and nothing else.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from spotfare._arrays import Array, Floats, Lists
from spotfare.game.core import CoreGame, Cut
from spotfare.schedule.master import Master
from spotfare.schedule.mixture import Mixture
from spotfare.schedule.pricing import best_allocation
from spotfare.strategy.relaxation import ROUNDING_GAP


class Round(NamedTuple):
    """One solve of the master, and the pricing after it."""

    shares: Floats
    """The probabilities of the allocations so far."""
    duals: Cut
    """The mixture's exact value, and the duals of (23) summed per site."""
    entering: Array | None
    """The next allocation, or None if the goal is met."""


def generate_columns(
    game: CoreGame, teams: int, in_use: Array, bound: float, tolerance: float
) -> Mixture:
    """Every generated allocation, mixed to within the tolerance of the relaxation's bound.

    `in_use` lists the sites with a probability above 0; the others are the paper's X_0.
    """
    goal = bound * (1 - tolerance) - ROUNDING_GAP
    if not len(in_use) or goal <= 0:
        return Mixture.idle()
    history = list(rounds(game.only(in_use).pooled(), teams, goal))
    generated = [in_use[past.entering] for past in history[:-1]]
    return Mixture(Lists.of([np.empty(0, int), *generated]), history[-1].shares)


def rounds(game: CoreGame, teams: int, goal: float) -> Iterator[Round]:
    """Lines 3 to 10 of Algorithm 2, from the empty allocation until the value reaches the goal."""
    master = Master(game, teams, goal)
    duals = master.solve()
    while duals.exact < goal:
        entering = best_allocation(duals.slope, teams)
        yield Round(master.shares, duals, entering)
        master.add(entering)
        duals = master.solve()
    yield Round(master.shares, duals, None)

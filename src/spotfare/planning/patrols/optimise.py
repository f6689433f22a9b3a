"""Finding good prices for the hops, and proving how good any patrols could be.

Prices give a policy in which a patrol is as likely as the exponential of the prices that it earns.
Adding the objective's slope to the prices is mirror ascent with the entropy, so a policy stays as
unpredictable as its gains allow.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from spotfare._arrays import Floats
from spotfare._kernels.curved import Curve
from spotfare.game.core import CoreGame, hazard
from spotfare.planning.patrols.graph import PatrolGraph

Objective = Callable[[Floats], tuple[float, Floats]]
"""The value and slope at one team's chances of checking each hop."""

_SMOOTHING = 0.04
"""In units of the threshold. It costs the bound under a hundredth."""
_FIRST_LENGTH = 0.04
"""In mean slopes per check. A patrol's dozen checks move together, so a longer step overshoots."""
_MOMENTUM = 0.95
"""High, as the prices of rare hops have far to go at such a length."""
_RIPPLE = 0.3
_SHORTER = 0.6
"""Momentum may lose this share of what a patrol earns. If it loses more, steps become shorter."""
_STRETCH = 50
_STRETCHES_BACK = 6
"""Every so many steps, the bound is tried on what was added over each of the last few stretches."""


class _Point(NamedTuple):
    value: float
    prices: Floats
    run: int
    """The steps since the last restart."""


def coverage(chance: Floats, teams: float) -> Floats:
    """Each hop's chance of a check by some team. A bus that two teams meet is checked once."""
    whole, part = divmod(teams, 1)
    return np.asarray(1 - (1 - chance) ** whole * (1 - part * chance))


def ascend(graph: PatrolGraph, objective: Objective, prices: Floats, steps: int) -> Floats:
    """The best prices seen in so many steps from these."""
    return max(_ascent(graph, objective, prices, steps), key=lambda point: point.value).prices


def _ascent(
    graph: PatrolGraph, objective: Objective, prices: Floats, steps: int
) -> Iterator[_Point]:
    """The points visited by Nesterov's method, which restarts from the best if it overshoots.

    Prices and slopes may have further entries after the hops'. Those are only carried along.
    """
    best = prices
    best_value = -np.inf
    stake = 0.0
    move = np.zeros_like(prices)
    length = _FIRST_LENGTH
    run = 0
    for _ in range(steps + 1):
        chance = graph.policy(prices[: graph.hops])[1]
        value, slope = objective(chance)
        earned = float(chance @ slope[: graph.hops])
        if value >= best_value:
            best = prices
            best_value = value
            stake = earned
        yield _Point(value, prices, run)
        if value < best_value - _RIPPLE * stake:
            prices = best
            move = np.zeros_like(prices)
            length *= _SHORTER
            run = 0
        elif earned > 0:
            step = length * slope * chance.sum() / earned
            move = _MOMENTUM * move + step
            prices = prices + step + _MOMENTUM * move
            run += 1
        else:
            return


def along(game: CoreGame, curve: Curve, teams: float) -> Objective:
    """Minus the mean of a curve of each passenger's least sum of hazards."""

    def objective(chance: Floats) -> tuple[float, Floats]:
        covered = coverage(chance, teams)
        cut = game.along(curve, hazard(covered) / game.threshold, _SMOOTHING)
        # A hop's hazard is teams times -log(1 - chance), or for part of a team all but that.
        return cut.smooth, cut.slope * teams / game.threshold / np.maximum(1 - chance, 1e-3)

    return objective


def least_loss(
    graph: PatrolGraph, game: CoreGame, envelope: Curve, teams: int, prices: Floats, steps: int
) -> float:
    """No patrols of so many teams, however they are drawn together, have a lower mean loss.

    A hop is checked at most as often as teams reach it, so a cut's slope prices the hops, and the
    teams earn at most so many times the longest path. Any mixture of cuts is a cut. What an ascent
    adds to the prices is such a mixture, and one along which all likely patrols earn much the same.
    """

    def objective(chance: Floats) -> tuple[float, Floats]:
        cut = game.along(envelope, teams * chance / game.threshold, _SMOOTHING)
        return cut.smooth, np.append(cut.slope * teams / game.threshold, [cut.intercept, 1.0])

    def floor(mixture: Floats) -> float:
        intercept, weight = mixture[-2:]
        return float(-(intercept + graph.best(mixture[:-2])) / weight)

    floors = [0.0, floor(objective(graph.policy(prices)[1])[1])]
    earlier: list[Floats] = []
    for point in _ascent(graph, objective, np.append(prices, [0, 0]), steps):
        if point.run % _STRETCH == 0:
            earlier = earlier[-_STRETCHES_BACK:] if point.run else []
            floors += [floor(point.prices - before) for before in earlier]
            earlier.append(point.prices)
    return max(floors)

"""Patrols that need no model of evaders, to set the plan beside."""

import numpy as np

from spotfare._arrays import Floats
from spotfare.planning.patrols.graph import PatrolGraph
from spotfare.planning.patrols.optimise import ascend

BY_RIDERSHIP = "Checks in proportion to ridership"
_PER_CHECK = (0.0, 2.0, 5.0)
"""Prices for any check, from dawdling to checking as many buses as possible."""
_PER_MEAN_LOAD = (0.5, 1.0, 2.0, 4.0)
_STEPS = 120
"""As many as a plan itself gets, so that it is not compared with unfinished patrols."""
_STEEPEST = 30
"""In mean slopes. Beyond it, one neglected hop's price would swamp all the others."""
_LEAST_CHANCE = 1e-6
"""Keeps the logarithm finite on buses that no patrol can reach."""


def simple_patrols(graph: PatrolGraph, riders: Floats) -> list[tuple[str, Floats]]:
    """Kinds of patrol in several settings each, with their prices. `riders` is per hop."""
    load = riders / riders[riders > 0].mean()
    return [
        *(("At random", np.full(graph.hops, price)) for price in _PER_CHECK),
        *(("Busy buses first", price * load) for price in _PER_MEAN_LOAD),
        (BY_RIDERSHIP, in_proportion(graph, riders)),
        ("Checks in proportion to its square root", in_proportion(graph, np.sqrt(riders))),
    ]


def in_proportion(graph: PatrolGraph, weights: Floats) -> Floats:
    """Prices that maximise the sum of weight times log(chance of a check).

    Only the timetable keeps the chances from being exactly in proportion to the weights.
    """
    weights = weights * graph.checkable()

    def objective(chance: Floats) -> tuple[float, Floats]:
        slope = weights / (chance + _LEAST_CHANCE)
        steepest = _STEEPEST * weights.sum() / (chance.sum() or 1.0)
        return float(weights @ np.log(chance + _LEAST_CHANCE)), np.minimum(slope, steepest)

    return ascend(graph, objective, np.zeros(graph.hops), _STEPS)

"""Projected L-BFGS over a region.

scipy's L-BFGS-B knows bounds but not the team count, which binds at nearly every optimum.
Here a scaled gradient step picks the free sites, and the quasi-Newton step is taken on their
face. Rules on groups of sites enter as an augmented Lagrangian.
"""

from collections.abc import Callable

import numpy as np

from spotfare._arrays import Array, Floats
from spotfare._kernels import small_algebra
from spotfare.game.core import CoreGame
from spotfare.strategy.quasi_newton import Memory
from spotfare.strategy.region import Region

Objective = Callable[[Floats], tuple[float, Floats]]
"""A point's value and slope."""

_PATIENCE = 10
"""Progress is judged over this many steps, since single steps across a kink gain little."""
_MOST_STEPS = 300
"""A climb ends after so many steps. Callers climb again if they need more."""
_FIRST_CURVATURE = 3
"""The first step then moves about a third of the teams."""
_PENALTY = 30.0
"""A squared team over a limit costs this. A team is worth at most 1, so breaches are small."""
_PRICE_UPDATES = 2
"""A climb updates the rules' multipliers so often. They carry over, and so converge."""
_SUFFICIENT_GAIN = 1e-4
"""Armijo's usual share of the promised gain that a step must deliver."""
_SHORTENING = (0.1, 0.6)
"""A failed step is cut to the secant's estimate of the top, but within these shares of it."""
_MOST_SHORTENINGS = 25
"""By then a step is millionths of its length, and the model is at fault."""
_NO_GAIN = 1e-16
"""Values are near 1, so this is their rounding error."""

_TRAFFIC_EXPONENT = 0.35
"""Curvature grows with the types that tie at a site, which is slower than its traffic does."""
_LEAST_DETERRENCE = 1e-3
_LEAST_TRAFFIC = 1e-6
"""These two keep the scale of a useless site finite."""


def site_scale(game: CoreGame) -> Floats:
    """About the inverse curvature of the objective in each site's probability."""
    deterrence = np.maximum(game.deterrence, _LEAST_DETERRENCE)
    return np.asarray(deterrence**-2 * (game.traffic() + _LEAST_TRAFFIC) ** -_TRAFFIC_EXPONENT)


class Ascent:
    """Keeps its memory from one climb to the next, as the objective sharpens."""

    def __init__(self, region: Region, scale: Floats) -> None:
        self.region = region
        self.memory = Memory(scale)
        self._prices = np.zeros(len(region.limits))

    def climb(
        self, objective: Objective, point: Floats, stall: float, most: int = _MOST_STEPS
    ) -> Floats:
        """Climb until `_PATIENCE` steps together gain less than `stall`, or for `most` steps."""
        groups = self.region.groups
        limits = self.region.limits
        if not len(limits):
            return self._climb(objective, point, stall, most)

        def prices_at(at: Floats) -> Floats:
            return np.asarray(np.maximum(0.0, self._prices + _PENALTY * (groups @ at - limits)))

        def penalised(at: Floats) -> tuple[float, Floats]:
            value, slope = objective(at)
            prices = prices_at(at)
            return value - float(prices @ prices) / (2 * _PENALTY), slope - prices @ groups

        for _ in range(_PRICE_UPDATES):
            point = self._climb(penalised, point, stall, most)
            self._prices = prices_at(point)
        return point

    def _climb(self, objective: Objective, point: Floats, stall: float, most: int) -> Floats:
        memory = self.memory
        value, slope = objective(point)
        values = [value]
        if not memory.curvature:
            pull = float(np.abs(slope) @ memory.scale)
            memory.curvature = _FIRST_CURVATURE * pull / self.region.teams or 1.0
        for _ in range(most):
            target, free = self._target(point, slope)
            if slope @ (target - point) <= _NO_GAIN:
                break
            reached = _line_search(objective, point, value, slope, target)
            if reached is None:
                memory.forget()
                break
            memory.learn(reached[0] - point, slope - reached[2], free)
            point, value, slope = reached
            values.append(value)
            if len(values) > _PATIENCE and value - values[-1 - _PATIENCE] < stall:
                break
        return point

    def _target(self, point: Floats, slope: Floats) -> tuple[Floats, Array]:
        """Where to step next, and the sites that are free to move."""
        region = self.region
        scale = self.memory.scale
        by_slope = region.project(point + scale * slope / self.memory.curvature, scale)
        free = (by_slope > region.lower) & (by_slope < region.upper)
        if not len(self.memory) or not free.any():
            return by_slope, free
        target = by_slope.copy()
        model = self.memory.model()
        room = np.empty((len(model.m), len(model.m) + 2))
        small_algebra.newton_target(region.box, model, point, slope, free.copy(), target, room)
        by_model = region.project(target, scale)
        return (by_model if slope @ (by_model - point) > _NO_GAIN else by_slope), free


def _line_search(
    objective: Objective, point: Floats, value: float, slope: Floats, target: Floats
) -> tuple[Floats, float, Floats] | None:
    """The first point on the way back from the target that gains enough, its value and slope."""
    move = target - point
    promise = float(slope @ move)
    length = 1.0
    trial = target
    for _ in range(_MOST_SHORTENINGS):
        new_value, new_slope = objective(trial)
        if new_value >= value + _SUFFICIENT_GAIN * length * promise:
            return trial, new_value, new_slope
        bend = max(promise - float(new_slope @ move), np.finfo(float).tiny)
        length *= min(_SHORTENING[1], max(_SHORTENING[0], promise / bend))
        trial = point + length * move
    return None

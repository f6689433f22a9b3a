"""Projected L-BFGS over a region.

scipy's L-BFGS-B knows bounds but not the team count, which binds at nearly every optimum.
Here a scaled gradient step picks the free sites, and the quasi-Newton step is taken on their
face, in the compact form of Byrd, Nocedal and Schnabel. Rules on groups of sites enter as an
augmented Lagrangian.
"""

from collections.abc import Callable

import numpy as np

from spotfare._arrays import Array, Floats
from spotfare._strategy.region import Region

Objective = Callable[[Floats], tuple[float, Floats]]

_MEMORY = 16
_PATIENCE = 10
_PENALTY = 30.0


class Ascent:
    """Keeps its curvature from one climb to the next, as the objective sharpens."""

    def __init__(self, region: Region, scale: Floats) -> None:
        self.region, self._scale = region, scale
        self._steps = self._changes = np.empty((0, len(scale)))
        self._curvature = 0.0
        self._prices = np.zeros(len(region.limits))

    def sharpen(self, factor: float) -> None:
        """Expect an objective that is smoothed this many times less."""
        self._changes = self._changes * factor**0.7
        self._curvature *= factor**0.7

    def climb(self, objective: Objective, point: Floats, stall: float, most: int = 300) -> Floats:
        """Climb until ten steps together gain less than `stall`."""
        groups, limits = self.region.groups, self.region.limits
        if not len(limits):
            return self._climb(objective, point, stall, most)

        def forces(at: Floats) -> Floats:
            return np.asarray(np.maximum(0.0, self._prices + _PENALTY * (groups @ at - limits)))

        def penalised(at: Floats) -> tuple[float, Floats]:
            (value, slope), force = objective(at), forces(at)
            return value - float(force @ force) / (2 * _PENALTY), slope - force @ groups

        for _ in range(2):
            point = self._climb(penalised, point, stall, most)
            self._prices = forces(point)
        return point

    def _climb(self, objective: Objective, point: Floats, stall: float, most: int) -> Floats:
        value, slope = objective(point)
        values = [value]
        if not self._curvature:
            self._curvature = 3 * float(np.abs(slope) @ self._scale) / self.region.teams or 1.0
        for _ in range(most):
            target, free = self._target(point, slope)
            move, length = target - point, 1.0
            if (promise := float(slope @ move)) <= 1e-16:
                break
            for _ in range(25):
                trial = target if length == 1 else point + length * move
                new_value, new_slope = objective(trial)
                if new_value >= value + 1e-4 * length * promise:
                    break
                bend = max(promise - float(new_slope @ move), 1e-300)
                length *= min(0.6, max(0.1, promise / bend))
            else:
                self._steps = self._changes = self._steps[:0]
                break
            self._learn(trial - point, slope - new_slope, free)
            point, value, slope = trial, new_value, new_slope
            values.append(value)
            if len(values) > _PATIENCE and value - values[-1 - _PATIENCE] < stall:
                break
        return point

    def _learn(self, step: Floats, change: Floats, free: Array) -> None:
        if (bend := step @ change) <= 1e-18:
            self._curvature = max(self._curvature / 2, 1e-9 * self._scale.min())  # flat: stride
            self._steps = self._changes = self._steps[:0]
            return
        self._steps = np.vstack([self._steps[1 - _MEMORY :], step])
        self._changes = np.vstack([self._changes[1 - _MEMORY :], change])
        scale, along = self._scale[free], change[free]
        if len(along) > 1:
            along = along - along @ scale / scale.sum()
        self._curvature = max(
            float(along**2 @ scale / bend), float(bend / (step**2 @ (1 / self._scale)))
        )

    def _target(self, point: Floats, slope: Floats) -> tuple[Floats, Array]:
        region = self.region
        plain = region.project(point + self._scale * slope / self._curvature, self._scale)
        free = (plain > region.lower) & (plain < region.upper)
        if not len(self._steps) or not free.any():
            return plain, free
        try:
            target = region.project(self._newton(point, slope, plain, free), self._scale)
        except np.linalg.LinAlgError:
            return plain, free
        return (target if slope @ (target - point) > 1e-16 else plain), free

    def _newton(self, point: Floats, slope: Floats, target: Floats, free: Array) -> Floats:
        region, steps, count = self.region, self._steps, len(self._steps)
        basis = np.vstack([self._changes, self._curvature * steps / self._scale])
        products = basis @ steps.T
        middle = np.empty((2 * count, 2 * count))
        middle[:count, :count] = -np.diag(products.diagonal())
        middle[:count, count:] = np.triu(products[:count], 1)
        middle[count:, :count], middle[count:, count:] = middle[:count, count:].T, products[count:]
        for _ in range(3):  # fix the sites that the step would carry past a bound, and try again
            move = np.where(free, 0.0, target - point)
            pull = slope + np.linalg.solve(middle, basis @ move) @ basis
            sides = np.vstack([pull, np.ones_like(pull)])
            inverse = free * self._scale / self._curvature
            scaled = basis * inverse
            mix = np.linalg.solve(middle - scaled @ basis.T, scaled @ sides.T)
            gain, cost = inverse * sides + mix.T @ scaled
            if not (cost.sum() > 0 and np.isfinite(gain.sum())):
                break
            price = max(0.0, ((point + move + gain).sum() - region.teams) / cost.sum())
            target = np.where(free, point + gain - price * cost, target)
            outside = (target < region.lower) | (target > region.upper)
            if not outside.any():
                break
            target, free = np.clip(target, region.lower, region.upper), free & ~outside
        return target

"""The strategies that are allowed: (6), (13) and a planner's rules."""

from dataclasses import dataclass

import numpy as np

from spotfare._arrays import Floats
from spotfare._solvers import LinearProgram, Solver, solve

SLACK = 1e-9


@dataclass(frozen=True)
class Region:
    """lower <= P <= upper, sum P <= teams, and groups P <= limits."""

    teams: int
    lower: Floats
    upper: Floats
    groups: Floats
    limits: Floats

    @classmethod
    def plain(cls, sites: int, teams: int) -> "Region":
        return cls(teams, np.zeros(sites), np.ones(sites), np.empty((0, sites)), np.empty(0))

    def rows(self) -> tuple[Floats, Floats]:
        """The groups and, last, the team count, as matrix and limits."""
        return np.vstack([self.groups, np.ones(len(self.lower))]), np.append(
            self.limits, self.teams
        )

    def project(self, point: Floats, scale: Floats) -> Floats:
        """The nearest point within the bounds and the team count; a site moves by its scale."""
        inside = np.clip(point, self.lower, self.upper)
        if inside.sum() <= self.teams:
            return inside
        # The sum is piecewise linear in the price of a team. Newton's method within a bracket.
        low, high, price = 0.0, float(((point - self.lower) / scale).max()), 0.0
        for _ in range(200):
            excess = inside.sum() - self.teams
            if abs(excess) <= 1e-14 * self.teams:
                break
            low, high = (price, high) if excess > 0 else (low, price)
            slope = scale @ ((inside > self.lower) & (inside < self.upper))
            newton = price + excess / slope if slope else high
            price = newton if low < newton < high else (low + high) / 2
            if not low < price < high:
                price = high
                inside = np.clip(point - price * scale, self.lower, self.upper)
                break
            inside = np.clip(point - price * scale, self.lower, self.upper)
        return inside

    def most(self, slope: Floats, prices: Floats) -> float:
        """An upper bound on slope.P, valid for any prices >= 0 of the groups."""
        net = slope - prices @ self.groups
        order = np.argsort(-net)
        room = np.where(net > 0, self.upper - self.lower, 0.0)[order]
        spare = max(0.0, self.teams - self.lower.sum())
        taken = np.clip(spare - (np.cumsum(room) - room), 0.0, room)
        return float(prices @ self.limits + net @ self.lower + net[order] @ taken)

    def mend(self, point: Floats, solver: Solver) -> Floats:
        """Move a point that is within its bounds as little as the other limits require."""
        matrix, limits = self.rows()
        room = limits - matrix @ point
        if room.min() >= -SLACK:
            return point
        zoom = 1e4  # lifts a small excess above the solver's own tolerance
        cost = np.append(np.where(point > 0, 1.0, 2.0), np.ones(len(point)))
        reach = zoom * np.append(self.upper - point, point - self.lower)
        program = LinearProgram.dense(
            -cost, np.zeros_like(cost), reach, np.hstack([matrix, -matrix]), zoom * room
        )
        up, down = np.split(solve(program, solver).x / zoom, 2)
        return np.asarray(np.clip(point + up - down, self.lower, self.upper))

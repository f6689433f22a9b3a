"""The strategies that are allowed: (6), (13) and a planner's rules."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spotfare._arrays import Floats
from spotfare._kernels import small_algebra
from spotfare._solvers import LinearProgram, Solver, solve

SLACK = 1e-9
"""By how many teams a limit may be exceeded through rounding."""
NEGLIGIBLE = 1e-12
"""A smaller probability is rounding error, and no reason to count a site as in use."""
ZOOM = 1e4
"""Lifts a small breach of a limit above the solvers' own tolerance of about 1e-7."""


@dataclass(frozen=True)
class Region:
    """lower <= P <= upper, sum P <= teams, and groups P <= limits."""

    teams: float
    """A fraction of a team is out on that share of days."""
    lower: Floats
    upper: Floats
    groups: Floats
    limits: Floats

    @classmethod
    def plain(cls, sites: int, teams: float) -> "Region":
        return cls(teams, np.zeros(sites), np.ones(sites), np.empty((0, sites)), np.empty(0))

    @cached_property
    def box(self) -> small_algebra.Box:
        """The region without its groups, for the kernels."""
        return small_algebra.Box(_plain(self.lower), _plain(self.upper), float(self.teams))

    def is_plain(self) -> bool:
        """Whether the team count is the only limit."""
        return not len(self.limits) and not self.lower.any() and bool((self.upper == 1).all())

    def rows(self) -> tuple[Floats, Floats]:
        """The groups and, last, the team count, as matrix and limits."""
        matrix = np.vstack([self.groups, np.ones(len(self.lower))])
        return matrix, np.append(self.limits, self.teams)

    def project(self, point: Floats, scale: Floats) -> Floats:
        """The nearest point within the bounds and the team count; a site moves by its scale."""
        inside = np.empty(len(point))
        small_algebra.project(self.box, _plain(point), _plain(scale), inside)
        return inside

    def most(self, slope: Floats, prices: Floats) -> float:
        """An upper bound on slope.P, valid for any prices >= 0 of the groups."""
        net = slope - prices @ self.groups
        order = np.argsort(-net)
        room = np.where(net > 0, self.upper - self.lower, 0.0)[order]
        spare = max(0.0, self.teams - self.lower.sum())
        taken = np.clip(spare - (np.cumsum(room) - room), 0.0, room)
        return float(prices @ self.limits + net @ self.lower + net[order] @ taken)

    def repair(self, point: Floats, solver: Solver) -> Floats:
        """Move a point that is within its bounds as little as the other limits require."""
        matrix, limits = self.rows()
        room = limits - matrix @ point
        if room.min() >= -SLACK:
            return point
        # Raising a site that is not in use costs double, which keeps the roster short.
        cost = np.append(np.where(point > 0, 1.0, 2.0), np.ones(len(point)))
        reach = ZOOM * np.append(self.upper - point, point - self.lower)
        program = LinearProgram.dense(
            -cost, np.zeros_like(cost), reach, np.hstack([matrix, -matrix]), ZOOM * room
        )
        up, down = np.split(solve(program, solver).x / ZOOM, 2)
        return np.asarray(np.clip(point + up - down, self.lower, self.upper))


def _plain(values: Floats) -> Floats:
    """Return the one kind of array that the kernels are compiled for."""
    return np.array(values, float)

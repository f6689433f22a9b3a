"""Keeping the rules that ask for a least or a most number of checks on some hops."""

import math
from bisect import bisect_left
from typing import NamedTuple

import numpy as np
import scipy

from spotfare._arrays import Array, Floats
from spotfare._errors import RulesConflictError, SpotfareError
from spotfare._io.words import count
from spotfare.patrols.graph import PatrolGraph
from spotfare.patrols.optimise import Objective, Tangent, ascend

_MOST_RAISES = 200
"""Raising that works at all takes a few dozen steps."""
_AIM = 1.01
"""Scores are moved for a little more than is needed, so that a limit is met in finite steps."""
_SHARPNESS = 50
"""The smoothed minimum over two limits is then within 1.4% of the true one."""
_ASCENT_STEPS = 300
"""As many as the proof of a bound takes, since a refusal rests on them."""
_HALVINGS = 12
"""These find the least mix that keeps the rules to within 1 in 4,096."""
_STIFFNESS = 2.0
"""A limit that is missed by all of its amount prices a check at so many mean checks' worth."""


class CheckLimit(NamedTuple):
    subject: str
    """Where the checks are counted, such as "on line '4'"."""
    hops: Array
    """Whether each hop counts."""
    checks: float
    """The checks on a mean day."""
    sign: int
    """1 for a least number, and -1 for a most."""

    def shortfall(self, coverage: Floats) -> float:
        """Return by how many checks the limit is missed, or less than 0 if it is kept."""
        return self.sign * (self.checks - float(coverage[self.hops].sum()))


def fewest_teams(graph: PatrolGraph, limits: list[CheckLimit], most_teams: int) -> int:
    """Return the fewest teams that can make the least checks, or `most_teams` if none can."""
    if not (minimums := [limit for limit in limits if limit.sign > 0]):
        return 0
    too_few = 0
    for minimum in minimums:
        if not (most := graph.best(1.0 * minimum.hops)):
            raise SpotfareError(f"rules: no patrol of this shift can check {minimum.subject}.")
        too_few = max(too_few, math.ceil(minimum.checks / most) - 1)

    def can_keep(teams: int) -> bool:
        return not _missed(graph, minimums, teams, _best_for_limits(graph, minimums, teams))

    # Teams that vary their first bus, or meet on one, make fewer checks than the best patrol would.
    enough = min(too_few + 1, most_teams)
    while enough < most_teams and not can_keep(enough):
        too_few, enough = enough, min(2 * enough, most_teams)
    untried = range(min(too_few + 1, enough), enough)
    return untried.start + bisect_left(untried, True, key=can_keep)


def enforce_limits(
    graph: PatrolGraph, limits: list[CheckLimit], teams: float, scores: Floats
) -> Floats:
    """Return scores near to these, under which every limit is kept on a mean day.

    Moving the scores of a limit's hops alike is usually enough. But it can drive all teams onto the
    same few buses, which count once. The scores are then mixed with those that suit the limits
    best. So whether the rules are refused does not depend on the scores that were given.
    """
    moved = _moved_alike(graph, limits, teams, scores)
    if moved is not None:
        return moved
    best = _best_for_limits(graph, limits, teams)
    if missed := _missed(graph, limits, teams, best):
        limit, made = missed[0]
        aim = "make" if limit.sign > 0 else "keep to"
        rounded = limit.sign * math.floor(10 * limit.sign * made) / 10
        who = count(teams, "team") if teams == int(teams) else f"{teams:g} teams on a mean day"
        raise RulesConflictError(
            f"These rules cannot all hold: {who} cannot {aim} {limit.checks:g} checks a day "
            f"{limit.subject}, but about {rounded:g}. Relax one of them."
        )
    too_little, enough = 0.0, 1.0
    for _ in range(_HALVINGS):
        mix = (too_little + enough) / 2
        if _missed(graph, limits, teams, (1 - mix) * scores + mix * best):
            too_little = mix
        else:
            enough = mix
    return (1 - enough) * scores + enough * best


class Prices:
    """An augmented Lagrangian: a check that counts towards a limit earns a price, or pays one."""

    def __init__(
        self, graph: PatrolGraph, limits: list[CheckLimit], teams: float, check_worth: float
    ) -> None:
        """`check_worth` is what a mean check adds to the objective."""
        self._graph = graph
        self._limits = limits
        self._teams = teams
        self._signed_hops = np.array([limit.sign * limit.hops for limit in limits], float)
        amounts = np.array([max(limit.checks, 1.0) for limit in limits])
        self._stiffness = _STIFFNESS * check_worth / amounts
        self._prices = np.zeros(len(limits))

    def added_to(self, objective: Objective) -> Objective:
        def priced(chance: Floats) -> Tangent:
            plain = objective(chance)
            prices = self._prices_at(chance)
            penalty = float(np.sum((prices**2 - self._prices**2) / (2 * self._stiffness)))
            slope = (prices @ self._signed_hops) * _coverage_slope(self._graph, chance, self._teams)
            return Tangent(plain.value - penalty, plain.slope + slope)

        return priced

    def update(self, scores: Floats) -> None:
        self._prices = self._prices_at(self._graph.check_chance(scores))

    def _prices_at(self, chance: Floats) -> Floats:
        coverage = self._graph.coverage(chance, self._teams)
        shortfalls = np.array([limit.shortfall(coverage) for limit in self._limits])
        return np.asarray(np.maximum(self._prices + self._stiffness * shortfalls, 0.0))


def _coverage_slope(graph: PatrolGraph, chance: Floats, teams: float) -> Floats | float:
    """One more check of a bus counts only if no other team is on it."""
    return teams if graph.zones else teams * (1 - chance) ** max(teams - 1, 0)


def _missed(
    graph: PatrolGraph, limits: list[CheckLimit], teams: float, scores: Floats
) -> list[tuple[CheckLimit, float]]:
    """Return each limit that is missed, with the checks that its hops do get."""
    if not limits:
        return []
    coverage = graph.coverage(graph.check_chance(scores), teams)
    return [(own, coverage[own.hops].sum()) for own in limits if own.shortfall(coverage) > 0]


def _moved_alike(
    graph: PatrolGraph, limits: list[CheckLimit], teams: float, scores: Floats
) -> Floats | None:
    """Return the scores, moved on each limit's hops until it is kept; or None if it never is."""
    for _ in range(_MOST_RAISES):
        if not (missed := _missed(graph, limits, teams, scores)):
            return scores
        for limit, made in missed:
            lack = _AIM**limit.sign * limit.checks / max(made, 1e-3 * min(limit.checks, 1.0))
            scores = scores + limit.hops * math.log(lack) / 2
    return None


def _best_for_limits(graph: PatrolGraph, limits: list[CheckLimit], teams: float) -> Floats:
    """Return scores that maximise the least margin by which a limit is kept, as a share of it.

    For least numbers that is concave in the hops' chances, so the ascent has no local optimum.
    """
    shares_per_hop = np.array([limit.sign * limit.hops / limit.checks for limit in limits])
    signs = np.array([limit.sign for limit in limits])

    def objective(chance: Floats) -> Tangent:
        margins = shares_per_hop @ graph.coverage(chance, teams) - signs
        slope = scipy.special.softmax(-_SHARPNESS * margins) @ shares_per_hop
        value = -float(scipy.special.logsumexp(-_SHARPNESS * margins)) / _SHARPNESS
        return Tangent(value, slope * _coverage_slope(graph, chance, teams))

    return ascend(graph, objective, np.zeros(graph.hops), _ASCENT_STEPS)

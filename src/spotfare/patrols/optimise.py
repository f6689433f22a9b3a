"""Finding good scores for the hops, and proving how good any patrols could be.

Scores give a policy in which a patrol is as likely as the exponential of the scores that it earns.
Adding the objective's slope to the scores is mirror ascent with the entropy, so a policy stays as
unpredictable as its gains allow.
"""

from collections import deque
from collections.abc import Callable, Iterator
from itertools import chain, cycle, pairwise
from typing import Any, NamedTuple

import numpy as np

from spotfare._arrays import Floats
from spotfare._kernels.curved import Curve
from spotfare.game.core import CoreGame, Cut, hazard
from spotfare.patrols.following import Follower
from spotfare.patrols.graph import PatrolGraph
from spotfare.patrols.ride_rows import RideRows

_SMOOTHING = 0.04
"""Smoothing by this share of the threshold costs the bound under a hundredth."""
_FIRST_LENGTH = 0.04
"""A patrol's dozen checks move together, so a step of more mean slopes per check overshoots."""
_MOMENTUM = 0.95
"""High, as the scores of rare hops have far to go at such a length."""
_RIPPLE = 0.3
_SHORTER = 0.6
"""Momentum may lose this share of what a patrol earns. If it loses more, steps become shorter."""
_STRETCH = 60
_STRETCHES_BACK = 6
"""Every so many steps, the bound is tried on what was added over each of the last few stretches."""


class Tangent(NamedTuple):
    """An objective near one team's chances of checking each hop."""

    value: float
    slope: Floats
    intercept: float = 0.0
    """If the objective is concave, it is at most intercept + slope.chance everywhere."""
    counted: Floats | float = 1.0
    """How many times each batch of passengers counts in it."""


Objective = Callable[[Floats], Tangent]


class _Visit(NamedTuple):
    """A point of an ascent. The scores have grown by a weighted sum of the tangents' slopes."""

    value: float
    scores: Floats
    intercepts: float
    """The same weighted sum of the tangents' intercepts."""
    weight: Floats | float
    """The sum of those weights, for each batch of passengers."""
    steps: int
    """How many were taken since the last restart."""


def ascend(graph: PatrolGraph, objective: Objective, scores: Floats, steps: int) -> Floats:
    """Return the best scores seen in so many steps from these."""
    return max(_ascent(graph, objective, scores, steps), key=lambda visit: visit.value).scores


class _Batches:
    """A game's passengers, of whom each step looks at the next batch.

    Momentum adds up the slopes of some twenty steps, so it evens out what the batches differ by.
    """

    def __init__(self, game: CoreGame, in_batches: bool = True) -> None:
        assert isinstance(game.rows, RideRows)
        batches = game.rows.batches() if in_batches else [game.rows]
        weighed = [rows.weighed(game.weight) for rows in batches]
        self._turns = cycle(zip(weighed, len(batches) * np.eye(len(batches)), strict=True))

    def next_cut(self, curve: Curve, values: Floats) -> tuple[Cut, Floats]:
        """Return `CoreGame.along` as the next batch estimates it, and the `counted` of that."""
        rows, counted = next(self._turns)
        losses = rows.losses(curve, values, _SMOOTHING)
        scale = len(counted)
        exact, smooth, constant = (-scale * own for own in losses[:3])
        return Cut(exact, smooth, constant, scale * losses.fall), counted


def patrol_objective(
    graph: PatrolGraph,
    game: CoreGame,
    curve: Curve,
    teams: float,
    others: Floats | float = 0.0,
    in_batches: bool = True,
) -> Objective:
    """Return minus the mean of a curve of each passenger's least sum of hazards.

    `others` is each hop's chance of a check by the teams of other shifts. In batches, each call
    gives an estimate from the next batch of passengers.
    """
    batches = _Batches(game, in_batches)

    def objective(chance: Floats) -> Tangent:
        covered = graph.coverage(chance, teams)
        risk = game.exposure * (covered + others * (1 - covered))
        cut, _ = batches.next_cut(curve, hazard(risk) / game.threshold)
        # A hop's hazard is teams times -log(1 - chance), or for part of a team all but that.
        one_team = covered if graph.zones else chance
        slope = cut.slope * teams / game.threshold / np.maximum(1 - one_team, 1e-3)
        # Where a check reaches only some passengers, their hazard grows so much slower.
        slower = np.divide(game.exposure - risk, 1 - risk, out=np.ones(len(risk)), where=risk < 1)
        return Tangent(cut.smooth, slope * slower)

    return objective


def lower_bound(
    graph: PatrolGraph,
    game: CoreGame,
    envelope: Curve,
    teams: float,
    scores: Floats,
    steps: int,
    others: Floats | float = 0.0,
) -> float:
    """Return a mean loss that no patrols get below, even if the teams are drawn together.

    A hop is checked at most as often as teams reach it, so minus the loss lies below each tangent
    of the envelope, and below any weighted mean of tangents. No patrol earns more of such a mean's
    slope than the longest path does, which gives the bound. It is tight if all likely patrols earn
    much the same, and the mean that an ascent adds to its scores has that property.

    In that mean, the batches of passengers count almost equally. No loss is negative, so the bound
    holds if all are taken to count as much as the one that counts most.
    """
    deterrence = game.exposure / game.threshold
    batches = _Batches(game)

    def tangent(cut: Cut, counted: Floats | float) -> Tangent:
        intercept = cut.intercept + float(np.sum(cut.slope * others * deterrence))
        return Tangent(cut.smooth, cut.slope * teams * deterrence, intercept, counted)

    def sums(chance: Floats) -> Floats:
        return (teams * chance + others) * deterrence

    def objective(chance: Floats) -> Tangent:
        return tangent(*batches.next_cut(envelope, sums(chance)))

    def proved_between(earlier: _Visit, later: _Visit) -> float:
        most = later.intercepts - earlier.intercepts + graph.best(later.scores - earlier.scores)
        return -most / float(np.max(later.weight - earlier.weight))

    first = tangent(game.along(envelope, sums(graph.check_chance(scores)), _SMOOTHING), 1.0)
    floors = [0.0, -(first.intercept + graph.best(first.slope))]
    marks: deque[_Visit] = deque(maxlen=_STRETCHES_BACK)
    for visit, following in pairwise(chain(_ascent(graph, objective, scores, steps), [None])):
        assert visit is not None
        is_last = following is None or not following.steps  # a restart goes back on the marks
        if is_last or visit.steps % _STRETCH == 0:
            floors += [proved_between(mark, visit) for mark in marks]
            marks.append(visit)
        if is_last:
            marks.clear()
    return max(floors)


class _WithMomentum:
    """A number or an array that grows by Nesterov's steps."""

    def __init__(self, total: Any) -> None:
        self.total = total
        self._move: Any = 0.0

    def add(self, step: Any) -> None:
        self._move = _MOMENTUM * self._move + step
        self.total = self.total + step + _MOMENTUM * self._move


def _ascent(
    graph: PatrolGraph, objective: Objective, start: Floats, most_steps: int
) -> Iterator[_Visit]:
    """Yield the points of Nesterov's method, which restarts from the best if it overshoots."""
    best = _Visit(-np.inf, start, 0.0, 0.0, 0)
    scores, intercepts, weight = map(_WithMomentum, (best.scores, best.intercepts, best.weight))
    best_earned = 0.0
    length = _FIRST_LENGTH
    steps = 0
    follower = Follower(graph)
    for _ in range(most_steps + 1):
        chance = follower.check_chance(scores.total)
        tangent = objective(chance)
        earned = float(chance @ abs(tangent.slope))  # only a limit on checks makes a slope negative
        visit = _Visit(tangent.value, scores.total, intercepts.total, weight.total, steps)
        if visit.value >= best.value:
            best = visit
            best_earned = earned
        yield visit
        if visit.value < best.value - _RIPPLE * best_earned:
            restart = (best.scores, best.intercepts, best.weight)
            scores, intercepts, weight = map(_WithMomentum, restart)
            length *= _SHORTER
            steps = 0
        elif earned > 0:
            checks = float(chance.sum())
            scores.add(length * tangent.slope * checks / earned)
            intercepts.add(length * tangent.intercept * checks / earned)
            weight.add(length * tangent.counted * checks / earned)
            steps += 1
        else:
            return

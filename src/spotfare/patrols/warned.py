"""Patrols for evaders who are warned.

A check is worth what it adds to the risk that passengers believe in when it comes. One that a
report gives away adds little, since they pay or avoid it anyway. The ascent therefore moves scores
towards the checks that still surprise. Its slopes come from drawn days, and prove nothing.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from spotfare._arrays import Floats, Lists
from spotfare._kernels.curved import Curve
from spotfare._kernels.evaders import Choices
from spotfare.game.belief import Belief
from spotfare.game.core import CoreGame, hazard
from spotfare.patrols.graph import PatrolGraph
from spotfare.sites.choices import cheapest

_STEPS = 30
_FIRST_LENGTH = 0.3
"""A step is so many mean slopes long at first, and falls to 0. Twice as much diverged on Berlin."""
_MOMENTUM = 0.5
_OVERSHOOT = 1.15
"""A loss so many times the least is no noise. The ascent goes back, with shorter steps."""
_RARE = 1e-3
_STEEPEST = 5.0
"""A hop's slope is a ratio to its chance. These two keep a rare one's from being all noise."""
_TOLLS = (0.3, 0.6)
"""Any check may be reported, so it pays a toll, in mean slopes. On Berlin 0 and 1 did worse."""
_CHECKS_PER_STEP = 500
_CHECKS_PER_TRIAL = 4000
"""A step draws days with so many checks in all, and so does the last trial of each candidate."""


class Audience(NamedTuple):
    """The passengers that patrols are made for, and what they believe of some scores."""

    game: CoreGame
    choices: Choices
    beliefs: Callable[[Floats, int], Iterable[Belief]]
    """It is given the scores, and about how many checks to draw."""

    def loss(self, curve: Curve, scores: Floats, checks: int) -> tuple[float, Floats]:
        """Return the mean loss, and each hop's believed chance times the loss that it averts."""
        game = self.game
        points = np.geomspace(curve.start, curve.end, len(curve.fall))
        averted = np.zeros(game.rows.sites)
        loss = weight = 0.0
        for _, types, probability in self.beliefs(scores, checks):
            risk, paths = cheapest(self.choices, types, hazard(game.exposure * probability), 0.0)
            x = hazard(risk) / game.threshold
            fall, intercept = (
                np.interp(x, points, y, right=0.0) for y in (curve.fall, curve.intercept)
            )
            loss += float(game.weight[types] @ (intercept - fall * x))
            weight += game.weight[types].sum()
            ridden = Lists(self.choices.starts, self.choices.links).take(paths)
            slopes = (game.weight[types] * fall)[ridden.owners()]
            averted += probability * np.bincount(ridden.values, slopes, len(averted))
        return loss / (weight or 1.0), averted * game.exposure


def for_warnings(
    graph: PatrolGraph, audience: Audience, curves: list[Curve], teams: float, rivals: list[Floats]
) -> Floats:
    """Return the best scores by the last curve: those of an ascent on the first, or a rival's."""
    found = [_ascent(graph, audience, curves[0], teams, toll) for toll in _TOLLS]
    candidates = [*rivals, *found]
    losses = [audience.loss(curves[-1], own, _CHECKS_PER_TRIAL)[0] for own in candidates]
    return candidates[int(np.argmin(losses))]


def _ascent(
    graph: PatrolGraph, audience: Audience, curve: Curve, teams: float, toll: float
) -> Floats:
    """It starts from random patrols. Better ones are too predictable to be good starts.

    From the usual plan it ended a point higher on Berlin. Blends of that plan's scores with simple
    patrols' did worse than either.
    """
    scores = best = np.zeros(graph.hops)
    least = np.inf
    length = _FIRST_LENGTH
    move = np.zeros(graph.hops)
    for step in range(_STEPS):
        loss, averted = audience.loss(curve, scores, _CHECKS_PER_STEP)
        if loss > _OVERSHOOT * least:
            scores = best
            least *= _OVERSHOOT**0.5  # the least was a lucky draw, too
            length /= 2
            move[:] = 0.0
            continue
        if loss < least:
            least = loss
            best = scores
        chance = graph.check_chance(scores)
        slope = averted / (graph.coverage(chance, teams) + _RARE)
        if not (earned := chance @ slope):
            break
        gain = np.minimum(slope * chance.sum() / earned, _STEEPEST) - toll
        move = _MOMENTUM * move + length * (1 - step / _STEPS) * gain
        scores = scores + move
    return scores

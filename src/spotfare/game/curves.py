"""What a type costs the authority, as curves of x: its least sum, in units of the threshold.

With a spread, the share that evades at a risk r is S = Phi(-ln(r / threshold) / spread).
"""

import numpy as np

from spotfare._arrays import Floats
from spotfare._kernels.curved import Curve, lower_hull
from spotfare._kernels.response import shares_at
from spotfare.game.core import ROUNDING, CoreGame

_REACH = 7.0
"""In standard deviations. Beyond it, S is within 1e-12 of 0 or 1."""
_TANGENTS = 4096
"""Their slopes then differ by about a hundredth from one to the next, and fit the CPU's cache."""
_CELLS_PER_TANGENT = 32
"""An envelope is built on steps so fine that they give away under a thousandth of the loss."""


def evasion_curve(game: CoreGame, spread: float) -> Curve:
    """S itself, where x is a sum of hazards. It is not convex, so its tangents prove nothing."""
    x = _points(spread, _TANGENTS)
    hazard = x * game.threshold
    ratio = -np.expm1(-hazard) / game.threshold
    density = np.exp(-0.5 * (np.log(ratio) / spread) ** 2) / np.sqrt(2 * np.pi)
    fall = density / (spread * ratio) * np.exp(-hazard)
    return Curve(x[0], x[-1], shares_at(ratio, spread) + fall * x, fall)


def evasion_envelope(game: CoreGame) -> Curve:
    """Lies below the share that evades, where x is a sum of f P.

    The risk (7) is at most that sum, and S falls, so S at the sum is no more than S at the risk.
    """
    x = _cells(game)
    return _envelope(x, shares_at(x[1:], game.spread))


def hinge() -> Curve:
    """1 - min(1, x): the paper's shortfall of payments, and with no spread the envelope of S."""
    end = 1 - ROUNDING
    return Curve(end / 2, end, np.ones(2), np.full(2, 1 / end))


def revenue_envelope(game: CoreGame) -> tuple[Curve, float]:
    """Lies below a type's shortfall from the most that any pays; and that most, in tickets.

    A type pays 1 - S + S r F / B tickets. That can exceed 1, as some evade at a loss.
    """
    x = _cells(game)
    # One more cell goes on from the last end to a risk of 1.
    risk = np.append(np.minimum(x[1:] * game.threshold, 1.0), 1.0)
    evading = np.append(shares_at(x, game.spread), 0.0)
    excess = risk * game.fine / game.ticket - 1
    # Within a cell, payments are linear in S and rise with r, so a corner has the most.
    pays = 1 + np.maximum(evading[:-1] * excess, evading[1:] * excess)
    most = float(pays.max())
    # The risk may be anywhere below the sum, so the best of the cells so far counts.
    return _envelope(x, most - np.maximum.accumulate(pays[:-1])), most


def _points(spread: float, count: int) -> Floats:
    return np.exp(spread * np.linspace(-_REACH, _REACH, count))


def _cells(game: CoreGame) -> Floats:
    """Their ends, from 0."""
    return np.append(0.0, _points(game.spread, _TANGENTS * _CELLS_PER_TANGENT))


def _envelope(ends: Floats, least: Floats) -> Curve:
    """Tangents that lie below a loss that is at least `least` in each cell, and 0 after the last.

    `least` falls, so a line that passes below each step's left end is below the whole step.
    """
    least = np.append(least, 0.0)
    corners = lower_hull(ends, least)
    x = ends[corners]
    y = least[corners]
    falls = np.maximum(-np.diff(y) / np.diff(x), 0.0)
    start = ends[1]
    at = np.geomspace(start, ends[-1], _TANGENTS)
    side = np.minimum(np.searchsorted(x, at, side="right") - 1, len(falls) - 1)
    return Curve(start, ends[-1], y[side] + falls[side] * x[side], falls[side])

"""The evasion objective for passengers who differ: solve the convex envelope, then descend on S."""

import numpy as np

from spotfare._arrays import Floats
from spotfare._solvers import Solver
from spotfare.game.core import CoreGame, hazard
from spotfare.game.curves import evasion_curve
from spotfare.strategy.ascent import Ascent, site_scale
from spotfare.strategy.envelope import near_least
from spotfare.strategy.evasion import MOST_RISK
from spotfare.strategy.region import NEGLIGIBLE, Region

_WIDEST = 0.5
"""A narrower spread is reached from this one by halving, since a steep S traps a descent."""
_MOST_HALVINGS = 5
"""S is a step for all purposes by then, and the true spread comes next."""
_SMOOTHINGS = (0.06, 0.015)
"""Per unit of spread, up to a spread of 1. The second is too small to move the result."""
_STALL = 3e-4
_MOST_STEPS = 100
"""A stage ends on gaining less than this share of the evaders left, or after so many steps."""


def descend(game: CoreGame, region: Region, starts: list[Floats], solver: Solver) -> Floats:
    """A strategy with no more evaders than any of `starts`. The descent begins at the first."""
    candidates = list(starts)
    ascent = Ascent(region, site_scale(game))
    point = starts[0]
    for spread, smoothing in _stages(game.spread) if region.teams and game.full_fares else ():
        point = _climb(game, ascent, point, spread, smoothing)
        candidates.append(region.repair(np.where(point < NEGLIGIBLE, region.lower, point), solver))
    return min(candidates, key=lambda candidate: game.evasion_pct(game.risk(candidate)))


def _stages(spread: float) -> list[tuple[float, float]]:
    """Each stage's spread and smoothing."""
    wider = [_WIDEST / 2**halvings for halvings in range(_MOST_HALVINGS + 1)]
    coarse, fine = _SMOOTHINGS
    spreads = [*(wide for wide in wider if wide > spread), spread]
    stages = [(each, coarse * min(each, 1)) for each in spreads]
    return [*stages, (spread, fine * min(spread, 1))]


def _climb(
    game: CoreGame, ascent: Ascent, start: Floats, spread: float, smoothing: float
) -> Floats:
    curve = evasion_curve(game, spread)
    working = near_least(game, hazard(game.exposure * start) / game.threshold, smoothing)

    def objective(point: Floats) -> tuple[float, Floats]:
        risk = np.minimum(game.exposure * point, MOST_RISK)
        cut = working.along(curve, hazard(risk) / game.threshold, smoothing)
        return cut.smooth, cut.slope * game.deterrence / (1 - risk)

    return ascent.climb(objective, start, -_STALL * objective(start)[0], _MOST_STEPS)

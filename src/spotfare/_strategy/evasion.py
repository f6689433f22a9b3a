"""The evasion objective: a heuristic that counts evaders where the paper counts money."""

import numpy as np

from spotfare._arrays import Array, Floats
from spotfare._solvers import Solver
from spotfare._strategy.ascent import Ascent
from spotfare._strategy.game import ROUNDING, Game, hazard
from spotfare._strategy.region import Region
from spotfare._strategy.relaxation import nearby, site_scale

_SHARPENING = [(knee, knee / 4) for knee in (0.6, 0.3, 0.15, 0.07, 0.03, 0.01, 0.003)]
_COURSES = (_SHARPENING, [(0.6, 0.6), (0.3, 0.3), *_SHARPENING])
"""Sequences of (knee, smoothing). The second starts blurred, so it strays further."""
_DUST = (0.001, 0.01, 0.03, 0.1)
"""Shares of the threshold below which a site may not be worth a place on the roster."""


def fewest_evaders(
    game: Game, region: Region, start: Floats, margin: float, solver: Solver
) -> Floats:
    """A strategy with no more evaders than `start`, which is the revenue strategy.

    A type counts as deterred once its true risk (7) is `margin` above the threshold. With s its
    shortfall from there, s / (s + knee) tends to a count of evaders as the knee shrinks. Each
    knee is climbed from the top of the last, and the best strategy seen is kept.
    """
    if not region.teams or not game.full_fares:
        return start
    aim = min(game.threshold * (1 + margin), (1 + game.threshold) / 2)

    def rating(point: Floats) -> tuple[float, float]:
        risk = game.risk(point)
        return float(game.weight @ (risk < aim * (1 - ROUNDING))), game.evasion_pct(risk)

    best, best_rating = start, rating(start)
    allowed = best_rating[1]
    for course in _COURSES:
        ascent, point = Ascent(region, site_scale(game)), start
        for knee, smoothing in course:
            point = _climb(game, ascent, point, float(hazard(aim)), knee, smoothing)
            candidate = region.mend(np.where(point < 1e-12, region.lower, point), solver)
            if (rated := rating(candidate)) < best_rating and rated[1] <= allowed:
                best, best_rating = candidate, rated
            ascent.sharpen(3)
    for dust in _DUST if best is not start else ():
        candidate = region.mend(_swept(region, best, game.bite * best < dust), solver)
        if (rated := rating(candidate)) <= best_rating and rated[1] <= allowed:
            best, best_rating = candidate, rated
    return best


def _swept(region: Region, point: Floats, dust: Array) -> Floats:
    """The dust's share of the teams goes to the other sites, in proportion."""
    kept = np.where(dust, region.lower, point)
    return np.asarray(np.minimum(kept * (point.sum() / (kept.sum() or 1.0)), region.upper))


def _climb(
    game: Game, ascent: Ascent, start: Floats, aim: float, knee: float, smoothing: float
) -> Floats:
    working = nearby(game, hazard(game.exposure * start) / aim, 0.3 + 4 * smoothing)

    def objective(point: Floats) -> tuple[float, Floats]:
        risk = np.minimum(game.exposure * point, 0.999999)
        cut = working.capped(hazard(risk) / aim, smoothing, knee)
        return cut.smooth, cut.slope * game.exposure / ((1 - risk) * aim)

    return ascent.climb(objective, start, stall=1e-3 * (1 - objective(start)[0]), most=100)

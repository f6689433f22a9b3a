"""Fitting the median threshold to the two figures that every agency knows."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq

from spotfare._arrays import Floats
from spotfare._errors import SpotfareError
from spotfare.game.core import CoreGame
from spotfare.model.prepared import PreparedGame
from spotfare.model.strategy import Strategy
from spotfare.strategy.baselines import proportional, ridership
from spotfare.strategy.region import Region

_REACH = 9
"""In spreads beyond the least and the greatest risk. All or none of a type evade there."""


def todays_inspections(game: PreparedGame, inspection_pct: float) -> Strategy:
    """Inspections in proportion to ridership, with as many teams as check this share."""
    weights = ridership(game.core, game.quickest)

    def with_teams(teams: float) -> Strategy:
        return Strategy(game, proportional(weights, teams), Region.plain(len(weights), teams))

    sites = int(np.count_nonzero(weights))
    if (most := with_teams(sites).inspection_pct) < inspection_pct:
        raise SpotfareError(
            f"{inspection_pct:g}% of passengers cannot be inspected: a team at every site would "
            f"check {most:.3g}%. Raise the buses that a team checks (--checks, or `checks`)."
        )
    return with_teams(
        _root(lambda teams: with_teams(teams).inspection_pct - inspection_pct, 0, sites)
    )


def fitted_median(core: CoreGame, risk: Floats, evasion_pct: float) -> float:
    """The median threshold at which this share evades, given each type's least risk."""
    if not core.spread:
        raise SpotfareError(
            "With a spread of 0 evasion moves in jumps, so no threshold can be fitted to it. "
            "Give a spread above 0; 1 is usual."
        )

    def evading(log_median: float) -> float:
        return replace(core, median=math.exp(log_median)).evasion_pct(risk)

    most = core.evasion_pct(np.zeros_like(risk))
    if evasion_pct >= most * (1 - 1e-9):  # at the share itself, the median would be infinite
        raise SpotfareError(
            f"No threshold gives {evasion_pct:g}% evasion, as only {most:.3g}% of passengers are "
            "assumed ever to evade. Raise that share (--opportunists, or `opportunist_share`)."
        )
    least = float(100 * core.opportunists[risk == 0].sum() / core.passengers.sum())
    if evasion_pct <= least:
        raise SpotfareError(
            f"No threshold gives {evasion_pct:g}% evasion, as {least:.3g}% of passengers are "
            "opportunists with a route that today's inspections never meet. Lower their share "
            "(--opportunists, or `opportunist_share`), or the routes that they consider (k)."
        )
    logs = np.log(risk[risk > 0])
    reach = _REACH * core.spread
    return math.exp(
        _root(lambda x: evading(x) - evasion_pct, logs.min() - reach, logs.max() + reach)
    )


def _root(rising: Callable[[float], float], low: float, high: float) -> float:
    return float(brentq(rising, low, high, xtol=1e-13))

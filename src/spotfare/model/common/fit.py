"""What a fitted threshold rests on, and how it moves if passengers are otherwise."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr

from spotfare._arrays import Floats
from spotfare._errors import SpotfareError
from spotfare.game.core import CoreGame
from spotfare.game.parameters import MOST_SPREAD
from spotfare.game.response import LogNormal

Change = Callable[[CoreGame], CoreGame]
"""Makes a game's passengers otherwise, and leaves their paths and risks alone."""
_REACH = 9
"""The median is sought up to so many spreads beyond the risks, where all or none evade."""
_SPREADS_TRIED = np.geomspace(MOST_SPREAD, 0.1, 14)
"""The widest come first. With narrow ones, elasticity swings with the few near the threshold."""
_BINS = 4096
_NEAR = 1e-4
_CORRECTIONS = 4
"""Each correction gains some five digits. After one below `_NEAR` squared, rounding is left."""
_STEP = 0.01
"""An elasticity is measured between this much fewer and this much more checks, in logarithms."""


@dataclass(frozen=True, eq=False)
class Fit:
    """Today's passengers at today's prices, their risks, and the share of them who evade."""

    core: CoreGame
    risk: Floats
    evasion_pct: float

    def fitted(self, change: Change | None = None) -> CoreGame:
        """Return today's game with the threshold at which today's share evades."""
        core = change(self.core) if change else self.core
        return replace(core, median=fitted_median(core, self.risk, self.evasion_pct))

    def applied_to(self, core: CoreGame, change: Change) -> CoreGame:
        """Return any game of such passengers after a change, with a threshold fitted anew."""
        return with_threshold_of(self.fitted(change), change(core))

    def elasticity(self, change: Change | None = None) -> float:
        """Return the percentage by which evasion changes if all of today's risks rise by 1%."""
        core = self.fitted(change)
        fewer, more = (core.evasion_pct(self.risk * math.exp(step)) for step in (-_STEP, _STEP))
        return math.log(more / fewer) / (2 * _STEP)

    def spread_for(self, elasticity: float) -> float:
        """Return the widest spread that gives an elasticity."""

        def excess(spread: float) -> float:
            return self.elasticity(with_spread(spread)) - elasticity

        found: list[float] = []
        for place, spread in enumerate(_SPREADS_TRIED):
            found.append(excess(spread))
            if found[0] * found[-1] < 0:
                return float(brentq(excess, spread, _SPREADS_TRIED[place - 1], rtol=1e-6))
        raise SpotfareError(
            f"No spread gives an elasticity of {elasticity:g}. With today's figures it runs from "
            f"{min(found) + elasticity:.2f} to {max(found) + elasticity:.2f}. Give one of those, "
            "or another share of opportunists."
        )


def with_spread(spread: float) -> Change:
    def change(core: CoreGame) -> CoreGame:
        return replace(core, parameters=replace(core.parameters, spread=spread, response=None))

    return change


def with_threshold_of(fitted: CoreGame, core: CoreGame) -> CoreGame:
    """Return a game with another's threshold, which moves with the ticket over the fine."""
    scale = core.ticket / core.fine / (fitted.ticket / fitted.fine)
    return replace(core, median=fitted.threshold * scale)


def fitted_median(core: CoreGame, risk: Floats, evasion_pct: float) -> float:
    """The median threshold at which this share evades, given each type's least risk."""
    if not core.response.spread:
        raise SpotfareError(
            "With a spread of 0 evasion moves in jumps, so no threshold can be fitted to it. "
            "Give a spread above 0; 1 is usual."
        )
    felt = core.felt_risk(risk)
    _check_within_reach(core, felt, evasion_pct)
    plain = replace(core, spillover=None)

    def evading(log_median: float) -> float:
        return replace(plain, median=math.exp(log_median)).evasion_pct(felt)

    logs = np.log(felt[felt > 0])
    reach = _REACH * core.response.spread
    low = logs.min() - reach
    high = logs.max() + reach
    if isinstance(core.response, LogNormal) and len(logs) > _BINS:
        return math.exp(_root_from_bins(plain, felt, evasion_pct, evading, (low, high)))
    if not evading(low) <= evasion_pct <= evading(high):  # a user's response may have long tails
        raise SpotfareError(
            f"No threshold gives {evasion_pct:g}% evasion: with this response it runs from "
            f"{evading(low):.3g}% to {evading(high):.3g}%."
        )
    return math.exp(root(lambda log_median: evading(log_median) - evasion_pct, low, high))


def _root_from_bins(
    core: CoreGame,
    felt: Floats,
    evasion_pct: float,
    evading: Callable[[float], float],
    ends: tuple[float, float],
) -> float:
    """Return the logarithm of the median, in a few passes over the types where a search takes 15.

    Risks are first gathered on a fine grid. That gives nearly the root, and the slope there.
    """
    logs = np.log(felt, where=felt > 0, out=np.full(len(felt), ends[0]))
    grid, step = np.linspace(*ends, _BINS, retstep=True)
    place = (logs - ends[0]) / step
    below = place.astype(int)
    past = place - below
    weight = core.opportunists * (felt > 0)
    on_grid = np.bincount(below, weight * (1 - past), _BINS)
    on_grid[1:] += np.bincount(below, weight * past, _BINS)[:-1]
    undeterred = core.opportunists.sum() - weight.sum()

    def rough_excess(log_median: float) -> float:
        shares = ndtr((log_median - grid) / core.response.spread)
        return float(core.as_pct(undeterred + on_grid @ shares)) - evasion_pct

    found = root(rough_excess, *ends)
    slope = (rough_excess(found + _NEAR) - rough_excess(found - _NEAR)) / (2 * _NEAR)
    for _ in range(_CORRECTIONS if slope else 0):
        correction = (evading(found) - evasion_pct) / slope
        found -= correction
        if abs(correction) < _NEAR**2:
            return found
    return root(lambda log_median: evading(log_median) - evasion_pct, *ends)


def _check_within_reach(core: CoreGame, felt: Floats, evasion_pct: float) -> None:
    most = float(core.as_pct(core.opportunists.sum() * core.response.evading(np.zeros(1))[0]))
    if evasion_pct >= most * (1 - 1e-9):  # at the share itself, the median would be infinite
        raise SpotfareError(
            f"No threshold gives {evasion_pct:g}% evasion, as only {most:.3g}% of passengers are "
            "assumed ever to evade. Raise that share: in the ridership's column `opportunists` "
            "if it has one, or else with --opportunists (`opportunist_share`)."
        )
    if evasion_pct <= 100 * core.never_pay:
        raise SpotfareError(
            f"No threshold gives {evasion_pct:g}% evasion, as {100 * core.never_pay:g}% of "
            "passengers never pay. Lower that share (--never-pay, or `never_pay`)."
        )
    least = float(core.as_pct(core.opportunists[felt == 0].sum()))
    if evasion_pct > least:
        return
    if core.spillover:
        raise SpotfareError(
            f"No threshold gives {evasion_pct:g}% evasion, as {least:.3g}% of the week's "
            "passengers never pay, or are opportunists whom today's shifts never meet. With a "
            "spillover of 0, nothing deters them. So observed.evasion_pct, observed.shifts, "
            "demand.opportunist_share and spillover conflict. Raise the spillover, lower the "
            "opportunists' share, or list all of today's shifts."
        )
    raise SpotfareError(
        f"No threshold gives {evasion_pct:g}% evasion, as {least:.3g}% of passengers never "
        "pay or have a route that today's inspections never meet. Lower the "
        "opportunists' share (--opportunists, or `opportunist_share`), or the routes that they "
        "consider (k)."
    )


def root(rising: Callable[[float], float], low: float, high: float) -> float:
    return float(brentq(rising, low, high, xtol=1e-13))

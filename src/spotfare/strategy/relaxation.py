"""The relaxation (14), solved through its structure and proved by a dual bound.

The gap between the bound and the best value has two causes. The smoothing keeps every cut a little
above the objective, and an unfinished climb leaves the cuts tilted. Each round climbs, and then
works on whichever cause is in the way: it sharpens the smoothing, or climbs with more patience.
"""

from dataclasses import dataclass, replace

import numpy as np

from spotfare._arrays import Floats
from spotfare._errors import SpotfareError
from spotfare._solvers import Solver
from spotfare.game.core import CoreGame
from spotfare.strategy.ascent import Ascent, site_scale
from spotfare.strategy.proof import Proof
from spotfare.strategy.region import NEGLIGIBLE, SLACK, Region


@dataclass(frozen=True)
class _Tuning:
    """None of these can make a result wrong, as the proof decides. They were tuned on the study.

    Smoothings and margins are in units of the threshold.
    """

    headroom: float = 0.9
    """The share of the tolerance that a strategy may use up. Algorithm 2 gets the rest."""
    first_smoothing: float = 0.3
    """Coarse enough for a few dozen steps to find the sites that matter."""
    sharpening: float = 3
    """After a larger factor per round, the last top is no longer a good start."""
    proving_smoothing: float = 0.005
    """Above this, cuts seldom prove anything, so their LP is not worth its time."""
    last_smoothing: float = 0.002
    """Coarser smoothing moves the evasion rate, even where the value is proved."""
    provable_error: float = 2
    """Mixing cuts can cancel about half of their smoothing error, so try up to twice the gap."""
    tolerable_error: float = 0.6
    """Once the smoothing error is below this share of the allowed gap, blame the climb instead."""
    stalls: tuple[tuple[float, float], ...] = ((0.2, 1e-3), (0.02, 2e-4), (0.0, 2e-5))
    """Above each smoothing, the gain per unit of it at which a climb stops. Coarse tops only seed
    the next climb, so they can be rough."""
    stall_smoothing: float = 0.01
    stall_tolerances: float = 100
    """The stall stops shrinking with the smoothing at the lesser of `stall_smoothing` and this many
    tolerances. From there on it shrinks only when the proof asks for that."""
    patience: float = 4
    """The stall then shrinks by this factor."""
    kept_cuts: int = 200
    """Sharpening keeps so many cuts. Older ones are too smooth to enter the best mixture."""
    all_rows_above: float = 0.2
    """At such smoothing a climb goes so far that any row may come to bind."""
    row_margin: float = 0.04
    row_margin_smoothings: float = 5
    """A climb uses the rows within `row_margin` plus this many smoothings of binding."""
    missed_row_stalls: float = 30
    """If the other rows lower the top by this many stalls, the margin was too narrow."""
    unused_smoothings: float = 4
    deterring_smoothings: float = 2
    """How far the smoothing can hold a site from 0, and from deterring on its own."""
    polish_stall: float = 300
    """The last climb stops at the tolerance over this, so as to give none of the proof away."""
    idle_smoothing: float = 0.05
    """A site with no slope even at this smoothing is on no row that is close to binding."""
    most_rounds: int = 300
    """The study needs about ten. This only ends a search that rounding has defeated."""


_TUNING = _Tuning()
_UNSMOOTHED = 1e-9  # the kernel divides by the smoothing, so it cannot be 0
ROUNDING_GAP = 1e-14
"""A gap that sums of values near 1 cannot resolve."""


@dataclass(frozen=True)
class Relaxation:
    """value <= the relaxation's optimum <= bound, both as shares of the full fares."""

    probability: Floats
    value: float
    bound: float


def solve_relaxation(
    game: CoreGame, region: Region, tolerance: float, solver: Solver
) -> Relaxation:
    """Climb ever sharper smoothings of the objective until the cuts prove the tolerance."""
    if not region.teams or not game.full_fares:
        return Relaxation(region.repair(region.lower, solver), 0.0, 0.0)
    game = game.pooled()
    search = _Search(game, region, solver, _TUNING.headroom * tolerance)
    smoothing = _TUNING.first_smoothing
    patience = 1.0
    for _ in range(_TUNING.most_rounds):
        error = search.climb(smoothing, _stall(smoothing, tolerance) / patience)
        allowed = search.allowed_gap()

        worth_trying = (
            smoothing < _TUNING.proving_smoothing and error < _TUNING.provable_error * allowed
        )
        if worth_trying and not search.proves(search.value):
            search.tighten()

        sharp_enough = smoothing < _TUNING.last_smoothing
        if sharp_enough and search.proves(search.value):
            probability = _without_needless_sites(game, region, search.polished(smoothing))
            value = game.relaxed(probability)
            return Relaxation(probability, value, max(value, search.proof.bound))

        if sharp_enough and error <= _TUNING.tolerable_error * allowed:
            patience *= _TUNING.patience
        else:
            smoothing /= _TUNING.sharpening
            search.ascent.memory.sharpen(_TUNING.sharpening)
            search.proof.forget(keep=_TUNING.kept_cuts)
    raise SpotfareError(
        f"The relaxation was proved to {1 - search.value / search.proof.bound:.1e} only, not to "
        f"{tolerance:g}. Raise solver.tolerance, or set solver.method to whole_lp."
    )


def _stall(smoothing: float, tolerance: float) -> float:
    """The gain below which a climb at this smoothing is over."""
    per_smoothing = next(stall for above, stall in _TUNING.stalls if smoothing > above)
    floor = min(_TUNING.stall_smoothing, _TUNING.stall_tolerances * tolerance)
    return per_smoothing * max(smoothing, floor)


class _Search:
    """The best strategy so far, the point being climbed from, and the proof."""

    def __init__(self, game: CoreGame, region: Region, solver: Solver, tolerance: float) -> None:
        self._game = game
        self._region = region
        self._solver = solver
        self._tolerance = tolerance
        self._scale = site_scale(game)
        self._margin = _TUNING.row_margin
        first_gain = game.traffic() * game.deterrence
        start = region.teams * first_gain / (first_gain.sum() or 1.0)
        self._point = region.project(start, self._scale)
        self.ascent = Ascent(region, self._scale)
        self.proof = Proof(region, solver)
        self.best = self._point
        self.value = -np.inf

    def climb(self, smoothing: float, stall: float) -> float:
        """Returns the part of the duality gap that is due to the smoothing."""
        game = working = self._game
        if smoothing < _TUNING.all_rows_above:
            margin = self._margin + _TUNING.row_margin_smoothings * smoothing
            working = game.near_binding(game.deterrence * self._point, margin)

        def objective(point: Floats) -> tuple[float, Floats]:
            cut = working.cut(point, smoothing)
            self.proof.add(cut)
            return cut.smooth, cut.slope

        point = self.ascent.climb(objective, self._point, stall)
        cut = game.cut(point, smoothing)
        self._offer(point)
        overrated = 0.0 if working is game else working.cut(point, smoothing).smooth - cut.smooth
        if overrated > _TUNING.missed_row_stalls * stall:
            self._margin *= 2
            if cut.smooth < game.cut(self._point, smoothing).smooth:
                return self.climb(smoothing, stall)
        self._point = point
        return cut.smoothing_error(point)

    def allowed_gap(self) -> float:
        return self._tolerance * self.value + ROUNDING_GAP

    def proves(self, value: float) -> bool:
        return self.proof.bound - value <= self.allowed_gap()

    def tighten(self) -> None:
        """Tighten the bound, and cut off the strategy that the cuts now overrate most."""
        point = self.proof.tighten()
        self.proof.add(self._game.cut(point, _UNSMOOTHED))
        self._offer(point)

    def polished(self, smoothing: float) -> Floats:
        """Undo what is left of the smoothing, if the proof still holds afterwards.

        Sites that are within its reach of 0 get 0. Those as close to deterring on their own get
        just enough to do so. Both are where they would be at a vertex of the LP.
        """
        game = self._game
        region = self._region
        level = game.deterrence * self.best
        reach = _TUNING.unused_smoothings * smoothing * min(1.0, level.max())
        upper = np.where((level < reach) & (region.lower == 0), 0.0, region.upper)
        deters = abs(level - 1) < _TUNING.deterring_smoothings * smoothing
        enough = np.minimum(region.upper, 1 / np.where(deters, game.deterrence, 1.0))
        lower = np.where(deters, np.maximum(region.lower, enough), region.lower)
        if lower.sum() > region.teams:
            lower = region.lower
        self.ascent.region = replace(region, lower=lower, upper=upper)
        self.ascent.memory.sharpen(_TUNING.sharpening)
        self._point = self.ascent.region.project(self.best, self._scale)
        self.climb(smoothing / _TUNING.sharpening, self._tolerance / _TUNING.polish_stall)
        point = region.repair(self._point, self._solver)
        return point if self.proves(game.relaxed(point)) else self.best

    def _offer(self, point: Floats) -> None:
        point = self._region.repair(point, self._solver)
        value = self._game.relaxed(point)
        if value > self.value:
            self.best = point
            self.value = value


def _without_needless_sites(game: CoreGame, region: Region, probability: Floats) -> Floats:
    """Drop each site that changes no payment. Only with teams to spare are there many."""
    probability = np.where(probability < NEGLIGIBLE, region.lower, probability)
    suspects = probability > region.lower
    if np.isclose(probability.sum(), region.teams, rtol=0, atol=1e-6):  # no team to spare
        suspects &= game.cut(probability, _TUNING.idle_smoothing).slope == 0

    def payments(point: Floats) -> Floats:
        return np.minimum(game.risk(point), game.threshold)

    paid = payments(probability)
    for site in sorted(np.flatnonzero(suspects), key=lambda s: probability[s]):
        trial = probability.copy()
        trial[site] = region.lower[site]
        allowed = (region.groups @ trial <= region.limits + SLACK).all()
        if allowed and (payments(trial) >= paid).all():
            probability = trial
    return probability

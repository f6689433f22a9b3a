"""The relaxation (14), solved through its structure and proved by a dual bound."""

from dataclasses import dataclass, replace

import numpy as np

from spotfare._arrays import Floats
from spotfare._errors import SpotfareError
from spotfare._solvers import Solver
from spotfare._strategy.ascent import Ascent
from spotfare._strategy.game import Game
from spotfare._strategy.proof import Proof
from spotfare._strategy.region import Region

_HEADROOM = 0.9
"""The share of the tolerance that a strategy may use up. Algorithm 2 gets the rest."""
_SHARP = 0.002
"""Smoothing that is coarser than this moves the evasion rate, even where the value is proved."""
_MOST_ROUNDS = 300


@dataclass(frozen=True)
class Relaxation:
    """value <= the relaxation's optimum <= bound, both as shares of the full fares."""

    probability: Floats
    value: float
    bound: float


def site_scale(game: Game) -> Floats:
    """About the inverse curvature of the objective in each site's probability."""
    return np.asarray(np.maximum(game.bite, 1e-3) ** -2 * (game.traffic() + 1e-6) ** -0.35)


def nearby(game: Game, values: Floats, margin: float) -> Game:
    """Only the rows within a margin of binding. Dropping rows keeps every cut valid."""
    ceilings = np.minimum(game.rows.least(values), 1.0) + margin
    return game.on(game.rows.within(values, ceilings))


def solve_relaxation(game: Game, region: Region, tolerance: float, solver: Solver) -> Relaxation:
    """Climb ever sharper smoothings of the objective until the cuts prove the tolerance."""
    if not region.teams or not game.full_fares:
        return Relaxation(region.mend(region.lower, solver), 0.0, 0.0)
    search = _Search(game, region, solver, _HEADROOM * tolerance)
    smoothing, effort = 0.3, 1e-3
    for _ in range(_MOST_ROUNDS):
        error = search.round(smoothing, stall=effort * max(smoothing, min(0.01, 100 * tolerance)))
        allowed = search.allowed_gap()
        if smoothing < 0.005 and error < 2 * allowed and not search.proves(search.value):
            search.tighten()
        if smoothing < _SHARP and search.proves(search.value):
            probability = _without_needless_sites(game, region, search.polished(smoothing))
            value = game.relaxed(probability)
            return Relaxation(probability, value, max(value, search.proof.bound))
        if smoothing > _SHARP or error > 0.6 * allowed:
            search.ascent.sharpen(3)
            search.proof.forget(keep=200)
            smoothing, effort = smoothing / 3, min(effort, 2e-4 if smoothing > 0.05 else 2e-5)
        else:
            effort /= 4
    raise SpotfareError(
        f"The relaxation was proved to {1 - search.value / search.proof.bound:.1e} only, not to "
        f"{tolerance:g}. Raise solver.tolerance, or set solver.method to whole_lp."
    )


class _Search:
    """The best strategy so far, the point being climbed from, and the proof."""

    def __init__(self, game: Game, region: Region, solver: Solver, tolerance: float) -> None:
        self._game, self._region, self._solver, self._tolerance = game, region, solver, tolerance
        scale, traffic = site_scale(game), game.traffic() * game.bite
        self.ascent, self.proof = Ascent(region, scale), Proof(region, solver)
        self._point = region.project(region.teams * traffic / (traffic.sum() or 1.0), scale)
        self._margin = 0.04
        self.best, self.value = self._point, -np.inf

    def round(self, smoothing: float, stall: float) -> float:
        """Climb. Returns the part of the duality gap that is due to the smoothing."""
        game = working = self._game
        if smoothing < 0.2:
            working = nearby(game, game.bite * self._point, self._margin + 5 * smoothing)

        def objective(point: Floats) -> tuple[float, Floats]:
            cut = working.cut(point, smoothing)
            self.proof.add(cut)
            return cut.smooth, cut.slope

        point = self.ascent.climb(objective, self._point, stall)
        cut = game.cut(point, smoothing)
        self._offer(point)
        if working is not game and working.cut(point, smoothing).smooth - cut.smooth > 30 * stall:
            self._margin *= 2  # the climb leaned on a row that had been left out
            if cut.smooth < game.cut(self._point, smoothing).smooth:
                return self.round(smoothing, stall)
        self._point = point
        return float(cut.intercept + cut.slope @ point - cut.exact)

    def allowed_gap(self) -> float:
        return self._tolerance * self.value + 1e-14

    def proves(self, value: float) -> bool:
        return self.proof.bound - value <= self.allowed_gap()

    def polished(self, smoothing: float) -> Floats:
        """Undo what is left of the smoothing, if the proof still holds afterwards.

        Sites that are within its reach of 0 get 0. Those as close to deterring on their own get
        just enough to do so. Both are where they would be at a vertex of the LP.
        """
        game, region, best = self._game, self._region, self.best
        level = game.bite * best
        dust = (level < 4 * smoothing * min(1.0, level.max())) & (region.lower == 0)
        enough = np.minimum(region.upper, 1 / np.maximum(game.bite, 1e-300))
        lower = np.where(
            abs(level - 1) < 2 * smoothing, np.maximum(region.lower, enough), region.lower
        )
        if lower.sum() > region.teams:
            lower = region.lower
        self.ascent.region = replace(region, lower=lower, upper=np.where(dust, 0.0, region.upper))
        self.ascent.sharpen(3)
        self._point = self.ascent.region.project(best, site_scale(game))
        self.round(smoothing / 3, stall=self._tolerance / 300)
        point = region.mend(self._point, self._solver)
        return point if self.proves(game.relaxed(point)) else best

    def tighten(self) -> None:
        """Tighten the bound, and cut off the strategy that the cuts now overrate most."""
        point = self.proof.tighten()
        self.proof.add(self._game.cut(point, 1e-9))
        self._offer(point)

    def _offer(self, point: Floats) -> None:
        point = self._region.mend(point, self._solver)
        if (value := self._game.relaxed(point)) > self.value:
            self.best, self.value = point, value


def _without_needless_sites(game: Game, region: Region, probability: Floats) -> Floats:
    """Drop each site that changes no payment. Only with teams to spare are there many."""
    probability = np.where(probability < 1e-12, region.lower, probability)
    idle = probability > region.lower
    if probability.sum() > region.teams - 1e-6:
        idle &= game.cut(probability, 0.05).slope == 0

    def payments(point: Floats) -> Floats:
        return np.minimum(game.risk(point), game.threshold)

    paid = payments(probability)
    for site in sorted(np.flatnonzero(idle), key=lambda s: probability[s]):
        trial = probability.copy()
        trial[site] = region.lower[site]
        allowed = (region.groups @ trial <= region.limits + 1e-9).all()
        if allowed and (payments(trial) >= paid).all():
            probability = trial
    return probability

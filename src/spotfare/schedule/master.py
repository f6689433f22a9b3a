"""The restricted master problem (19, 21-23): the best mixture of the allocations so far.

As an LP it has a row per path. Here it is a concave function of the allocations' probabilities,
smoothed as in `_kernels.smoothed` and climbed by damped Newton steps (Levenberg and Marquardt).

Every point comes with feasible duals of (23). They bound the master's optimum by their best known
allocation, and the relaxation's by their best allocation of all. A solve stops once the first
bound is much nearer than the second. The priced allocation is then certain to be new, and to have
a positive reduced cost.
"""

import numpy as np

from spotfare._arrays import Array, Floats
from spotfare._errors import SpotfareError
from spotfare._kernels import small_algebra
from spotfare.game.core import CoreGame, Cut
from spotfare.schedule.pricing import best_allocation
from spotfare.schedule.simplex import best_shares
from spotfare.strategy.ascent import site_scale

INEXACTNESS = 0.25
"""What the known allocations may still promise, as a share of what the best new one does. On the
study's edges, 0.4 is hardly quicker, and 0.5 generates a sixth more allocations."""
SMOOTHING_ERROR = 0.75
"""How far the smoothing may lift the duals' bound, as a share of the way left to the goal. Below 1,
some allocation always has a positive reduced cost."""
_FIRST_SMOOTHING = 0.3
"""Smoothing starts at this share of the threshold, as for the relaxation."""
_SHARPENING = 1.1
"""Whenever its error is too big. Sharper than needed shortens Newton's steps, so this is small."""
_LEAST_SMOOTHING = 1e-11
"""Below this, rounding in the rows' sums would decide the duals."""
_LEAST_ERROR = 1e-9
"""A smoothing error that is always allowed: a hundredth of the finest tolerance."""
_STEPS_PER_HESSIAN = 5
"""A Hessian costs two or three passes. On the study, 3 and 8 steps both take a little longer."""
_POOR_STEP = 0.25
_GOOD_STEP = 0.7
"""The usual shares of the predicted gain below which damping rises, and above which it falls."""
_MORE_DAMPING = 4
_LESS_DAMPING = 2
"""It rises faster than it falls, since a rejected step is a wasted pass."""
_LEAST_DAMPING = 1e-9
"""Keeps the model strictly concave where the objective is flat."""
_MEASURABLE_GAIN = 1e-13
"""Values are sums near 1, so a smaller gain is lost in their rounding."""
_MOST_STEPS = 5000
"""The study needs about three steps a solve; this only ends a solve that rounding has defeated."""


class _Quadratic:
    """A quadratic form in the sites' probabilities, and the same in the allocations'."""

    def __init__(self, of_sites: Floats, staffed: Floats) -> None:
        self._of_sites = of_sites
        half = np.zeros(staffed.shape)
        small_algebra.sum_rows(of_sites, staffed, half)
        self.of_shares = np.zeros((len(staffed), len(staffed)))
        small_algebra.sum_rows(half.T.copy(), staffed, self.of_shares)

    def add(self, sites: Array, staffed: Floats) -> None:
        """Take in the last allocation of `staffed`, which holds these sites."""
        grown = np.empty((len(staffed), len(staffed)))
        grown[:-1, :-1] = self.of_shares
        grown[-1] = grown[:, -1] = staffed @ self._of_sites[sites].sum(axis=0)
        self.of_shares = grown


class Master:
    """Starts with the empty allocation alone. Each solve starts from the last one's mixture."""

    def __init__(self, game: CoreGame, teams: int, goal: float) -> None:
        self._game = game
        self._teams = teams
        self._goal = goal
        self._staffed = np.zeros((1, game.rows.sites))
        self.shares = np.ones(1)
        self._smoothing = _FIRST_SMOOTHING
        self._duals = game.cut(self._site_probability(), self._smoothing)
        self._hessian_steps_left = 0
        self._damping = 1.0
        self._site_damping = _Quadratic(np.diag(1 / site_scale(game)), self._staffed)
        self._hessian = _Quadratic(np.zeros((game.rows.sites,) * 2), self._staffed)

    def add(self, sites: Array) -> None:
        """Admit an allocation, with probability 0."""
        column = np.zeros(self._game.rows.sites)
        column[sites] = 1
        self._staffed = np.vstack([self._staffed, column])
        self.shares = np.append(self.shares, 0.0)
        self._site_damping.add(sites, self._staffed)
        if self._hessian_steps_left:
            self._hessian.add(sites, self._staffed)

    def solve(self) -> Cut:
        """Improve `shares` until they reach the goal, or their duals are fit for pricing."""
        for _ in range(_MOST_STEPS):
            if self._duals.exact >= self._goal:
                return self._duals
            if self._too_smooth():
                self._sharpen()
            elif self._fit_for_pricing():
                return self._duals
            else:
                self._newton_step()
        raise SpotfareError(
            f"Column generation stalled {1 - self._duals.exact / self._goal:.1e} short of its "
            "goal. Raise solver.tolerance, or set schedule.method to decomposition."
        )

    def _site_probability(self) -> Floats:
        return np.asarray(self.shares @ self._staffed)

    def _too_smooth(self) -> bool:
        error = self._duals.smoothing_error(self._site_probability())
        allowed = max(SMOOTHING_ERROR * (self._goal - self._duals.exact), _LEAST_ERROR)
        return error > allowed and self._smoothing > _LEAST_SMOOTHING

    def _sharpen(self) -> None:
        self._smoothing /= _SHARPENING
        self._duals = self._game.cut(self._site_probability(), self._smoothing)
        self._hessian_steps_left = 0

    def _fit_for_pricing(self) -> bool:
        dual_value = self._duals.slope
        known = self._staffed @ dual_value
        now = known @ self.shares
        best_new = dual_value[best_allocation(dual_value, self._teams)].sum()
        promise = best_new - now
        return bool(promise > _MEASURABLE_GAIN and known.max() - now <= INEXACTNESS * promise)

    def _newton_step(self) -> None:
        """Go to the top of the damped quadratic model if that gains, and adapt the damping."""
        if not self._hessian_steps_left:
            of_sites = self._game.curvature(self._site_probability(), self._smoothing)
            self._hessian = _Quadratic(of_sites, self._staffed)
            self._hessian_steps_left = _STEPS_PER_HESSIAN
        self._hessian_steps_left -= 1
        curvature = self._hessian.of_shares + self._damping * self._site_damping.of_shares
        slope = self._staffed @ self._duals.slope

        shares = best_shares(slope, curvature, self.shares)
        change = shares - self.shares
        predicted = slope @ change - change @ curvature @ change / 2
        duals = self._game.cut(shares @ self._staffed, self._smoothing)
        gained = duals.smooth - self._duals.smooth
        if predicted < _MEASURABLE_GAIN:  # the trapezoid rule on the slopes is then more exact
            gained = float((slope + self._staffed @ duals.slope) @ change) / 2

        if gained < _POOR_STEP * predicted:
            self._damping *= _MORE_DAMPING
        elif gained > _GOOD_STEP * predicted:
            self._damping = max(self._damping / _LESS_DAMPING, _LEAST_DAMPING)
        if gained > 0:
            self.shares = shares
            self._duals = duals

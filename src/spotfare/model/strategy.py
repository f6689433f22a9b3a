"""A strategy and its figures."""

import math
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from spotfare._arrays import Floats, read_only
from spotfare._errors import SpotfareError
from spotfare._io.arguments import one_of
from spotfare._io.words import count
from spotfare._solvers import Solver
from spotfare.game.core import ROUNDING
from spotfare.game.curves import evasion_envelope, revenue_envelope
from spotfare.model.limits import DEFAULT_TOLERANCE, SCHEDULE_METHODS
from spotfare.model.schedule import Schedule
from spotfare.schedule.decomposition import decompose
from spotfare.schedule.generation import generate_columns
from spotfare.schedule.systematic import systematic_schedule
from spotfare.strategy.differing import descend
from spotfare.strategy.envelope import Envelope, solve_envelope
from spotfare.strategy.evasion import fewest_evaders
from spotfare.strategy.region import Region
from spotfare.strategy.relaxation import Relaxation

if TYPE_CHECKING:
    from spotfare.model.prepared import PreparedGame

_NO_DIFFERENCE = 1e-12
"""Two figures that differ by a smaller share differ by rounding alone."""


class Strategy:
    """How often each site is inspected. Get one from `Game.solve` or `Game.evaluate`.

    Money is what the opportunists pay in one window. Rates are percentages of all passengers.

    Attributes
    ----------
    probability
        P: per row of `Game.sites`, the share of days on which it is staffed. Read-only.
    teams
        n.
    objective
        What it was solved for, or None if it was only evaluated.
    game
        The game that it belongs to.
    """

    def __init__(
        self,
        game: "PreparedGame",
        probability: Floats,
        region: Region,
        objective: str | None = None,
        relaxation: Relaxation | None = None,
        tolerance: float = DEFAULT_TOLERANCE,
    ) -> None:
        self.game = game
        self.probability = read_only(probability)
        self.teams = math.ceil(region.teams)
        self.objective = objective
        self.region = region
        self._relaxation = relaxation
        self._tolerance = tolerance
        self._envelope: Envelope | None = None

    @property
    def relaxation(self) -> Relaxation:
        """The revenue strategy for as many teams, with its proof."""
        if self._relaxation is None:
            self._relaxation = self.game.solve_within(self.region).relaxation
        return self._relaxation

    @cached_property
    def risk(self) -> Floats:
        """Per row of `Game.demand`, the chance of a check on its least risky path (7)."""
        return read_only(self.game.core.risk(self.probability))

    @property
    def revenue(self) -> float:
        """Expected tickets and fines (15)."""
        return self.game.core.revenue(self.risk)

    @cached_property
    def bound(self) -> float:
        """No strategy for as many teams has a higher revenue. This is proved by LP duality."""
        core = self.game.core
        if core.spread and self.teams:
            curve, most = revenue_envelope(core)
            start = self.relaxation.probability
            share = most - solve_envelope(core, self.region, curve, start, Solver()).floor
        else:
            share = self.relaxation.bound
        return _up_to_rounding(share * core.full_fares, self.revenue)

    @property
    def evasion_bound_pct(self) -> float:
        """No strategy for as many teams has less evasion. This is proved by LP duality."""
        core = self.game.core
        if core.spread and self.teams:
            share = self._solved_envelope(Solver()).floor
        else:  # whoever pays less than a ticket in the relaxation evades
            share = max(0.0, 1 - self.relaxation.bound / (1 - ROUNDING))
        proved = 100 * share * float(core.opportunists.sum() / core.passengers.sum())
        return _up_to_rounding(proved, self.evasion_pct)

    @property
    def gap_pct(self) -> float:
        """By how much the bound exceeds the revenue (16). It is 0 where nothing is collected."""
        return _pct_of(self.bound - self.revenue, self.revenue)

    @property
    def revenue_given_up_pct(self) -> float:
        """How much less it collects than the revenue strategy. With a spread it can be more."""
        core = self.game.core
        most = core.revenue(core.risk(self.relaxation.probability))
        return _pct_of(most - self.revenue, most)

    @property
    def evasion_pct(self) -> float:
        """Passengers who ride without a ticket (17)."""
        return self.game.core.evasion_pct(self.risk)

    @property
    def inspection_pct(self) -> float:
        """Passengers who are checked (18)."""
        core = self.game.core
        return core.inspection_pct(self.risk, core.on(self.game.quickest).risk(self.probability))

    @property
    def zero_sites_pct(self) -> float:
        """Sites that are never staffed, among all sites."""
        return 100 * float(np.mean(self.probability == 0))

    def schedule(self, method: str | None = None) -> Schedule:
        """Turn the probabilities into daily allocations of the teams.

        Parameters
        ----------
        method
            "column_generation" is the paper's Algorithm 2, and the default for the revenue
            objective. It is told only which sites are in use, and the bound. "decomposition" is
            steered by the probabilities themselves. Both stop within the tolerance of the bound,
            where the sites' probabilities can differ from these. "systematic" has exactly these
            probabilities, and is the default for every other strategy.

        Returns
        -------
        Schedule

        Raises
        ------
        SpotfareError
            If the method seeks revenue and the strategy was not solved for that.
        """
        seeks_revenue = self.objective == "revenue" and self.region.is_plain()
        if method is None:
            method = "column_generation" if seeks_revenue else "systematic"
        method = one_of("method", method, SCHEDULE_METHODS)
        core = self.game.core
        if method == "systematic":
            mixture = systematic_schedule(self.probability, self.teams, *self.game.places)
        elif not seeks_revenue:
            raise SpotfareError(
                f"A schedule by {method} seeks the most revenue, so it would not keep this "
                "strategy, which was not solved for revenue. Use 'systematic', which is exact."
            )
        elif method == "decomposition":
            bound = self.relaxation.bound
            mixture = decompose(core, self.teams, self.probability, bound, self._tolerance)
        else:
            in_use = np.flatnonzero(self.probability)
            bound = self.relaxation.bound
            mixture = generate_columns(core, self.teams, in_use, bound, self._tolerance)
        return Schedule(self.game, mixture, method)

    def with_fewest_evaders(self, margin: float, solver: Solver) -> "Strategy":
        """The evasion objective, from this revenue strategy. Not part of the public interface."""
        core = self.game.core
        if core.spread:
            starts = [self._solved_envelope(solver).probability, self.probability]
            probability = descend(core, self.region, starts, solver)
        else:
            probability = fewest_evaders(core, self.region, self.probability, margin, solver)
        strategy = Strategy(self.game, probability, self.region, "evasion", self.relaxation)
        strategy._envelope = self._envelope
        return strategy

    def _solved_envelope(self, solver: Solver) -> Envelope:
        if self._envelope is None:
            core = self.game.core
            start = self.relaxation.probability
            self._envelope = solve_envelope(
                core, self.region, evasion_envelope(core), start, solver
            )
        return self._envelope

    def __repr__(self) -> str:
        sites = count(int(np.count_nonzero(self.probability)), "site")
        return f"<Strategy: {count(self.teams, 'team')} on {sites}, {self.evasion_pct:.2f}% evade>"


def _up_to_rounding(bound: float, reached: float) -> float:
    """A bound that is reached, but for rounding, is given as just that."""
    return reached if math.isclose(bound, reached, rel_tol=_NO_DIFFERENCE) else bound


def _pct_of(difference: float, whole: float) -> float:
    return 100 * difference / whole if whole and abs(difference) > _NO_DIFFERENCE * whole else 0.0

"""A strategy and its figures."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from spotfare._arrays import Floats, read_only
from spotfare._errors import SpotfareError
from spotfare._io.arguments import one_of
from spotfare._io.words import count
from spotfare.model.limits import DEFAULT_TOLERANCE, SCHEDULE_METHODS
from spotfare.model.schedule import Schedule
from spotfare.schedule.decomposition import decompose
from spotfare.schedule.generation import generate_columns
from spotfare.schedule.systematic import systematic_schedule
from spotfare.strategy.region import Region
from spotfare.strategy.relaxation import Relaxation

if TYPE_CHECKING:
    from spotfare.model.prepared import PreparedGame

_NO_DIFFERENCE = 1e-12
"""Two sums of money that differ by a smaller share differ by rounding alone."""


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
        self.teams = region.teams
        self.objective = objective
        self.region = region
        self._relaxation = relaxation
        self._tolerance = tolerance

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

    @property
    def bound(self) -> float:
        """No strategy for as many teams has a higher revenue. This is proved by LP duality."""
        proved = self.relaxation.bound * self.game.core.full_fares
        return max(proved, self.revenue)  # they can differ by rounding

    @property
    def gap_pct(self) -> float:
        """By how much the bound exceeds the revenue (16). It is 0 where nothing is collected."""
        return _pct_of(self.bound - self.revenue, self.revenue)

    @property
    def revenue_given_up_pct(self) -> float:
        """How much less it collects than the revenue strategy."""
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

    def __repr__(self) -> str:
        sites = count(int(np.count_nonzero(self.probability)), "site")
        return f"<Strategy: {count(self.teams, 'team')} on {sites}, {self.evasion_pct:.2f}% evade>"


def _pct_of(difference: float, whole: float) -> float:
    return 100 * difference / whole if whole and abs(difference) > _NO_DIFFERENCE * whole else 0.0

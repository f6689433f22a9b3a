"""What strategies and patrols share: how passengers respond to them, and what is proved."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

from spotfare import _defaults as defaults
from spotfare._arrays import Floats, read_only
from spotfare.model.common.records import GameRecords, Placement
from spotfare.strategy.region import SLACK

if TYPE_CHECKING:
    from spotfare.game.evader import Evader
    from spotfare.model.common.against import Score
    from spotfare.model.common.days import Seed
    from spotfare.model.common.forecast import Forecast
    from spotfare.model.common.game import BaseGame
    from spotfare.model.inputs.rules import Rules

_NO_DIFFERENCE = 1e-12
"""Two results that differ by a smaller share differ by rounding alone."""


class Outcome(ABC):
    """Money is what the opportunists pay in one window. Rates are percentages of all passengers."""

    game: BaseGame[Any, Any]
    """The game that it belongs to."""
    probability: Floats
    """The share of days on which each site is staffed, or each hop is checked. It is read-only."""
    effort: float
    """The teams on a mean day. Only today's effort can be a fraction of a team."""
    objective: str | None
    """The name of what it was solved for, or None if it was not solved."""
    rules: Rules | None
    """The rules that it keeps, and that its bounds assume."""
    placement: Placement
    """Where its teams are, for spotfare's own modules.

    :meta private:
    """

    def __init__(
        self,
        game: BaseGame[Any, Any],
        placement: Placement,
        effort: float,
        objective: str | None,
        rules: Rules | None,
    ) -> None:
        self.game = game
        self._records: GameRecords[Any] = game.records
        self.placement = placement
        self.probability = read_only(placement.probability)
        self.effort = effort
        self.objective = objective
        self.rules = rules

    @property
    def teams(self) -> int:
        """The number of teams, the paper's n."""
        return whole_teams(self.effort)

    @cached_property
    def risk(self) -> Floats:
        """The chance of a check on the least risky path (7), for each row of the game's demand."""
        return read_only(self._records.measured.risk(self.probability))

    @property
    def evaders(self) -> Floats:
        """The passengers who ride without a ticket, for each row of the game's demand."""
        return self._records.measured.evaders(self.risk)

    @property
    def checked(self) -> Floats:
        """The passengers who are checked, for each row of the game's demand."""
        return self._records.measured.checked(self.risk, self._quickest_risk)

    @property
    def checked_per_team(self) -> float:
        """The passengers that a team checks in a mean shift. One who is met twice counts twice."""
        return self._met_per_team(self._records.measured.exposure)

    @property
    def on_board_per_team(self) -> float:
        """The passengers on the buses that a modelled team checks in a mean shift."""
        data = self._records.data
        modelled = replace(self._records.parameters, productivity=1.0, passengers_per_minute=None)
        return self._met_per_team(data.exposure(data.measured, modelled))

    def _met_per_team(self, exposure: Floats) -> float:
        passengers = self._records.data.measured
        met = (self._own_probability * exposure) @ passengers.ridership * passengers.counts.sum()
        return float(met / self.effort) if self.effort else 0.0

    @property
    def _own_probability(self) -> Floats:
        return self.probability

    @cached_property
    def forecast(self) -> Forecast:
        """Its passengers and their risks, for spotfare's own modules.

        :meta private:
        """
        from spotfare.model.common.forecast import Forecast  # it imports scipy

        return Forecast(self._records.measured, self.risk, self._quickest_risk, self._records.fit)

    @property
    def revenue(self) -> float:
        """The expected tickets and fines (15)."""
        return self._records.measured.revenue(self.risk)

    @property
    def fines(self) -> float:
        """The part of `revenue` that is fines."""
        core = self._records.measured
        return core.fine * float(core.opportunists @ (core.evades(self.risk) * self.risk))

    @property
    def fares(self) -> float:
        """The part of `revenue` that is tickets."""
        return self.revenue - self.fines

    @property
    def never_pay_fines(self) -> float:
        """The fines of those who never pay. They are no part of `revenue`, nor of its bound."""
        core = self._records.measured
        return core.fine * float(core.never_payers @ self._quickest_risk)

    @cached_property
    def _quickest_risk(self) -> Floats:
        return self._records.quickest_risk(self.probability)

    @property
    def evasion_pct(self) -> float:
        """The share of passengers who ride without a ticket (17)."""
        return self._records.measured.evasion_pct(self.risk)

    @property
    def inspection_pct(self) -> float:
        """The share of passengers who are checked (18)."""
        return self._records.measured.inspection_pct(self.risk, self._quickest_risk)

    @cached_property
    def bound(self) -> float:
        """A proved limit: as many teams, within the same rules, cannot have a higher revenue."""
        return _up_to_rounding(self._most_paid() * self.game.full_fares, self.revenue)

    @cached_property
    def evasion_bound_pct(self) -> float:
        """A proved limit: as many teams, within the same rules, cannot have less evasion."""
        core = self._records.measured
        tempted = float(core.opportunists.sum() / core.passengers.sum())
        least = 100 * self._least_evading() * tempted + 100 * core.never_pay
        return _up_to_rounding(least, self.evasion_pct)

    @property
    def gap_pct(self) -> float:
        """By how much the bound exceeds the revenue (16). It is 0 where nothing is collected."""
        return pct_of(self.bound - self.revenue, self.revenue)

    @cached_property
    def for_revenue(self) -> Self:
        """The same teams, within the same rules, placed for the paper's objective."""
        return self if self.objective == "revenue" else self._placed_for_revenue()

    @property
    def revenue_given_up_pct(self) -> float:
        """How much less it collects than `for_revenue`. With a spread this can be negative."""
        return pct_of(self.for_revenue.revenue - self.revenue, self.for_revenue.revenue)

    def against(
        self, evader: Evader, seed: Seed = defaults.SEED, *, samples: int | None = None
    ) -> Score:
        """Score this against evaders who value their time, adapt, forget or share sightings.

        A calibrated game is fitted anew, so that such evaders give today's evasion.

        Parameters
        ----------
        evader
            An `Evader`.
        seed
            Fixes the days that are drawn for evaders who forget or are warned.
        samples
            How many memories or days are drawn. Unless given, 400; for patrols, fewer the more
            checks a day has.
        """
        from spotfare.model.common.against import score  # it imports pydantic and scipy

        found = score(self._records, self.placement, evader, seed, samples)
        if evader.is_the_papers:
            return replace(found, evasion_bound_pct=self.evasion_bound_pct)
        return found

    @abstractmethod
    def _most_paid(self) -> float:
        """Return a proved upper bound on revenue, as a share of the full fares."""

    @abstractmethod
    def _least_evading(self) -> float:
        """Return a proved lower bound on the share of opportunists who evade."""

    @abstractmethod
    def _placed_for_revenue(self) -> Self: ...


def whole_teams(effort: float) -> int:
    """Return how many teams it takes to make an effort, which may be a fraction of a team."""
    return math.ceil(effort - SLACK)


def pct_of(difference: float, whole: float) -> float:
    """Return a difference in percent, or 0 if it is only rounding or there is no whole."""
    return 100 * difference / whole if whole and abs(difference) > _NO_DIFFERENCE * whole else 0.0


def _up_to_rounding(bound: float, reached: float) -> float:
    """A bound that is reached, but for rounding, is given as just that."""
    return reached if math.isclose(bound, reached, rel_tol=_NO_DIFFERENCE) else bound

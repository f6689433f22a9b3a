"""What a game is made of: its data, its parameters and its calibration.

All three are frozen, and `GameRecords` derives everything else from them. So a game is never
changed. Another is built from other records, and no part of it can be left over from the first.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Protocol, Self, TypeVar

import numpy as np

from spotfare._arrays import Array, Floats
from spotfare._errors import SpotfareError
from spotfare.game.core import CoreGame
from spotfare.game.parameters import Parameters
from spotfare.game.spillover import Spillover
from spotfare.model.inputs.arguments import checked_parameters
from spotfare.sites.rows import AnyRows
from spotfare.strategy.baselines import ridership

if TYPE_CHECKING:
    import pandas as pd

    from spotfare._kernels.evaders import Choices
    from spotfare.game.belief import Belief
    from spotfare.game.evader import Evader
    from spotfare.model.common.fit import Fit
    from spotfare.model.common.tables import Tables
    from spotfare.model.inputs.rules import Rules


@dataclass(frozen=True, eq=False)
class Passengers:
    """Some passenger types, and the sites or hops that their paths meet."""

    rows: AnyRows
    """A row for each path that an opportunist might choose."""
    quickest: AnyRows
    """The row of each type's quickest path, which all others take."""
    counts: Floats
    opportunists: Floats
    """How many of each type are opportunists, unless the parameters give a share."""

    @classmethod
    def of_table(cls, rows: AnyRows, quickest: AnyRows, types: pd.DataFrame) -> Self:
        counts, opportunists = (np.array(types[c], float) for c in ("passengers", "opportunists"))
        return cls(rows, quickest, counts, opportunists)

    @cached_property
    def ridership(self) -> Floats:
        """The share of them whose quickest path meets each site or hop."""
        return self.ridership_per(1)

    def ridership_per(self, lengths: Array | int) -> Floats:
        """Return `ridership`, with each passenger counting one over the length of their type."""
        return ridership(self.quickest, self.counts, lengths)


class Placement(Protocol):
    """Where some teams are, whatever passengers make of it."""

    @property
    def probability(self) -> Floats:
        """The share of days on which each site is staffed, or each hop is checked."""

    def beliefs(
        self,
        records: GameRecords[Any],
        evader: Evader,
        samples: int | None,
        stream: np.random.Generator,
    ) -> Iterable[Belief]:
        """Return what evaders who forget or are warned believe of it."""


@dataclass(frozen=True, eq=False)
class GameData(ABC):
    """The network, its passengers and their paths. They are slow to make, so games share them.

    The abstract methods are all that differs between sites and patrols.
    """

    measured: Passengers
    """Every result is measured on these."""
    optimised: Passengers
    """Teams are placed for these: the same, unless passengers were sampled."""
    highest_productivity: ClassVar[float]

    @property
    @abstractmethod
    def tables(self) -> Tables: ...

    @abstractmethod
    def exposure(self, passengers: Passengers, parameters: Parameters) -> Floats:
        """Return each site's or hop's chance that a team there checks one of these passengers."""

    @abstractmethod
    def by_ridership(self, effort: float, per_length: bool = False) -> Placement:
        """Return so many teams, or any fraction of one, placed in proportion to ridership."""

    @abstractmethod
    def with_effort(self, placement: Any, effort: float) -> Placement:
        """Return more or fewer teams, placed like those of one of this game's placements."""

    @abstractmethod
    def choices(self, adapts: bool) -> Choices:
        """Return every path of the measured passengers."""

    def least_risk_on_any_route(self, core: CoreGame, probability: Floats) -> Floats | None:
        """Return each type's least risk on any route, however slow, if that can be worked out."""
        return None

    @abstractmethod
    def saturation(self) -> tuple[float, str]:
        """Return an effort beyond which no more are checked; and words for a share out of reach.

        The words take the share that this effort checks, as {most}.
        """

    @abstractmethod
    def team_counts(self, rules: Rules | None) -> range:
        """Return the counts that can keep the rules and are worth a search."""

    @abstractmethod
    def unavoidable_evasion(self, core: CoreGame, rules: Rules | None) -> tuple[float, str]:
        """Return the percentage that no number of teams gets below, and its causes in words."""


_Data = TypeVar("_Data", bound=GameData)


@dataclass(frozen=True, eq=False)
class Today(Generic[_Data]):
    """The inspections that a game was fitted to."""

    effort: float
    """The teams on a mean day."""
    productivity: float
    data: _Data
    """The data as it was then, without the zones or other shifts that a plan may add."""
    ticket: float
    fine: float
    planned: Placement | None = None
    """Where the teams are, unless they follow ridership."""

    @cached_property
    def placement(self) -> Placement:
        return self.planned or self.data.by_ridership(self.effort)


class FittedWeek(Protocol):
    """The week to whose figures the threshold of one of its shifts was fitted."""

    @property
    def fit(self) -> Fit: ...

    def fitted_to(self, evader: Evader) -> CoreGame:
        """Return today's game, with the threshold at which such evaders give today's evasion."""


@dataclass(frozen=True, eq=False)
class Calibration(Generic[_Data]):
    median: float
    """The fitted threshold of the median opportunist, at the game's ticket and fine."""
    today: Today[_Data] | None = None
    week: FittedWeek | None = None
    """It was fitted to one of these two. Both are None once passengers or sites have changed, as
    today's rates then no longer hold."""


@dataclass(frozen=True, eq=False)
class GameRecords(Generic[_Data]):
    data: _Data
    parameters: Parameters
    calibration: Calibration[_Data] | None = None
    spillover: Spillover | None = None
    """A shift of a week has one."""

    @cached_property
    def measured(self) -> CoreGame:
        """The game on arrays, on which every result is measured."""
        return self._core_game(self.data.measured)

    @cached_property
    def optimised(self) -> CoreGame:
        """The game on arrays, for which teams are placed."""
        if self.data.optimised is self.data.measured:
            return self.measured
        return self._core_game(self.data.optimised)

    @property
    def today(self) -> Today[_Data] | None:
        return self.calibration.today if self.calibration else None

    def as_today(self) -> Self:
        """Return the records of the game that today's teams play."""
        today = self.today
        assert today is not None
        then = self.with_prices(today.ticket, today.fine).with_productivity(today.productivity)
        if today.data is self.data and then.parameters == self.parameters:
            return self
        return replace(then, data=today.data)

    @cached_property
    def fit(self) -> Fit | None:
        """What the threshold was fitted to, as long as that still holds."""
        if self.calibration and self.calibration.week:
            return self.calibration.week.fit
        if self.today is None:
            return None
        from spotfare.model.common.fit import Fit  # slow to import

        core = self.as_today().measured
        risk = core.risk(self.today.placement.probability)
        return Fit(core, risk, core.evasion_pct(risk))

    def with_prices(self, ticket: float, fine: float) -> Self:
        """Return the records of the same passengers, whose threshold follows the prices."""
        before = self.parameters
        calibration = self.calibration
        if calibration:
            scale = ticket / fine / (before.ticket / before.fine)
            calibration = replace(calibration, median=calibration.median * scale)
        parameters = replace(before, ticket=ticket, fine=fine)
        return replace(self, parameters=parameters, calibration=calibration)

    def with_productivity(self, productivity: float) -> Self:
        return replace(self, parameters=replace(self.parameters, productivity=productivity))

    def with_parameters(self, given: Mapping[str, Any]) -> Self:
        """Return the records with some parameters of a user's in place of these."""
        before = self.parameters
        parameters = checked_parameters(before, given, self.data.highest_productivity)
        if self.calibration is None:
            return replace(self, parameters=parameters)
        if not parameters.passengers_differ:
            raise SpotfareError("A calibrated game needs a spread above 0.")
        scale = parameters.ticket / parameters.fine / (before.ticket / before.fine)
        # Productivity alone leaves what passengers do at each risk as it was fitted.
        changed = {name for name, value in given.items() if value is not None}
        calibration = self.calibration
        if changed != {"productivity"}:
            calibration = Calibration(calibration.median * scale)
        return replace(self, parameters=parameters, calibration=calibration)

    def without_today(self) -> Self:
        if self.calibration is None:
            return self
        return replace(self, calibration=Calibration(self.calibration.median))

    def quickest_risk(self, probability: Floats) -> Floats:
        """Return each measured type's chance of a check on its quickest path."""
        return self.measured.on(self.data.measured.quickest).risk(probability)

    def _core_game(self, passengers: Passengers) -> CoreGame:
        share = self.parameters.opportunist_share
        return CoreGame(
            passengers.rows,
            self.data.exposure(passengers, self.parameters),
            passengers.counts,
            passengers.opportunists if share is None else share * passengers.counts,
            self.parameters,
            self.calibration.median if self.calibration else None,
            self.spillover,
        )

"""What the games on sites and on patrol share: tables, calibration, stress tests and days."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Self, TypeVar, Unpack

import numpy as np
from numpy.typing import ArrayLike

from spotfare._arrays import Floats, read_only
from spotfare._errors import RulesConflictError, SpotfareError
from spotfare._io.arguments import number, one_of, whole
from spotfare.game.core import CoreGame
from spotfare.game.parameters import ParameterArguments
from spotfare.model.common.outcome import Outcome
from spotfare.model.common.records import GameData, GameRecords, Placement
from spotfare.model.inputs import limits
from spotfare.model.inputs.arguments import check_never_pay, checked_days
from spotfare.model.inputs.keywords import SolveArguments, SolveOptions
from spotfare.schedule.simulation import simulate

if TYPE_CHECKING:
    import pandas as pd

    from spotfare.model.common.fit import Change
    from spotfare.model.common.tables import Tables
    from spotfare.model.inputs.rules import Rules
    from spotfare.network.model import Network
    from spotfare.strategy.objective import Objective

_Data = TypeVar("_Data", bound=GameData)
_Result = TypeVar("_Result", bound=Outcome)


class BaseGame(ABC, Generic[_Data, _Result]):
    """Teams are placed; opportunists then choose a path, and whether to pay."""

    records: GameRecords[_Data]
    """All that the game is made of, for spotfare's own modules.

    :meta private:
    """
    _solve_arguments: ClassVar[tuple[str, ...]]
    """The options that `solve` takes beside an objective and rules."""

    def __init__(self, records: GameRecords[_Data]) -> None:
        """Every game is made here, whether it is new, loaded, or derived from another."""
        check_never_pay(records.measured)
        self.records = records

    @classmethod
    def from_records(cls, records: GameRecords[_Data]) -> Self:
        """Return the game of records that exist already, so that no path is sought again.

        :meta private:
        """
        game = cls.__new__(cls)
        BaseGame.__init__(game, records)
        return game

    @cached_property
    def today(self) -> _Result | None:
        """Of a game from `calibrate`, the result that stands for today's inspections. Else None."""
        if self.records.today is None:
            return None
        records = self.records.as_today()
        game = self if records is self.records else self.from_records(records)
        return self._placed(game, self.records.today.placement, self.records.today.effort)

    @property
    def elasticity(self) -> float | None:
        """The percentage by which today's evasion changes with 1% more checks, if calibrated."""
        return self.records.fit.elasticity() if self.records.fit else None

    @property
    def productivity(self) -> float:
        """The share of a modelled team's checks that a real one makes."""
        return self.records.parameters.productivity

    @property
    def network(self) -> Network:
        """The stops and lines."""
        return self._tables.network

    @property
    def sites(self) -> pd.DataFrame:
        """A table of the sites: site, name, exposure, checks, buses, edges, lat, lon and stop.

        `stop` is the row of `Network.stops` at which the team stands or starts, or -1.
        """
        columns = ["site", "name", "exposure", "checks", "buses", "edges", "lat", "lon", "stop"]
        return self._tables.sites.table[columns]

    @property
    def exposure(self) -> Floats:
        """Each site's or hop's chance that a team there checks a given passenger.

        It allows for productivity, and for buses that are too full to check in time.
        """
        return read_only(self._core.exposure)

    @property
    def never_pay(self) -> float:
        """The share of all passengers whom no risk deters."""
        return self._core.never_pay

    @property
    def site_lines(self) -> pd.DataFrame:
        """A table with the columns site and line, for every line that a site checks."""
        return self._tables.sites.lines(self.network)

    @property
    def demand(self) -> pd.DataFrame:
        """A table of the passenger types: origin, destination, passengers and opportunists.

        Its index is that of the table given, or the row's number in the file.
        """
        return self._demand.copy(deep=False)

    @cached_property
    def _demand(self) -> pd.DataFrame:
        types = self._tables.types
        ids = self.network.stops["stop_id"].to_numpy()
        ends = {end: ids[types[end]] for end in ("origin", "destination")}
        counts = {"passengers": self._core.passengers, "opportunists": self._core.opportunists}
        return types[[]].assign(**ends, **counts)

    @property
    def left_out(self) -> pd.DataFrame:
        """A table of the rows of the demand that were skipped, and why."""
        return self._tables.left_out

    @property
    def notes(self) -> list[str]:
        """Sentences on how the demand was read."""
        return self._tables.notes

    @property
    def ticket(self) -> float:
        """The price of a ticket, the paper's B."""
        return self._core.ticket

    @property
    def fine(self) -> float:
        """What an evader pays when caught, the paper's F."""
        return self._core.fine

    @property
    def full_fares(self) -> float:
        """What the opportunists would pay if all of them bought tickets."""
        return self._core.full_fares

    @property
    def threshold(self) -> float:
        """The risk from which the median opportunist pays."""
        return self._core.threshold

    @property
    def spread(self) -> float:
        """How much passengers differ in the risk that makes them pay.

        At 0 all are alike. At 1, two thirds lie within a factor of 2.7 of the middle one.
        """
        return self._core.response.spread

    @abstractmethod
    def solve(self, teams: int, objective: str | Objective, *, rules: Rules | None) -> _Result:
        """Place the teams for an objective."""

    @abstractmethod
    def evaluate(self, given: Any, teams: int | None = None, /) -> _Result:
        """Score anyone's placing of the teams."""

    @abstractmethod
    def replace(self, **parameters: Unpack[ParameterArguments]) -> Self:
        """Return the same journeys with other parameters."""

    def solve_near(self, result: _Result, teams: int, objective: str | Objective) -> _Result | None:
        """Return nearly the solve for another count, from a result, if that is quicker.

        :meta private:
        """
        return None

    def by_ridership(self, teams: float, *, per_length: bool = False) -> _Result:
        """Inspect in proportion to ridership, as far as the teams can. This is the usual baseline.

        Parameters
        ----------
        teams
            How many teams there are. On patrol, a fraction of one is out on that share of days.
        per_length
            Whether each passenger counts one over the links of their journey. Long journeys then
            no longer draw most of the checks, which makes a stronger baseline.
        """
        return self._by_ridership(self, self._checked_effort(teams), per_length)

    def calibrate(
        self,
        evasion_pct: float,
        inspection_pct: float,
        teams: float | None = None,
        *,
        placing: str = "ridership",
        rules: Rules | None = None,
        ticket: float | None = None,
        fine: float | None = None,
        elasticity: float | None = None,
    ) -> Self:
        """Fit the median threshold to today's rates, since money alone seldom explains who pays.

        Parameters
        ----------
        evasion_pct, inspection_pct
            The shares of all passengers who evade today, and who are checked today.
        teams
            How many teams check them. The game then gets the `productivity` at which they do.
            Without it, today's effort is as many teams as would check that share.
        placing
            "ridership" if today's checks follow ridership, or "planned" if they are placed for the
            fewest evaders already.
        rules
            The `Rules` that today's planned checks keep.
        ticket, fine
            Today's prices, if they are not this game's. The threshold moves with ticket over fine.
        elasticity
            The percentage by which evasion changes with 1% more checks, such as -0.3. The spread is
            then fitted too.

        Returns
        -------
        Game or PatrolGame
            A new game, whose `today` has those two rates. Its `effort` is today's, in teams.

        Raises
        ------
        SpotfareError
            If the spread is 0, or no threshold fits. The message says which assumption to change.
        """
        from spotfare.model.common.calibration import Observation, calibrated  # slow to import

        evasion_pct = number("evasion_pct", evasion_pct, above=0, most=100)
        inspection_pct = number("inspection_pct", inspection_pct, above=0, most=100)
        if teams is not None:
            teams = number("teams", teams, above=0, most=limits.MOST_TEAMS)
        if elasticity is not None:
            elasticity = number("elasticity", elasticity, least=-limits.MOST_ELASTICITY, most=0)
        seen = Observation(evasion_pct, inspection_pct, teams, ticket, fine, elasticity)

        def plan(records: GameRecords[_Data], effort: float) -> Placement:
            options = SolveOptions("evasion", rules)
            return self._within_its_means(self.from_records(records), effort, options).placement

        is_planned = one_of("placing", placing, limits.PLACINGS) == "planned"
        return self.from_records(calibrated(self.records, seen, plan if is_planned else None))

    def same_effort(
        self,
        objective: str | Objective = "evasion",
        *,
        rules: Rules | None = None,
        **options: Unpack[SolveArguments],
    ) -> _Result:
        """Place today's effort, at today's productivity. It may be a fraction of a team.

        It is placed in the game that was calibrated, without zones or shifts that were added since.

        Parameters
        ----------
        objective, rules, options
            As for `solve`. If the effort is too small for the rules' `at_least`, those amounts are
            left out. The result's `rules` are then the others, or None if there are no others.

        Raises
        ------
        SpotfareError
            If the game is not calibrated.
        """
        if self.today is None:
            raise SpotfareError("Only a game from `calibrate` knows today's effort.")
        if unknown := [name for name in options if name not in self._solve_arguments]:
            raise SpotfareError(f"A {type(self).__name__} has no option '{unknown[0]}'.")
        chosen = SolveOptions(objective, rules, **options)
        return self._within_its_means(self.today.game, self.today.effort, chosen)

    def _within_its_means(self, game: Any, effort: float, options: SolveOptions) -> _Result:
        """Solve within the rules, or without their `at_least` if the effort is too small for it."""
        try:
            return self._solved(game, effort, options)
        except RulesConflictError:
            from spotfare.model.inputs.rules import without_minimums  # it imports pydantic

            assert options.rules is not None
            fewer_rules = replace(options, rules=without_minimums(options.rules))
            return self._solved(game, effort, fewer_rules)

    def stress_test(
        self, results: Mapping[str, Outcome], spreads: Iterable[float], *, any_route: bool = True
    ) -> pd.DataFrame:
        """Score some results against other passengers than they were made for.

        Parameters
        ----------
        results
            Strategies or patrols of this game, by the name of their method.
        spreads
            The passengers' true spreads. A calibrated game is fitted anew for each.
        any_route
            Whether to also let evaders take any route, however slow. Only sites have that test.

        Returns
        -------
        pandas.DataFrame
            method, spread, routes ("quickest" or "any") and evasion_pct.
        """
        import pandas as pd

        games = [self._with_spread(number("spreads", spread, least=0)) for spread in spreads]
        rows = []
        for method, result in results.items():
            risks = {"quickest": result.risk}
            if any_route:
                least = self.records.data.least_risk_on_any_route(self._core, result.probability)
                if least is not None:
                    risks["any"] = np.minimum(result.risk, least)
            for game in games:
                for routes, risk in risks.items():
                    rows.append((method, game.response.spread, routes, game.evasion_pct(risk)))
        return pd.DataFrame(rows, columns=["method", "spread", "routes", "evasion_pct"])

    def evasion_if(
        self,
        result: Outcome,
        *,
        passengers: ArrayLike | None = None,
        never_pay: float | None = None,
    ) -> float:
        """Score a result on other passengers. A calibrated game is fitted anew to today's evasion.

        Parameters
        ----------
        result
            A strategy or patrols of this game.
        passengers
            A number for each row of `demand`. Each row keeps its share of opportunists.
        never_pay
            Another share of all passengers whom no risk deters.

        Returns
        -------
        float
            The evasion, in percent.
        """
        from spotfare.model.common.forecast import with_never_pay, with_passengers  # it is slow

        core = self._core
        counts = np.asarray(core.passengers if passengers is None else passengers, float)
        if counts.shape != core.passengers.shape or not (counts >= 0).all() or not counts.any():
            raise SpotfareError("passengers should be a count for each row of the game's demand.")

        def change(own: CoreGame) -> CoreGame:
            own = with_never_pay(never_pay)(own)
            # A shift's passengers are not its week's, whose fit stays as it is.
            return with_passengers(counts)(own) if own.passengers is core.passengers else own

        return self._changed(change).evasion_pct(result.risk)

    def evasion_by_day(
        self, runs: Sequence[Sequence[Iterable[int]]], days: Iterable[int] | None = None
    ) -> Floats:
        """Simulate passengers who judge each place by how often they have seen it checked (27).

        Parameters
        ----------
        runs
            Equally long runs of days, as from `Schedule.draw` or `Patrols.draw`. A day lists the
            sites, or for patrols the hops, that are checked on it.
        days
            The days after which to measure evasion, counted from 1. By default, all.

        Returns
        -------
        numpy.ndarray
            Evasion in percent, with a row per run and a column per day, earliest first.
        """
        listed = [checked_days(run, self._core.rows.sites) for run in runs]
        lengths = set(map(len, listed))
        if len(lengths) != 1 or 0 in lengths:
            raise SpotfareError("runs should be one or more lists of days, all of one length.")
        last = lengths.pop()
        wanted = range(1, last + 1) if days is None else days
        measured = np.unique([whole("days", day, least=1, most=last) for day in wanted])
        in_use = np.unique(np.concatenate([run.values for run in listed]))
        return simulate(self._core, listed, measured, in_use)

    @property
    def _core(self) -> CoreGame:
        return self.records.measured

    @property
    def _tables(self) -> Tables:
        return self.records.data.tables

    @staticmethod
    def _checked_effort(teams: Any) -> float:
        return limits.checked_teams(teams)

    def _with_spread(self, spread: float) -> CoreGame:
        from spotfare.model.common.fit import with_spread  # slow to import

        return self._changed(with_spread(spread))

    def _changed(self, change: Change) -> CoreGame:
        fit = self.records.fit
        return fit.applied_to(self._core, change) if fit else change(self._core)

    @staticmethod
    @abstractmethod
    def _placed(game: Any, placement: Any, effort: float) -> _Result:
        """Return the result of a placement, in a game of this class."""

    @staticmethod
    @abstractmethod
    def _solved(game: Any, effort: float, options: SolveOptions) -> _Result:
        """`solve`, for any fraction of a team, in a game of this class."""

    @staticmethod
    @abstractmethod
    def _by_ridership(game: Any, effort: float, per_length: bool) -> _Result:
        """`by_ridership`, for any fraction of a team, in a game of this class."""

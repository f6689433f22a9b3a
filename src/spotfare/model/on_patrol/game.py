"""The game on a timetable, in which teams ride from bus to bus."""

import datetime as dt
from collections.abc import Collection, Iterable, Mapping
from dataclasses import asdict, replace
from typing import Any, Self, Unpack

import numpy as np
import pandas as pd

from spotfare import _defaults as defaults
from spotfare._errors import SpotfareError
from spotfare._io.arguments import LARGEST, number, whole
from spotfare._io.sheets import Table
from spotfare._io.words import count
from spotfare.game.evader import Evader
from spotfare.game.parameters import ParameterArguments
from spotfare.model.common.game import BaseGame
from spotfare.model.common.records import GameRecords
from spotfare.model.demand.travellers import Travellers, check_network, travellers_of
from spotfare.model.inputs import arguments, limits
from spotfare.model.inputs.keywords import USUAL_PARAMETERS, SolveOptions, takes_parameters
from spotfare.model.inputs.rules import Rules
from spotfare.model.on_patrol.check_limits import enforce_limits
from spotfare.model.on_patrol.data import PatrolData, patrol_data
from spotfare.model.on_patrol.patrols import Patrols
from spotfare.model.on_patrol.placement import PatrolPlacement
from spotfare.model.on_patrol.solver import PatrolSolver
from spotfare.network.model import Network
from spotfare.patrols.service import shift_service
from spotfare.patrols.shift import Shift
from spotfare.patrols.simple import BY_RIDERSHIP, simple_patrols
from spotfare.sites.zones import Zones
from spotfare.strategy.objective import Objective

_SAME_HOP = ["trip_id", "day", "start", "from_stop_id", "departs"]


@takes_parameters
class PatrolGame(BaseGame[PatrolData, Patrols]):
    """Teams ride the day's real buses and check some; opportunists choose a path, and if to pay.

    Two samples of passengers are drawn, each with a time to set out. Patrols are made for one.
    The other is the game's `demand`, on which every result is measured. The game's `sites` are
    the edges, by which rules and maps go; checks are placed on its `hops`.

    The spread is 1 unless it is given. With `passengers_per_minute`, a team checks only a part of a
    bus that is too full for its time on board.

    Parameters
    ----------
    network
        From `Network.from_gtfs`. Its window is the shift.
    demand, skip_unusable, reading, cores
        As for `Game`.
    shift
        A `Shift`: the base, the break, and the time that checks and changes take.
    k
        Opportunists choose among this many quickest routes, each on the first buses that they
        can catch.
    **parameters
    weekdays
        The days of the week, from 0 for Monday, on which the patrols should hold. Teams then keep
        off the few buses that run on only some of them.
    seed
        Fixes both samples.

    Raises
    ------
    SpotfareError
        If an argument is out of range, the demand is faulty, or no journey fits in the window.
    """

    _solve_arguments = ("evader",)

    def __init__(
        self,
        network: Network,
        demand: Table | Travellers | None,
        shift: Shift | None = None,
        *,
        k: int = defaults.PATROL_PATHS,
        weekdays: Collection[int] = (),
        seed: int = defaults.SEED,
        skip_unusable: bool = False,
        reading: Mapping[str, Any] | None = None,
        cores: int = 1,
        **parameters: Unpack[ParameterArguments],
    ) -> None:
        usual = replace(USUAL_PARAMETERS, spread=defaults.USUAL_SPREAD)
        given = arguments.checked_parameters(usual, parameters, PatrolData.highest_productivity)
        cores = limits.checked_cores(cores)
        seed = whole("seed", seed)
        check_network(network)
        if not isinstance(shift, Shift | None):
            raise SpotfareError(f"shift should be a spotfare.Shift, not {shift!r}.")
        service = shift_service(network, shift or Shift(), limits.checked_k(k), weekdays)
        travellers = travellers_of(
            network, demand, given.opportunist_share, k, skip_unusable, reading, cores
        )
        data = patrol_data(network, service, travellers, seed, cores)
        # The demand has taken the share in, unless it has opportunists of its own.
        super().__init__(GameRecords(data, replace(given, opportunist_share=None)))

    @property
    def hops(self) -> pd.DataFrame:
        """A table of each bus's rides from a stop to the next, as in docs/plan-files.md."""
        hops = self._data.service.hops.drop(columns="trip")
        if zones := self._data.zones:
            hops["zone"] = np.where(np.any(zones, axis=0), np.argmax(zones, axis=0), -1)
        return hops

    @property
    def dates(self) -> list[dt.date]:
        """The dates on which all those buses run, under the same trip ids or others."""
        return list(self._data.service.dates.dates["date"])

    @property
    def shift_terms(self) -> dict[str, Any]:
        """The shift with its defaults filled in.

        It has start and end in seconds, base_stop as a row of `Network.stops`, change_minutes,
        break_minutes, longest_wait_minutes, shuttle and sampled_passengers.
        """
        service = self._data.service
        return asdict(service.work_rules) | {"sampled_passengers": service.passengers}

    def solve(
        self,
        teams: float,
        objective: str | Objective = "evasion",
        *,
        rules: Rules | None = None,
        evader: Evader | None = None,
    ) -> Patrols:
        """Find patrols for an objective. `Patrols.evasion_bound_pct` says how good they are.

        Parameters
        ----------
        teams
            How many teams are out in a shift. A fraction of one is out on that share of days.
        objective
            "evasion", "revenue", "exact_revenue", or an `Objective` of your own.
        rules
            `Rules` that put places or lines off limits, or limit the checks there.
        evader
            An `Evader` whose warnings to plan for. `Patrols.against` then gives their evasion.
            Nothing else about evaders is planned for.

        Raises
        ------
        SpotfareError
            If an argument is out of range, or no patrol can check any bus.
        """
        return self._solved(
            self, self._checked_effort(teams), SolveOptions(objective, rules, evader=evader)
        )

    def evaluate(self, scores: Any, teams: float | None = None) -> Patrols:
        """Score anyone's patrols, with the same results as those from `solve`.

        Parameters
        ----------
        scores
            One number per row of `hops`, or a dict or Series by row, in which missing hops have
            0. A patrol is as likely as the exponential of the scores of its checks, so any scores
            can be ridden, which is not so for probabilities. Or `Patrols` of another game with the
            same timetable, shift and zones.
        teams
            How many teams follow the scores. By default 1, or as many as the `Patrols` have.
        """
        rules = None
        if isinstance(scores, Patrols):
            if not np.array_equal(self._data.zones, scores.game.records.data.zones):
                raise SpotfareError("Patrols can be scored only in a game with the same zones.")
            teams = scores.effort if teams is None else teams
            rules = scores.rules
            scores = scores.scores
        values = arguments.one_each("scores", scores, len(self._data.service.hops), "hop")
        if not (abs(values) <= LARGEST).all():
            raise SpotfareError(f"scores should be numbers from {-LARGEST:g} to {LARGEST:g}.")
        effort = 1 if teams is None else self._checked_effort(teams)
        placement = self._data.placement(self._data.feasible(rules).graph, values, effort)
        return Patrols(self, placement, rules=rules)

    def simple_patrols(self, teams: float, *, rules: Rules | None = None) -> dict[str, Patrols]:
        """Return four kinds of patrols that know ridership but nothing of evaders, the best last.

        They ride at random, check busy buses first, or check in proportion to ridership or to its
        square root. Where a kind has several settings, it has the best of them.

        Parameters
        ----------
        teams, rules
            As for `solve`.
        """
        graph, by_ridership, _ = self._data.feasible(rules)
        kinds = [
            *simple_patrols(graph, self._data.optimised.ridership),
            (BY_RIDERSHIP, by_ridership),
        ]
        effort = self._checked_effort(teams)
        check_limits = self._data.check_limits(rules)
        tried = []
        for name, scores in kinds:
            scores = enforce_limits(graph, check_limits, effort, scores)
            placement = self._data.placement(graph, scores, effort)
            tried.append((name, Patrols(self, placement, rules=rules)))
        best: dict[str, Patrols] = {}
        for name, patrols in sorted(tried, key=lambda each: each[1].evasion_pct):
            best.setdefault(name, patrols)
        return dict(reversed(best.items()))

    def replace(self, **parameters: Unpack[ParameterArguments]) -> Self:
        """Return the same passengers and shift with other parameters, as `Game.replace` does.

        Parameters
        ----------
        **parameters
        """
        return self.from_records(self.records.with_parameters(parameters))

    def beside(self, others: Iterable[Patrols]) -> Self:
        """Return the game in which other shifts' teams check some of the same buses too.

        Patrols are then made for their joint effect, and every result counts the others' checks.

        Parameters
        ----------
        others
            Patrols of games on the same feed and date, whose windows overlap this one's.
        """
        hops = pd.MultiIndex.from_frame(self._data.service.hops[_SAME_HOP])
        unchecked = np.ones(len(hops)) - self._data.other_shifts
        for other in others:
            theirs = other.game.hops.assign(missed=1 - other.own_probability)
            unchecked *= theirs.groupby(_SAME_HOP)["missed"].prod().reindex(hops, fill_value=1.0)
        return self._with_data(replace(self._data, other_shifts=1 - np.asarray(unchecked)))

    def zoned(self, zones: Zones) -> Self:
        """Return the game in which each team checks only the buses that leave its district's stops.

        A team may still ride through other districts, as it must to reach a base.

        Parameters
        ----------
        zones
            From `design_districts`. The game is then for as many teams. With fewer, each district
            has its team on only some days.
        """
        if not isinstance(zones, Zones):
            raise SpotfareError(f"zones should come from design_districts, not be {zones!r}.")
        by_stop = zones.district_of(self.network)
        district = np.append(by_stop, -1)[self._data.service.hops["from_stop"]]
        hops_by_zone = tuple(district == own for own in range(len(zones.loads)))
        notes = []
        if left_out := int((by_stop < 0).sum()):
            stops = count(left_out, "stop")
            notes.append(f"No team checks at {stops} that no line joins to the others.")
        return self._with_data(self._data.with_zones(hops_by_zone, notes))

    def costs_of_terms(self, patrols: Patrols) -> dict[str, float]:
        """Return the points of evasion that each of the shift's work rules, and zones, cost.

        Each is the difference from a solve without that rule alone, so a small one can be negative.

        Parameters
        ----------
        patrols
            From `solve`, for one of the built-in objectives.
        """
        options = SolveOptions(patrols.objective or "evasion", patrols.rules)
        solver = PatrolSolver(self.records, patrols.effort, options)
        # Patrols for warned evaders would show what warnings cost, too.
        scores = solver.unwarned_scores() if patrols.evader else patrols.scores
        return solver.costs_of_work_rules(scores)

    def solve_near(self, result: Patrols, teams: int, objective: str | Objective) -> Patrols | None:
        """Go on from patrols for another number of teams.

        :meta private:
        """
        options = SolveOptions(objective, result.rules, evader=result.evader)
        solver = PatrolSolver(self.records, self._checked_effort(teams), options)
        if not (result.effort and solver.can_start_near):
            return None
        placement = solver.placement_near(result.scores)
        return Patrols(self, placement, solver.objective_name, result.rules)

    @property
    def _data(self) -> PatrolData:
        return self.records.data

    @staticmethod
    def _checked_effort(teams: Any) -> float:
        if isinstance(teams, float) and not teams.is_integer():
            return number("teams", teams, least=0, most=limits.MOST_PATROLS)
        return whole("teams", limits.checked_teams(teams), most=limits.MOST_PATROLS)

    def _with_data(self, data: PatrolData) -> Self:
        return self.from_records(replace(self.records, data=data))

    @staticmethod
    def _solved(game: "PatrolGame", effort: float, options: SolveOptions) -> Patrols:
        solver = PatrolSolver(game.records, effort, options)
        placement = solver.placement()
        return Patrols(game, placement, solver.objective_name, options.rules, solver.evader)

    @staticmethod
    def _placed(game: "PatrolGame", placement: PatrolPlacement, effort: float) -> Patrols:
        return Patrols(game, placement)

    @staticmethod
    def _by_ridership(game: "PatrolGame", effort: float, per_length: bool) -> Patrols:
        return Patrols(game, game.records.data.by_ridership(effort, per_length))

    def __repr__(self) -> str:
        rows = self._core.rows
        return f"<PatrolGame: {count(rows.sites, 'hop')}, {count(rows.types, 'passenger')}>"

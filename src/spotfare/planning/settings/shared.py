"""A plan's settings. Each one's docstring is its line in the manual, and its option's help."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from spotfare import _defaults as defaults
from spotfare._errors import SpotfareError
from spotfare._io.fields import (
    Percent,
    Positive,
    Share,
    Whole,
    Window,
    Word,
    as_list,
    as_share,
    listed,
    reading,
    without_percent_sign,
)
from spotfare._io.files import StrPath
from spotfare._io.settings import Section, fields_of, merged, values_of
from spotfare._io.yaml_files import read_yaml
from spotfare.model.inputs import catalogue, idle
from spotfare.model.inputs import settings as common
from spotfare.model.inputs.idle import Idle
from spotfare.model.inputs.limits import MOST_ELASTICITY, MOST_PATROLS, MOST_TEAMS
from spotfare.model.inputs.parameter_settings import (
    Productivity,
    Spread,
    parameters_in,
    with_parameters,
)
from spotfare.model.inputs.rules import Rules
from spotfare.planning.days import parse_weekdays
from spotfare.planning.settings.options import FLAGS

_IN_ALL_STORED_SETTINGS = ("teams", "target_evasion_pct", "team_cost", "margin", "solver.method")
"""Every release's summary lists all of these, and nobody who types settings does."""
_Observation = Annotated[float, Field(gt=0, le=100), BeforeValidator(without_percent_sign)]
_Name = Annotated[str, Field(min_length=1)]
_MOST_TEAM_SHIFTS = 5000
"""That is five shifts a week for twice the teams that a patrol plan can have out."""


def _negative(elasticity: Any) -> Any:
    """More checks never raise evasion, so 0.3 stands for -0.3."""
    with suppress(TypeError, ValueError):
        return -abs(float(str(elasticity).replace("\u2212", "-")))
    return elasticity


def _count_of(teams: Any) -> Any:
    return len(teams) if isinstance(teams, list) else teams


class PlanFares(common.Fares):
    collected_share: Annotated[float, Field(gt=0, le=1)] = 1.0
    """The share of fines really paid. With no spread, what is paid must exceed the ticket."""
    currency: Annotated[str, Field(min_length=1, max_length=12)] | None = None
    """What is shown beside money. Without it, the feed's."""

    @property
    def expected_fine(self) -> float:
        return self.fine * self.collected_share

    def check_fine_deters(self) -> None:
        super().check_fine_deters()
        if self.expected_fine <= self.ticket:
            raise ValueError(
                f"fares: the fine times collected_share ({self.expected_fine:g}) must be above the "
                f"ticket price ({self.ticket:g}). If people pay even so, give today's figures with "
                "--observed-evasion and --observed-inspection."
            )


def _days(value: Any) -> tuple[int, ...]:
    days = as_list(value)
    if all(day in range(7) for day in days):  # as a plan stores them
        return tuple(days)
    return parse_weekdays(",".join(map(str, days)))


def _names_or_count(value: Any) -> Any:
    """Read 3 as three teams, which are called 1, 2 and 3."""
    if isinstance(value, int | str) and str(value).strip().isdecimal():
        if int(value) > MOST_PATROLS:
            raise ValueError(f"a crew has at most {MOST_PATROLS} teams.")
        return [str(team) for team in range(1, int(value) + 1)]
    return listed(value)


class ShiftHours(common.Shift):
    """When a shift is worked. Any key of `patrol` that it gives holds for this shift alone."""

    window: Window
    days: Annotated[tuple[int, ...], reading(_days), Field(min_length=1)]


class WeekShift(ShiftHours):
    teams: Annotated[list[_Name], BeforeValidator(lambda value: listed(value) or [])] = []


class TodaysShift(ShiftHours):
    teams: Annotated[float, Field(ge=0, le=MOST_PATROLS), BeforeValidator(_count_of)]


class Crew(Section):
    teams: Annotated[
        list[_Name], BeforeValidator(_names_or_count), Field(max_length=MOST_PATROLS)
    ] = []
    """The teams that work a week's chosen hours, by name or as a number. Unless given, the fewest
    that can."""
    most_shifts: Annotated[int, Field(ge=1, le=14)] = 5
    """No team works more shifts from Monday to Sunday."""
    rest_hours: Annotated[float, Field(ge=0, le=72)] = 11.0
    """The least rest between two of a team's shifts."""


class Observed(Section):
    evasion_pct: _Observation | None = None
    """The percentage of passengers who evade today. With the next, it calibrates the plan."""
    inspection_pct: _Observation | None = None
    """The percentage of passengers who are checked today."""
    teams: Annotated[float, Field(gt=0, le=MOST_TEAMS)] | None = None
    """The teams that check them, on a mean shift. With it, their productivity is fitted."""
    shifts: dict[str, TodaysShift] = {}
    """For a week: when today's teams work. Each shift has its `window`, `days` and number of
    `teams`. Today's two rates are then those of all the week's passengers."""
    placing: Annotated[Literal["ridership", "planned"], Word] = "ridership"
    """Whether today's checks follow `ridership`, or are `planned` by spotfare already."""
    ticket: Positive | None = None
    """Today's price of a ticket, if the plan's is another."""
    fine: Positive | None = None
    """Today's fine, if the plan's is another. The same share of both is collected."""

    @model_validator(mode="after")
    def _both(self) -> Self:
        if (self.evasion_pct is None) != (self.inspection_pct is None):
            raise ValueError(
                "give both --observed-evasion and --observed-inspection (evasion_pct, "
                "inspection_pct), or neither."
            )
        if self.teams and not self.evasion_pct:
            raise ValueError("--observed-teams needs --observed-evasion and --observed-inspection.")
        return self


class PlanSites(common.DistrictChoice):
    type: Annotated[str, reading(catalogue.checked_plan_name)] = catalogue.DEFAULT
    """Where a team checks: `edge`, `district`, `station`, `zone` or `patrol`."""
    checks: Positive = defaults.CHECKS
    """The buses that a team checks in a shift. For patrols this is a result."""


@with_parameters
class PlanSettings(Section):
    """These are the settings of `spotfare plan` and `make_plan`."""

    teams: common.Teams | None = None
    """The teams that you have. Give this or a target; a calibrated plan needs neither, and then
    has today's teams, rounded up."""
    team_shifts: Annotated[int, Field(ge=0, le=_MOST_TEAM_SHIFTS)] | None = None
    """For a week: the shifts that all teams together work. The plan chooses their hours."""
    target_evasion_pct: Percent | None = None
    """The plan has the fewest teams, or team-shifts a week, that bring evasion to this percentage
    of all passengers."""
    team_cost: Positive | None = None
    """The cost of one team's shift. With it, the plan also finds the most profitable count."""
    subsidy_share: Annotated[Share, BeforeValidator(as_share)] = 0.0
    """The share of added fares that comes back to whoever pays the teams, as lower subsidy."""
    shifts_per_year: Annotated[int, Field(ge=1, le=10_000)] | None = None
    """The number of such shifts in a year. Unless given, 250 on weekdays and 52 on other days."""
    productivity: Productivity | None = None
    """The share of a modelled team's checks that a real one will make. Unless given, the one that
    today's teams have, or else 1."""
    warning_chance: Annotated[Share, BeforeValidator(as_share)] = 0.0
    """For patrols, the chance that evaders share a sighting of a team, such as 0.3. The plan is
    then made for that."""
    warning_minutes: Annotated[float, Field(ge=0, le=1440)] = common.Evader().warning_minutes
    """A sighting is known so long after its check."""
    spread: Spread | None = None
    """How much passengers differ in the risk that makes them pay, from 0 (all alike) to 10.
    Unless given, 1 for a calibrated plan and for patrols, and otherwise 0."""
    elasticity: (
        Annotated[float, Field(ge=-MOST_ELASTICITY, lt=0), BeforeValidator(_negative)] | None
    ) = None
    """The percentage by which evasion changes with 1% more checks, such as -0.3. A calibrated plan
    fits the spread to it."""
    spillover: Annotated[
        float, Field(ge=0, le=common.MOST_SPILLOVER), BeforeValidator(as_share)
    ] = defaults.SPILLOVER
    """For a week: how far passengers go by its mean risk of a check, and not by their own. From 0
    to 0.9."""
    areas: str | None = None
    """A GeoJSON file of areas, or a table of stops and their areas. The report then gives each
    area's checks and evasion."""
    observed: Observed = Observed()
    objective: common.ObjectiveName = "evasion"
    """What the teams are placed for: `evasion`, `revenue` or `exact_revenue`."""
    margin: common.Margin = defaults.MARGIN
    seed: Whole = defaults.SEED
    """Fixes the samples of passengers and the simulated days, but never a roster."""
    network: common.FeedNetwork = common.FeedNetwork()
    demand: common.AgencyDemand = common.AgencyDemand()
    fares: PlanFares = PlanFares()
    paths: common.PathChoice = common.PathChoice()
    sites: PlanSites = PlanSites()
    patrol: common.Shift = common.Shift()
    shifts: dict[str, WeekShift] = {}
    """A week of patrols: named shifts, each with its `window` and `days`. Each names its `teams`,
    unless the plan is to choose the hours."""
    crew: Crew = Crew()
    rules: Rules = Rules()
    solver: common.SolverChoice = common.SolverChoice()

    @property
    def is_calibrated(self) -> bool:
        return self.observed.evasion_pct is not None

    @property
    def planned_spread(self) -> float:
        default = defaults.USUAL_SPREAD if self.is_calibrated else 0.0
        return default if self.spread is None else self.spread

    @property
    def daily_rules(self) -> Rules | None:
        """The rules that hold on every date, if there are any."""
        return None if self.rules.on(None) == Rules() else self.rules.on(None)

    def warned(self, chance: float) -> common.Evader:
        return common.Evader(warning_chance=chance, warning_minutes=self.warning_minutes)

    def as_stored(self) -> dict[str, Any]:
        """Return the settings for a summary. A plan gets passed around, so paths are cut."""
        stored = self.model_dump(mode="json")
        for key in ("file", "stop_ids"):
            if path := stored["demand"][key]:
                stored["demand"][key] = Path(path).name
        for name, shift in self.shifts.items():
            stored["shifts"][name] = shift.model_dump(mode="json", exclude_unset=True)
        for name, today in self.observed.shifts.items():
            stored["observed"]["shifts"][name] = today.model_dump(mode="json", exclude_unset=True)
        if self.areas:
            stored["areas"] = Path(self.areas).name
            for rule in stored["rules"]["areas"]:
                if rule["at_most"] != 0:  # a roster on another feed keeps teams out of such an area
                    rule["stops"] = []
        return stored

    def parameters(self) -> dict[str, Any]:
        """Return the parameters of the plan's game."""
        own = {"fine": self.fares.expected_fine, "spread": self.planned_spread}
        return parameters_in(self) | own

    @property
    def todays_fine(self) -> float | None:
        """What is collected of today's fine, if that is given."""
        return self.observed.fine and self.observed.fine * self.fares.collected_share

    def input_notes(self) -> list[str]:
        """Return a note on the given keys that cannot affect how feed and ridership are read."""
        reasons = idle.idle_in_inputs(self.network, self.demand.file)
        return idle.notes_on(idle.reasons_for(self._given_keys(), reasons), FLAGS)

    def idle_notes(self, *more: Idle) -> list[str]:
        """Return a note on the given keys that cannot affect the plan, for each reason."""
        return idle.notes_on(idle.reasons_for(self._given_keys(), [*self._idle(), *more]), FLAGS)

    def _idle(self) -> Iterator[Idle]:
        yield from idle.idle_in_inputs(self.network, self.demand.file)
        if not self.team_cost:
            yield Idle(["subsidy_share"], "teams have no cost (--team-cost)")
        if not self.is_calibrated:
            reason = "today's rates are not given (--observed-evasion, --observed-inspection)"
            yield Idle(["observed", "elasticity"], reason)
        elif self.elasticity:
            yield Idle(["spread"], "the spread is fitted to the elasticity")
        if not self.shifts:
            keys = ["observed.shifts", "team_shifts", "crew", "spillover"]
            yield Idle(keys, "the plan is for one shift, and not for a week of `shifts`")

    def _given_keys(self) -> list[str]:
        """Stored settings list every key, so of those only one with another value counts."""
        given = values_of(self, only_given=True)
        usual = {key: field.default for key, field in fields_of(type(self)).items()}
        is_stored = all(key in given for key in _IN_ALL_STORED_SETTINGS)
        return [
            key
            for key, value in given.items()
            if value not in (None, [], {}) and not (is_stored and value == usual[key])
        ]

    @model_validator(mode="after")
    def _one_goal(self) -> Self:
        """A calibrated plan needs none: it has today's teams."""
        goals = (self.teams is not None) + (self.target_evasion_pct is not None)
        if goals > 1 or not (goals or self.is_calibrated or self.shifts):
            if self.team_shifts is not None:
                raise ValueError("team_shifts needs a week's `shifts`, among which it can choose.")
            raise ValueError("give either --teams or --target-evasion (teams, target_evasion_pct).")
        return self

    @model_validator(mode="after")
    def _passengers_can_be_deterred(self) -> Self:
        if self.is_calibrated and not self.planned_spread:
            raise ValueError(
                "today's figures can be fitted only with a spread above 0; 1 is usual."
            )
        if not self.planned_spread:
            self.fares.check_fine_deters()
        return self


@dataclass(frozen=True)
class ShiftRequest:
    """One shift to plan, on one kind of day. Only the shifts of a week have more than settings."""

    settings: PlanSettings
    name: str = ""
    weekdays: tuple[int, ...] = ()
    """The days of the week on which its patrols must hold."""
    team_names: tuple[str, ...] = ()
    todays_teams: float | None = None
    """If it is one of today's shifts, its teams on a mean day, as far as they are known."""


@contextmanager
def errors_named_after(shift: str) -> Iterator[None]:
    """Say in which shift an error arose, if it has a name."""
    try:
        yield
    except SpotfareError as error:
        if not shift:
            raise
        advice = ""
        if "--window" in str(error) or "--date" in str(error):
            advice = " In a week, change the shift's `window` or `days`, or leave the shift out."
        raise SpotfareError(f"In the shift '{shift}': {error}{advice}") from None


def read_configfile(path: StrPath) -> dict[str, Any]:
    """Paths in it are relative to its own folder."""
    settings = merged(read_yaml(path))
    settings.pop("log", None)  # this describes a log of checks, for `spotfare review`
    demand = settings.get("demand")
    for key in ("file", "stop_ids"):
        if isinstance(demand, dict) and demand.get(key):
            demand[key] = str(Path(path).parent / Path(str(demand[key])).expanduser())
    if settings.get("areas") and isinstance(settings["areas"], str):
        settings["areas"] = str(Path(path).parent / Path(settings["areas"]).expanduser())
    return settings


def read_configfiles(paths: StrPath | Sequence[StrPath] | None) -> dict[str, Any]:
    """Later files override earlier ones. Today's figures belong together, so they go as a whole."""
    settings: dict[str, Any] = {}
    for path in as_list(paths or []):
        later = read_configfile(path)
        if not later:
            warnings.warn(f"{path} has no settings for a plan.", stacklevel=2)
        if "observed" in later:
            settings.pop("observed", None)
        settings = merged(settings, later)
    return settings

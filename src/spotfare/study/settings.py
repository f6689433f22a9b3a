"""The study's settings. Each one's docstring is its line in the manual and in config.yaml."""

import datetime as dt
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from functools import reduce
from operator import getitem
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from spotfare import _defaults as defaults
from spotfare._errors import SpotfareError
from spotfare._io.fields import (
    Centre,
    Count,
    Date,
    Listed,
    NotNegative,
    Percent,
    Positive,
    Share,
    Whole,
    Word,
    distinct,
    reading,
)
from spotfare._io.settings import Section, checked, merged
from spotfare.model.inputs import settings as common
from spotfare.model.inputs.catalogue import checked_name, in_order
from spotfare.model.inputs.limits import MOST_DAYS, MOST_REPLICATIONS, ScheduleMethod
from spotfare.model.inputs.parameter_settings import PARAMETER_KEYS, Spread, with_parameters
from spotfare.study.methods import checked_address, checked_method, checked_objective

_WHOLE_STUDY_ONLY = ("scenarios", "experiments", "figures", "comparison", "target_evasion_pct")
_STATED_IN_THE_PAPER = (
    "network", "travel", "demand", "paths.k", "sites.checks", "sites.district_minutes", "objective",
    "response",
    "schedule", "simulation.balanced", *PARAMETER_KEYS.values(),
)  # fmt: skip
_MOST_INSTANCES = 2000
"""This is a hundred times the paper's, whose intervals are already narrow."""
_MOST_CELLS = 200_000
"""Snakemake plans a few hundred jobs a second, so more would take long even to start."""
_NUMBER_OR_TRUTH = re.compile(r"-?(0|[1-9]\d*)(\.\d+)?(e[-+]?\d+)?|true|false", re.I | re.ASCII)


def _ordered(bounds: tuple[float, float]) -> tuple[float, float]:
    if bounds[0] > bounds[1]:
        raise ValueError(f"should be [least, most], not {list(bounds)}.")
    return bounds


def _few(instances: list[int]) -> list[int]:
    if len(instances) > _MOST_INSTANCES:
        raise ValueError(f"has {len(instances):,} of them. The most is {_MOST_INSTANCES:,}.")
    return instances


def check_cell_count(cells: int, where: str = "") -> None:
    if cells > _MOST_CELLS:
        raise SpotfareError(
            f"Bad settings{where}: they make {cells:,} cells. The most is {_MOST_CELLS:,}."
        )


def typed(value: Any) -> Any:
    """Files and the shell give every value as text, and a user's class expects numbers."""
    if isinstance(value, Mapping):
        return {key: typed(item) for key, item in value.items()}
    if isinstance(value, list):
        return [typed(item) for item in value]
    if isinstance(value, str) and _NUMBER_OR_TRUTH.fullmatch(value):
        return json.loads(value.lower())
    return value


_Range = AfterValidator(_ordered)
_Set = AfterValidator(lambda values: sorted(distinct(values)))
_SiteType = Annotated[str, reading(checked_name)]
_InOrder = AfterValidator(lambda names: in_order(distinct(names)))
_Method = Annotated[str, reading(checked_method)]
_Keys = Annotated[dict[str, Any], BeforeValidator(lambda keys: keys or {})]
_Counted = Annotated[Literal["one_direction", "both_directions"], Word]
_Days = Annotated[int, Field(ge=1, le=MOST_DAYS)]
_Replications = Annotated[int, Field(ge=1, le=MOST_REPLICATIONS)]
_TeamCounts = Annotated[list[common.Teams], Listed, _Set]


class StudyNetwork(common.Service):
    feed: Annotated[str, Field(min_length=1)] = "resources/berlin-bvg-bus-2021-03-23.zip"
    """A GTFS zip or folder, looked for in the working folder and then beside the workflow."""
    date: Date | None = dt.date(2021, 3, 23)
    """The service day. `null` picks an ordinary weekday."""
    centre: Centre | None = (52.5096, 13.376)
    """The latitude and longitude from which the radius is measured: Potsdamer Platz."""
    radius_km: Positive | None = 5.3
    """Only what lies this near to the centre is kept. `null` keeps the whole feed."""
    stops: str | None = None
    """A table of stops. With `links`, it takes the place of the feed and all its settings."""
    links: str | None = None
    """The table of links between those stops."""

    @model_validator(mode="after")
    def _both_tables(self) -> Self:
        if (self.stops is None) != (self.links is None):
            raise ValueError("give both stops and links, or neither.")
        return self


class Travel(Section):
    speed_kmh: Annotated[tuple[Positive, Positive], _Range] = (20.0, 30.0)
    """The uniform range of speeds, drawn per edge and line."""
    dwell_minutes: Annotated[tuple[NotNegative, NotNegative], _Range] = (1.0, 3.0)
    """The uniform range of dwells, drawn per stop and line."""
    transfer_minutes: Annotated[tuple[NotNegative, NotNegative], _Range] = (3.0, 6.0)
    """The uniform range of transfers, drawn per stop and pair of lines."""


class Demand(common.Reading):
    passengers: Annotated[tuple[Count, Count], _Range] = (2, 7)
    """The whole-number range of d, the passengers between a pair of stops."""
    opportunist_share: Share = defaults.OPPORTUNIST_SHARE
    """The s in the expected opportunists, min(d, floor(s d) + 1) / 2. With a file, they are s d."""
    file: str | None = None
    """A table of passengers, in place of random ones."""
    skip_unusable: bool = False
    """Whether to leave out, with a warning, the file's rows with no such stop or no journey."""


class BusesCounted(Section):
    edge: _Counted = "one_direction"
    """Whether an edge's checks are spread over buses in `one_direction` or `both_directions`."""
    district: _Counted = "both_directions"
    """The same choice for districts."""
    station: _Counted = "both_directions"
    """The same choice for stations."""
    zone: _Counted = "both_directions"
    """The same choice for designed districts."""


class Sites(common.DistrictChoice):
    checks: Annotated[tuple[Count, Count], _Range] = (3, 5)
    """The whole-number range of r, the buses that a team checks at a site."""
    buses_counted: BusesCounted = BusesCounted()
    options: Annotated[dict[str, dict[str, Any]], BeforeValidator(typed)] = {}
    """The arguments of your own site types, by class name."""


class ScheduleChoice(Section):
    method: Annotated[ScheduleMethod, Word] = "column_generation"
    """`column_generation`, which is the paper's Algorithm 2; `decomposition`; or `systematic`."""


class Simulation(Section):
    days: _Days = defaults.DAYS
    """The length of a run."""
    replications: _Replications = 5
    """The runs of those days in each cell."""
    balanced: bool = False
    """Whether to draw a balanced roster in place of independent days."""


class Figures(Section):
    dpi: Annotated[int, Field(ge=30, le=1200)] = 150
    """The resolution of the PNG files."""
    named_stops: Whole = 8
    """How many stops get their names on a map."""
    published: bool = True
    """Whether to show the paper's values in figures and in Table 2. They are never shown if a
    setting that the paper states is changed."""
    width_mm: Annotated[float, Field(ge=60, le=600)] | None = None
    """The width of every figure, such as 85 for one column. Panels are stacked to fit. Without it,
    each figure is as wide as its panels need, and an experiment's at most 170."""
    font_size: Annotated[float, Field(ge=5, le=20)] = 10.0
    """The size of labels, in points. Legends and ticks are a little smaller."""
    format: Annotated[list[Annotated[Literal["pdf", "svg", "png"], Word]], Listed, _Set] = ["pdf"]
    """The formats beside the PNG that reports need: `pdf`, `svg`, both, or only `png`."""
    titles: bool = True
    """Whether figures have their title and footnote. Turn this off where a caption says both."""

    def look(self) -> dict[str, Any]:
        return self.model_dump(include={"dpi", "width_mm", "font_size", "titles"})

    def other_endings(self) -> list[str]:
        """Return the endings of a figure's files beside its PNG."""
        return [*(ending for ending in self.format if ending != "png"), "csv"]


class Comparison(Section):
    teams: _TeamCounts = [1, 2, 3, 4, 5, 6, 8, 10]
    """The team counts of the `comparison` target."""
    days: Annotated[list[_Days], Listed, _Set] = [30, 90, 150]
    """The numbers of days after which it measures evasion."""
    replications: _Replications = 10
    """The runs of days for each of those numbers."""
    spreads: Annotated[list[Spread], Listed, _Set] = [0.0, 0.25, 0.5, 1.0, 2.0]
    """The passengers on whom its stress test tries each strategy."""


class Experiment(Section):
    vary: _Keys = {}
    """The factors: keys of the study, each with a list of values or with named levels. Every
    combination is run."""
    set: _Keys = {}
    """Settings that hold for this experiment only."""
    methods: Annotated[list[_Method], Listed, AfterValidator(distinct)] | None = None
    """Any of `revenue`, `exact_revenue`, `evasion`, `ridership`, `ridership_per_length` and
    `uniform`, and your own as `module:function` or, for an `Objective`, `module:Class`.
    Unless given, the study's objective."""
    baseline: str | None = None
    """The method that the paired table compares with. Unless given, the first."""
    metrics: Annotated[list[Annotated[str, Word]], Listed, AfterValidator(distinct)] = [
        "evasion_pct"
    ]
    """The columns of `cells.csv` that get tables, figures and contrasts."""
    compare: _Keys = {}
    """Factors, each with a level. `contrasts.csv` has every other level's difference from it."""
    x: Annotated[str, Word] = "teams"
    """What the figures' horizontal axis shows: `teams`, `site_type` or a factor."""
    labels: Annotated[dict[str, str], BeforeValidator(lambda v: v or {})] = {}
    """What to print for a method, a factor, a metric, or a level, which may be `FACTOR=LEVEL`."""
    through: Annotated[Literal["strategy", "schedule", "simulation"], Word] = "strategy"
    """The stage at which a cell stops: `strategy`, `schedule` or `simulation`."""
    evaluate: _Keys = {}
    """Factors like those of `vary`, under which each strategy is only scored again."""
    audit: bool = False
    """Whether to hold each combination against the paper's values and conclusions."""
    target_evasion_pct: Percent | None = None
    """With this, a table gives the teams that each combination needs to reach it."""
    team_cost: Annotated[list[NotNegative], Listed, _Set] | None = None
    """With one or more costs of a team, tables and a figure say who gains."""
    subsidy_share: Share = 0.0
    """The share of added fares that comes back to the public body as lower subsidy."""

    @model_validator(mode="before")
    @classmethod
    def _no_key_of_the_study(cls, given: Any) -> Any:
        keys = StudySettings.model_fields.keys() - cls.model_fields.keys()
        if isinstance(given, Mapping) and (misplaced := sorted(keys & given.keys())):
            raise ValueError(f"'{misplaced[0]}' is a key of the study. Put it under `set`.")
        return given


@with_parameters
class StudySettings(Section):
    """These are the settings of a study. The defaults are the paper's."""

    seed: Whole = defaults.SEED
    """With an instance's number, this fixes all of its draws."""
    instances: Annotated[list[Whole], _Set, AfterValidator(_few)] = list(range(1, 21))
    """The numbers of the random instances, at most 2,000 of them."""
    teams: _TeamCounts = list(range(11))
    """The team counts, the paper's n."""
    site_types: Annotated[list[_SiteType], Listed, _InOrder] = ["edge", "district"]
    """Any of `edge`, `district`, `station` and `zone`; your own as `package.module:Class`, and in
    an experiment `patrol`."""
    network: StudyNetwork = StudyNetwork()
    travel: Travel = Travel()
    demand: Demand = Demand()
    fares: common.Fares = common.Fares()
    paths: common.PathChoice = common.PathChoice()
    sites: Sites = Sites()
    patrol: common.Shift = common.Shift()
    evader: common.Evader = common.Evader()
    spread: Spread = 0.0
    """How much passengers differ in the risk that makes them pay, from 0 (the paper's) to 10."""
    response: Annotated[str, reading(checked_address)] | None = None
    """A `Response` of your own as `module:Class`, in place of a spread."""
    objective: Annotated[str, reading(checked_objective)] = "revenue"
    """`revenue`, which is the paper's; `exact_revenue`; `evasion`; or an `Objective` of your own as
    `module:Class`. All but the first are scheduled by systematic sampling."""
    method_options: Annotated[dict[str, Any], BeforeValidator(lambda v: typed(v or {}))] = {}
    """Keyword arguments for your own methods and objectives. Each gets those that it takes."""
    margin: common.Margin = defaults.MARGIN
    solver: common.SolverChoice = common.SolverChoice()
    schedule: ScheduleChoice = ScheduleChoice()
    simulation: Simulation = Simulation()
    target_evasion_pct: Percent = 1.0
    """Maps and daily figures show the fewest teams that reach this on average, or the most run."""
    figures: Figures = Figures()
    comparison: Comparison = Comparison()
    scenarios: Annotated[dict[str, dict[str, Any]], BeforeValidator(lambda v: v or {})] = {}
    """Named variants of the study, each with the keys that it overrides."""
    experiments: Annotated[dict[str, Experiment], BeforeValidator(lambda v: v or {})] = {}
    """Named experiments, which vary any settings and compare methods."""

    @model_validator(mode="after")
    def _fine_deters(self) -> Self:
        if self.spread and self.response:
            raise ValueError("give either spread or response, as a spread stands for a response.")
        if not (self.spread or self.response):
            self.fares.check_fine_deters()
        return self

    @property
    def cell_count(self) -> int:
        return len(self.instances) * len(self.teams) * len(self.site_types)

    def fits_the_paper(self, but: Iterable[str] = ()) -> bool:
        """Return whether all that the paper states is as it states it, `but` for some keys."""
        ours, theirs = (settings.model_dump() for settings in (self, StudySettings()))
        stated = (key.split(".") for key in _STATED_IN_THE_PAPER if key not in but)
        return all(reduce(getitem, key, ours) == reduce(getitem, key, theirs) for key in stated)


def check_folder_name(name: str, names: Iterable[str], section: str) -> None:
    if not re.fullmatch(r"\w[\w.-]*", name, re.ASCII) or name.lower() == "base":
        raise SpotfareError(
            f"Bad settings: {section}: '{name}' cannot name a folder of results. Use letters, "
            "digits, '_', '.' and '-', and not 'base'."
        )
    if sum(other.lower() == name.lower() for other in names) > 1:
        raise SpotfareError(f"Bad settings: {section}: '{name}' differs from another by case only.")


def overridden(
    base: StudySettings, layers: Sequence[Mapping[str, Any]], where: str
) -> StudySettings:
    """Return the settings of a scenario, or of a combination of an experiment's levels."""
    if fixed := [key for key in merged(*layers) if key in _WHOLE_STUDY_ONLY]:
        raise SpotfareError(
            f"Bad settings{where}: {fixed[0]} applies to the whole study. Move it up."
        )
    common_keys = base.model_dump(exclude={"scenarios", "experiments"})
    return checked(StudySettings, common_keys, *layers, where=where)


def scenario_settings(
    base: StudySettings, name: str, overrides: Mapping[str, Any]
) -> StudySettings:
    check_folder_name(name, base.scenarios, "scenarios")
    return overridden(base, [overrides], f" in scenario '{name}'")

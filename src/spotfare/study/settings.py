"""The study's settings. The defaults are the paper's; docs/configuration.md explains each."""

import datetime as dt
import json
import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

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
)
from spotfare._io.settings import Section, checked, merged
from spotfare.model import settings as common
from spotfare.model.limits import DEFAULT_MARGIN, MOST_DAYS, MOST_REPLICATIONS
from spotfare.network.settings import Reading, Service
from spotfare.sites.catalogue import in_order

_WHOLE_STUDY_ONLY = ("scenarios", "figures", "comparison", "target_evasion_pct")
_NUMBER_OR_TRUTH = re.compile(r"-?(0|[1-9]\d*)(\.\d+)?(e[-+]?\d+)?|true|false", re.I | re.ASCII)


def _ordered(bounds: tuple[float, float]) -> tuple[float, float]:
    if bounds[0] > bounds[1]:
        raise ValueError(f"should be [least, most], not {list(bounds)}.")
    return bounds


def _typed(value: Any) -> Any:
    """Files and the shell give every value as text, and a user's class expects numbers."""
    if isinstance(value, Mapping):
        return {key: _typed(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_typed(item) for item in value]
    if isinstance(value, str) and _NUMBER_OR_TRUTH.fullmatch(value):
        return json.loads(value.lower())
    return value


_Range = AfterValidator(_ordered)
_Set = AfterValidator(lambda values: sorted(distinct(values)))
_Counted = Annotated[Literal["one_direction", "both_directions"], Word]
_Days = Annotated[int, Field(ge=1, le=MOST_DAYS)]
_Replications = Annotated[int, Field(ge=1, le=MOST_REPLICATIONS)]
_TeamCounts = Annotated[list[common.Teams], Listed, _Set]


class StudyNetwork(Service):
    feed: Annotated[str, Field(min_length=1)] = "resources/berlin-bvg-bus-2021-03-23.zip"
    date: Date | None = dt.date(2021, 3, 23)
    centre: Centre | None = (52.5096, 13.376)
    radius_km: Positive | None = 5.3
    stops: str | None = None
    links: str | None = None

    @model_validator(mode="after")
    def _both_tables(self) -> Self:
        if (self.stops is None) != (self.links is None):
            raise ValueError("give both stops and links, or neither.")
        return self


class Travel(Section):
    speed_kmh: Annotated[tuple[Positive, Positive], _Range] = (20.0, 30.0)
    dwell_minutes: Annotated[tuple[NotNegative, NotNegative], _Range] = (1.0, 3.0)
    transfer_minutes: Annotated[tuple[NotNegative, NotNegative], _Range] = (3.0, 6.0)


class Demand(Reading):
    passengers: Annotated[tuple[Count, Count], _Range] = (2, 7)
    opportunist_share: Share = 0.4
    file: str | None = None
    skip_unusable: bool = False


class BusesCounted(Section):
    edge: _Counted = "one_direction"
    district: _Counted = "both_directions"
    station: _Counted = "both_directions"


class Sites(Section):
    district_minutes: Positive = 20.0
    checks: Annotated[tuple[Count, Count], _Range] = (3, 5)
    buses_counted: BusesCounted = BusesCounted()
    options: Annotated[dict[str, dict[str, Any]], BeforeValidator(_typed)] = {}


class ScheduleChoice(Section):
    method: Annotated[Literal["column_generation", "decomposition", "systematic"], Word] = (
        "column_generation"
    )


class Simulation(Section):
    days: _Days = 150
    replications: _Replications = 5
    balanced: bool = False


class Figures(Section):
    dpi: Annotated[int, Field(ge=30, le=1200)] = 150
    named_stops: Whole = 8
    published: bool = True


class Comparison(Section):
    teams: _TeamCounts = [1, 2, 3, 4, 5, 6, 8, 10]
    days: Annotated[list[_Days], Listed, _Set] = [30, 90, 150]
    replications: _Replications = 10
    spreads: Annotated[list[common.Spread], Listed, _Set] = [0.0, 0.25, 0.5, 1.0, 2.0]


class StudySettings(Section):
    seed: Whole = 1
    instances: Annotated[list[Whole], _Set] = list(range(1, 21))
    teams: _TeamCounts = list(range(11))
    site_types: Annotated[
        list[common.AnySiteType], Listed, AfterValidator(lambda names: in_order(distinct(names)))
    ] = ["edge", "district"]
    network: StudyNetwork = StudyNetwork()
    travel: Travel = Travel()
    demand: Demand = Demand()
    fares: common.Fares = common.Fares()
    paths: common.PathChoice = common.PathChoice()
    sites: Sites = Sites()
    spread: common.Spread = 0.0
    objective: common.Objective = "revenue"
    margin: NotNegative = DEFAULT_MARGIN
    solver: common.SolverChoice = common.SolverChoice()
    schedule: ScheduleChoice = ScheduleChoice()
    simulation: Simulation = Simulation()
    target_evasion_pct: Percent = 1.0
    figures: Figures = Figures()
    comparison: Comparison = Comparison()
    scenarios: Annotated[dict[str, dict[str, Any]], BeforeValidator(lambda v: v or {})] = {}

    @model_validator(mode="after")
    def _fine_deters(self) -> Self:
        if not self.spread:
            self.fares.check_fine_deters()
        return self

    def is_on_the_papers_city(self) -> bool:
        """Whether the paper's published values mean anything beside this study's."""
        own_files = self.network.stops or self.demand.file
        return self.network.feed == StudyNetwork().feed and not own_files


def scenario_settings(
    base: StudySettings, name: str, overrides: Mapping[str, Any]
) -> StudySettings:
    if not re.fullmatch(r"\w[\w.-]*", name, re.ASCII) or name.lower() == "base":
        raise SpotfareError(
            f"Bad settings: scenarios: '{name}' cannot name a folder of results. Use letters, "
            "digits, '_', '.' and '-', and not 'base'."
        )
    if sum(other.lower() == name.lower() for other in base.scenarios) > 1:
        raise SpotfareError(f"Bad settings: scenarios: '{name}' differs from another by case only.")
    where = f" in scenario '{name}'"
    for key in merged(overrides).keys() & set(_WHOLE_STUDY_ONLY):
        raise SpotfareError(f"Bad settings{where}: {key} applies to the whole study. Move it up.")
    return checked(StudySettings, base.model_dump(exclude={"scenarios"}), overrides, where=where)

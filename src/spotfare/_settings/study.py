"""The study's settings. The defaults are the paper's; docs/configuration.md explains each."""

import datetime as dt
import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from spotfare._errors import SpotfareError
from spotfare._settings import common
from spotfare._settings.base import Section, checked, merged
from spotfare._settings.common import Count, NotNegative, Positive, Whole, distinct, listed

_WHOLE_STUDY_ONLY = ("scenarios", "figures", "comparison", "target_evasion_pct")


def _ordered(bounds: tuple[float, float]) -> tuple[float, float]:
    if bounds[0] > bounds[1]:
        raise ValueError(f"should be [least, most], not {list(bounds)}.")
    return bounds


_Range = AfterValidator(_ordered)
_Set = AfterValidator(lambda values: sorted(distinct(values)))
_Counted = Annotated[Literal["one_direction", "both_directions"], common.Word]
_TeamCounts = Annotated[list[common.Teams], BeforeValidator(listed), _Set]


class StudyNetwork(common.Service):
    feed: Annotated[str, Field(min_length=1)] = "resources/berlin-bvg-bus-2021-03-23.zip"
    date: common.Date | None = dt.date(2021, 3, 23)
    centre: common.Centre | None = (52.5096, 13.376)
    radius_km: Positive | None = 5.3


class Travel(Section):
    speed_kmh: Annotated[tuple[Positive, Positive], _Range] = (20.0, 30.0)
    dwell_minutes: Annotated[tuple[NotNegative, NotNegative], _Range] = (1.0, 3.0)
    transfer_minutes: Annotated[tuple[NotNegative, NotNegative], _Range] = (3.0, 6.0)


class Demand(Section):
    passengers: Annotated[tuple[Count, Count], _Range] = (2, 7)
    opportunist_share: common.Share = 0.4


class BusesCounted(Section):
    edge: _Counted = "one_direction"
    district: _Counted = "both_directions"


class Sites(Section):
    district_minutes: Positive = 20.0
    checks: Annotated[tuple[Count, Count], _Range] = (3, 5)
    buses_counted: BusesCounted = BusesCounted()


class Simulation(Section):
    days: Annotated[int, Field(ge=1, le=10_000)] = 150
    replications: Annotated[int, Field(ge=1, le=1000)] = 5
    balanced: bool = False


class Figures(Section):
    dpi: Annotated[int, Field(ge=30, le=1200)] = 150
    named_stops: Whole = 8


class Comparison(Section):
    teams: _TeamCounts = [1, 2, 3, 4, 5, 6, 8, 10]
    days: Annotated[list[Annotated[int, Field(ge=1, le=10_000)]], BeforeValidator(listed), _Set] = [
        30,
        90,
        150,
    ]
    replications: Annotated[int, Field(ge=1, le=1000)] = 10


class StudySettings(Section):
    seed: Whole = 1
    instances: Annotated[list[Whole], _Set] = list(range(1, 21))
    teams: _TeamCounts = list(range(11))
    site_types: Annotated[
        list[common.SiteType],
        BeforeValidator(listed),
        AfterValidator(lambda kinds: sorted(distinct(kinds), reverse=True)),
    ] = ["edge", "district"]
    network: StudyNetwork = StudyNetwork()
    travel: Travel = Travel()
    demand: Demand = Demand()
    fares: common.Fares = common.Fares()
    paths: common.PathChoice = common.PathChoice()
    sites: Sites = Sites()
    objective: common.Objective = "revenue"
    margin: NotNegative = common.DEFAULT_MARGIN
    solver: common.SolverChoice = common.SolverChoice()
    simulation: Simulation = Simulation()
    target_evasion_pct: common.Percent = 1.0
    figures: Figures = Figures()
    comparison: Comparison = Comparison()
    scenarios: Annotated[dict[str, dict[str, Any]], BeforeValidator(lambda v: v or {})] = {}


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

"""A plan's settings. docs/planning.md explains each."""

from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from spotfare._io.fields import NotNegative, Percent, Positive, Whole, listed
from spotfare._io.files import StrPath
from spotfare._io.settings import Section, merged, read_yaml
from spotfare.model import settings as common
from spotfare.model.limits import DEFAULT_MARGIN
from spotfare.network.settings import FeedNetwork, Reading
from spotfare.sites import catalogue

STUDY_CHECKS = 4.0
"""The mean of the study's draw of 3 to 5 buses."""
USUAL_SPREAD = 1.0
"""Of a calibrated plan, and of patrols."""
PATROL_PATHS = 3
"""Each of a patrol's passengers has buses of their own on every path, so paths cost more."""


def _without_sign(value: Any) -> Any:
    return value.strip().removesuffix("%") if isinstance(value, str) else value


def _entries(value: Any) -> Any:
    return [value] if isinstance(value, dict) else listed(value) or []


_Observation = Annotated[float, Field(gt=0, le=100), BeforeValidator(_without_sign)]


class PlanDemand(Reading):
    file: str | None = None
    opportunist_share: Annotated[float, Field(gt=0, le=1)] = 0.25
    passengers: Positive | None = None
    max_pairs: Annotated[int, Field(ge=100)] = 200_000


class PlanFares(common.Fares):
    collected_share: Annotated[float, Field(gt=0, le=1)] = 1.0
    currency: Annotated[str, Field(min_length=1, max_length=12)] | None = None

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


class Observed(Section):
    """Today's figures, as percentages of all passengers."""

    evasion_pct: _Observation | None = None
    inspection_pct: _Observation | None = None

    @model_validator(mode="after")
    def _both(self) -> Self:
        if (self.evasion_pct is None) != (self.inspection_pct is None):
            raise ValueError(
                "give both --observed-evasion and --observed-inspection (evasion_pct, "
                "inspection_pct), or neither."
            )
        return self


class PlanSites(Section):
    type: common.PlanSiteType = catalogue.DEFAULT
    checks: Positive = STUDY_CHECKS
    district_minutes: Positive = 20.0

    @property
    def on_patrol(self) -> bool:
        return catalogue.is_patrol(self.type)

    def site_type(self) -> Any:
        """Patrols have edges for their map and their rules."""
        if self.on_patrol:
            return catalogue.make_site_type(catalogue.DEFAULT, {})
        own = catalogue.own_arguments(self.type, self.model_dump())
        return catalogue.make_site_type(self.type, {"checks": self.checks, **own})


class Patrol(Section):
    base: str | None = None
    check_minutes: Annotated[float, Field(gt=0, le=60)] = 4.0
    change_minutes: Annotated[int, Field(ge=1, le=60)] = 2
    break_minutes: Annotated[int, Field(ge=0, le=180)] | None = None
    walk_metres: Annotated[float, Field(ge=0, le=1000)] | None = None
    walk_kmh: Positive | None = None
    passengers: Annotated[int, Field(ge=100)] | None = None


class Frequency(Section):
    """Teams per day, on average. For one site, that is the share of days."""

    at_least: NotNegative = 0.0
    at_most: NotNegative | None = None

    @model_validator(mode="after")
    def _limits_something(self) -> Self:
        if not self.at_least and self.at_most is None:
            raise ValueError("a rule needs at_least above 0, or at_most.")
        return self


class SiteRule(Frequency):
    site: str


class LineRule(Frequency):
    line: str


class Rules(Section):
    off_limits: Annotated[list[str], BeforeValidator(_entries)] = []
    sites: Annotated[list[SiteRule], BeforeValidator(_entries)] = []
    lines: Annotated[list[LineRule], BeforeValidator(_entries)] = []


class PlanSettings(Section):
    teams: common.Teams | None = None
    target_evasion_pct: Percent | None = None
    team_cost: Positive | None = None
    shifts_per_year: Annotated[int, Field(ge=1, le=10_000)] = 250  # one on each working day
    spread: common.Spread | None = None
    observed: Observed = Observed()
    objective: common.Objective = "evasion"
    margin: NotNegative = DEFAULT_MARGIN
    seed: Whole = 1
    network: FeedNetwork = FeedNetwork()
    demand: PlanDemand = PlanDemand()
    fares: PlanFares = PlanFares()
    paths: common.PathChoice = common.PathChoice()
    sites: PlanSites = PlanSites()
    patrol: Patrol = Patrol()
    rules: Rules = Rules()
    solver: common.SolverChoice = common.SolverChoice()

    @property
    def is_calibrated(self) -> bool:
        return self.observed.evasion_pct is not None

    @property
    def planned_spread(self) -> float:
        default = USUAL_SPREAD if self.is_calibrated or self.sites.on_patrol else 0.0
        return default if self.spread is None else self.spread

    @model_validator(mode="before")
    @classmethod
    def _fewer_paths_for_patrols(cls, given: Any) -> Any:
        sites = given.get("sites") if isinstance(given, dict) else None
        if isinstance(sites, dict) and catalogue.is_patrol(str(sites.get("type"))):
            return merged({"paths": {"k": PATROL_PATHS}}, given)
        return given

    @model_validator(mode="after")
    def _fits_the_kind_of_site(self) -> Self:
        rules = [*self.rules.sites, *self.rules.lines]
        if self.sites.on_patrol and any(rule.at_least or rule.at_most for rule in rules):
            raise ValueError("rules: patrols keep only off_limits, and rules with at_most 0.")
        if not self.sites.on_patrol and self.patrol != Patrol():
            raise ValueError("the settings under patrol need --sites patrol.")
        return self

    @model_validator(mode="after")
    def _one_goal(self) -> Self:
        """A calibrated plan needs none: it has today's teams."""
        goals = (self.teams is not None) + (self.target_evasion_pct is not None)
        if goals > 1 or not (goals or self.is_calibrated):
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


def read_configfile(path: StrPath) -> dict[str, Any]:
    """Paths in it are relative to its own folder."""
    settings = merged(read_yaml(path))
    demand = settings.get("demand")
    for key in ("file", "stop_ids"):
        if isinstance(demand, dict) and demand.get(key):
            demand[key] = str(Path(path).parent / Path(str(demand[key])).expanduser())
    return settings

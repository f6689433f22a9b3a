"""A plan's settings. docs/planning.md explains each."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from spotfare._io.fields import NotNegative, Percent, Positive, Whole, listed
from spotfare._io.settings import Section
from spotfare.model import settings as common
from spotfare.model.limits import DEFAULT_MARGIN
from spotfare.network.settings import FeedNetwork
from spotfare.sites import catalogue

STUDY_CHECKS = 4.0
"""The mean of the study's draw of 3 to 5 buses."""


def _entries(value: Any) -> Any:
    return [value] if isinstance(value, dict) else listed(value) or []


class PlanDemand(Section):
    file: str | None = None
    decimal: Literal[".", ","] | None = None
    opportunist_share: Annotated[float, Field(gt=0, le=1)] = 0.25
    passengers: Positive | None = None
    max_pairs: Annotated[int, Field(ge=100)] = 200_000


class PlanFares(common.Fares):
    collected_share: Annotated[float, Field(gt=0, le=1)] = 1.0

    @property
    def expected_fine(self) -> float:
        return self.fine * self.collected_share

    @model_validator(mode="after")
    def _collected_fine_deters(self) -> Self:
        if self.expected_fine <= self.ticket:
            raise ValueError(
                f"the fine times collected_share ({self.expected_fine:g}) must be above the "
                f"ticket price ({self.ticket:g})."
            )
        return self


class PlanSites(Section):
    type: common.BuiltInSiteType = catalogue.DEFAULT
    checks: Positive = STUDY_CHECKS
    district_minutes: Positive = 20.0

    def site_type(self) -> Any:
        own = catalogue.own_arguments(self.type, self.model_dump())
        return catalogue.make_site_type(self.type, {"checks": self.checks, **own})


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
    objective: common.Objective = "evasion"
    margin: NotNegative = DEFAULT_MARGIN
    seed: Whole = 1
    network: FeedNetwork = FeedNetwork()
    demand: PlanDemand = PlanDemand()
    fares: PlanFares = PlanFares()
    paths: common.PathChoice = common.PathChoice()
    sites: PlanSites = PlanSites()
    rules: Rules = Rules()
    solver: common.SolverChoice = common.SolverChoice()

    @model_validator(mode="after")
    def _one_goal(self) -> Self:
        if (self.teams is None) == (self.target_evasion_pct is None):
            raise ValueError("give either --teams or --target-evasion (teams, target_evasion_pct).")
        return self

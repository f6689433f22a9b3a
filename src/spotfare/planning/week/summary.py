"""What a week's summary.json holds. Each docstring is a row of the manual's table."""

from typing import Any, Literal

from pydantic import SkipValidation, field_serializer

from spotfare.planning.settings import PlanSettings
from spotfare.planning.summary import AreaRow, Part, Range, RangeSource


class WeekShiftSummary(Part):
    name: str
    prefix: str
    weekdays: tuple[int, ...]
    window: tuple[str, str]
    teams: list[int]
    team_shifts: int
    beside: list[str]
    date: str
    evasion_pct: float
    headline_range_pct: Range
    effort: str
    warned: str


class Ledger(Part):
    fares: float
    fines: float
    wages: float

    @property
    def net(self) -> float:
        return self.fares + self.fines - self.wages


class WeekMoney(Part):
    before: Ledger
    plan: Ledger


class WeekToday(Part):
    evasion_pct: float
    inspection_pct: float
    team_shifts: float
    shifts_are_assumed: bool
    same_effort_evasion_pct: float
    same_effort_keeps_rules: bool
    at_new_prices_pct: float | None
    net_change_by_prices: float | None


class PeriodRow(Part):
    weekday: int
    start: int
    end: int
    passengers: float
    teams: float
    evasion_pct: float | None
    todays_teams: float | None
    todays_evasion_pct: float | None


class OtherCount(Part):
    team_shifts: int
    evasion_pct: float
    net_change: float
    needs_more_teams: bool


class CrewLimits(Part):
    most_shifts: int
    rest_hours: float


class WeekWarned(Part):
    chance: float
    evasion_pct: float


class WeekSummary(Part):
    """The results of a week. Each of its shifts has a `Summary` too, under its prefix."""

    teams: int
    team_names: list[str]
    team_shifts: int
    """All the week's teams, and the shifts that they work together."""
    crew: CrewLimits | None
    """The limits within which a roster gives duties to those teams. It is null if the shifts name
    their teams."""
    shifts: list[WeekShiftSummary]
    """Each shift on each kind of day. Its named `teams` go by their numbers, from 1."""
    evasion_pct: float
    inspection_pct: float
    no_inspection_evasion_pct: float
    ridership_evasion_pct: float
    """For all the week's passengers: under the plan, with no teams, and with the same teams
    checking in proportion to ridership."""
    headline_range_pct: Range
    range_sources: list[RangeSource]
    """The range, and what was tried for it."""
    warned: WeekWarned | None
    """The evasion if evaders share sightings. It is null if no threshold fits that."""
    today: WeekToday | None
    """Null unless the week is calibrated. The same effort is today's shifts, placed as planned."""
    money: WeekMoney
    net_change_range: Range
    """A week's fares, fines and wages; and how far the change in their balance moves over the
    range. `before` is today, or else the same teams by ridership."""
    periods: list[PeriodRow]
    """The week's periods, in seconds after midnight, with their teams on a mean day."""
    hours_with_buses: list[list[int]]
    """For each day, from Monday on."""
    other_counts: list[OtherCount]
    """With more or fewer team-shifts. The change in a week's balance is from the plan's."""
    areas: list[AreaRow] | None
    """Null unless the plan has [areas](planning.md#see-who-is-checked)."""
    passengers: float
    demand: Literal["file", "assumed"]
    spread: float
    spillover: float
    threshold: float
    productivity: float
    elasticity: float | None
    checked_per_team: float
    on_board_per_team: float
    currency: str | None
    rules: list[str]
    feed: str
    timezone: str | None
    warnings: list[str]
    assumptions: list[str]
    settings: SkipValidation[PlanSettings]
    """[As for one shift](#every-plan), but for the whole week."""

    @field_serializer("settings")
    def _settings_as_stored(self, settings: PlanSettings) -> dict[str, Any]:
        return settings.as_stored()

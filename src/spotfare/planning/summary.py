"""What a plan's summary.json holds. Each docstring is a row of the manual's table.

A field without a docstring shares that of the next field that has one.
"""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, SerializeAsAny, SkipValidation, field_serializer

from spotfare.model.demand.travellers import Account
from spotfare.planning.settings import PlanSettings

Range = tuple[float, float]
"""The lowest and the highest of some values."""
Source = Literal[
    "the spread",
    "the elasticity",
    "those who never pay",
    "the share of opportunists",
    "the spillover",
    "the length of trips",
]
"""These are what nobody has measured, and a plan's range comes from."""


class Part(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True)


class StressRow(Part):
    method: Literal["plan", "revenue", "ridership"]
    spread: float
    routes: Literal["quickest", "any"]
    evasion_pct: float


class TripLength(Part):
    mean_trip_km: float
    evasion_pct: float


class RangeSource(Part):
    source: Source
    tried: Range
    evasion_pct: Range


class Payments(Part):
    fares: float
    fines: float

    @property
    def total(self) -> float:
        return self.fares + self.fines


class Money(Part):
    before: Payments
    plan: Payments


class Today(Part):
    evasion_pct: float
    inspection_pct: float
    revenue: float
    teams: float
    productivity: float
    """Today's, as fitted."""
    same_effort_evasion_pct: float
    same_effort_range_pct: Range
    same_effort_revenue: float
    """With today's effort, placed as planned."""
    same_effort_keeps_rules: bool
    """False if that effort is too small for the rules' `at_least`. It keeps all other rules."""
    at_new_prices_pct: float | None
    """The evasion under today's checks at the plan's ticket and fine, if those are new."""


class AreaRow(Part):
    area: str
    stops: int
    passengers: float
    inspection_pct: float
    evasion_pct: float
    checks_pct: float | None
    todays_inspection_pct: float | None
    todays_evasion_pct: float | None


class InWeek(Part):
    name: str
    prefix: str
    weekdays: tuple[int, ...]
    team_shifts: int
    beside: list[str]


class TeamChoices(Part):
    public_teams: int
    operator_teams: int
    together_teams: int
    least_share: float


class Gain(Part):
    more_checks: float
    """Points of evasion won from today, or from no teams, to the plan's teams by ridership."""
    better_placing: float
    late_buses: float
    """Those won from there to the plan, and from the plan to `evasion_with_delays_pct`."""


class Rosters(Part):
    days: int
    independent_evasion_pct: float


class SiteRosters(Rosters):
    balanced_evasion_pct: float
    independent_guessed_pct: float
    balanced_guessed_pct: float


class MostChecked(Part):
    line: str
    stop: str
    departs: str
    days_pct: float


class UnderWarnings(Part):
    chance: float
    evasion_pct: float
    simple_evasion_pct: float
    error_pct: float


class DatedRules(Part):
    first: str
    last: str
    evasion_pct: float


class PatrolFacts(Part):
    start: int
    end: int
    """The shift's hours, in seconds of the service day."""
    base_stop: int | None
    change_minutes: int
    break_minutes: int
    longest_wait_minutes: int | None
    shuttle: bool
    sampled_passengers: int
    """The settings under `patrol` as used. The base is a row of `stops`."""
    checks_per_team: float
    """The checks of a mean duty."""
    km_from_base: Range | None
    """Half of the checks, and nine in ten, start within so many km of the base, if there is one."""
    most_checked: MostChecked
    """The bus that is checked most often."""
    simple: dict[str, float]
    """The evasion under each kind of simple patrols."""
    checks_made_pct: float
    most_delay_minutes: int
    """The checks that are made if buses are up to so many minutes late."""
    costs_of_terms: dict[str, float]
    """The points of evasion that each work rule costs, and zones."""
    warned: list[UnderWarnings]
    """The evasion if evaders share sightings with some chance."""
    zoned: bool
    """Whether each team has a district."""
    redrawn_pct: float
    """The duties that would shuttle, and are drawn again."""
    dated_rules: list[DatedRules]
    """The evasion on each set of dates that has rules of its own."""
    unchecked_hops_pct: float
    """The departures that teams keep off, as they run on only some days or need a call."""


class Summary(Part):
    """The results of one shift. Its file also has an id and the keys that `store.sealed` adds."""

    teams: int
    stops: int
    edges: int
    lines: int
    """Counts."""
    evasion_pct: float
    evasion_bound_pct: float
    inspection_pct: float
    revenue: float
    bound: float
    revenue_given_up_pct: float
    """[As in a study](results.md#tablessummarycsv)."""
    spread: float
    threshold: float
    currency: str | None
    productivity: float
    """As used. The threshold is the median, fitted or not."""
    elasticity: float | None
    """The percentage by which today's evasion changes with 1% more checks, if it is calibrated."""
    checked_per_team: float
    on_board_per_team: float
    """The passengers that a team checks in a shift, and those on the buses that it is sent to."""
    no_inspection_evasion_pct: float
    full_fares: float
    """Evasion with no teams, and what opportunists would pay if all bought tickets."""
    passengers: float
    sites: int
    sites_in_use: int
    """Counts."""
    rules: list[str]
    """The rules in words."""
    feed: str
    date: str
    day: str
    timezone: str | None
    """The timetable that the plan rests on."""
    demand: Literal["file", "assumed"]
    demand_estimated: bool
    demand_read_as: str | None
    """`file` or `assumed`; whether pairs were fitted to boardings; the file's shape in words."""
    demand_account: Account | None
    demand_doubts: list[str]
    """How the file was read, and the warnings about it."""
    pairs: int
    sampled: bool
    reachable_pct: float
    unused_demand_rows: int
    """The pairs of stops, whether they were sampled, the share with a journey, rows left out."""
    warnings: list[str]
    assumptions: list[str]
    settings: SkipValidation[PlanSettings]
    """The notes, the assumptions in words, and all settings."""
    ridership_evasion_pct: float
    ridership_revenue: float
    """With the same teams in proportion to ridership, under no rules. For patrols, the best simple
    ones within the rules."""
    evasion_range_pct: Range
    any_route_evasion_pct: float | None
    """The plan's evasion for half to twice the spread, and if evaders take any route. For patrols
    the second is null."""
    evasion_at_spread_1_pct: float | None
    """The plan's evasion at that spread; null if it is calibrated for another."""
    stress: list[StressRow]
    """The evasion of the methods `plan`, `revenue` and `ridership` for other passengers."""
    by_trip_length: list[TripLength]
    """For a shorter and a longer mean trip, if pairs are estimated."""
    headline_range_pct: Range
    range_sources: list[RangeSource]
    """The range, and what was tried for it."""
    money: Money
    """All passengers' fares and fines."""
    evasion_with_delays_pct: float | None
    """For patrols, with late buses; else null."""
    evasion_without_rules_pct: float
    revenue_without_rules: float
    """The figures without any rules."""
    evasion_if_absent_pct: list[float]
    """With one to five teams away, while the others keep their duties."""
    best_teams: int | None
    """The most profitable count, if teams have a cost."""
    today: Today | None
    """Null unless the plan is calibrated."""
    gains: TeamChoices | None
    """[Each party's choice](model.md#who-gains), if teams have a cost."""
    true_evasion_pct: float | None
    """As in a study. For patrols it is null."""
    rosters: SerializeAsAny[Rosters]
    """Evasion after 150 independent days. On sites also balanced_evasion_pct, and the share of
    sites that can be guessed, as independent_guessed_pct and balanced_guessed_pct."""
    draw: Literal["shuffled"] | None = None
    """How rosters draw a day's sites. Only plans on sites have this key, from format 4 on."""
    patrol: PatrolFacts | None = None
    """Only [a patrol plan](#a-patrol-plan) has this key."""
    areas: list[AreaRow] | None = None
    """Only a plan with [areas](planning.md#see-who-is-checked) has this key."""
    week: InWeek | None = None
    """Only a shift of [a week](week.md) has this key."""
    gain: Gain

    @field_serializer("settings")
    def _settings_as_stored(self, settings: PlanSettings) -> dict[str, Any]:
        return settings.as_stored()

    def as_stored(self) -> dict[str, Any]:
        """Return the content of summary.json. A key that has a default is left out at it."""
        unused = {
            n for n, field in Summary.model_fields.items() if getattr(self, n) is field.default
        }
        return self.model_dump(mode="json", exclude=unused)

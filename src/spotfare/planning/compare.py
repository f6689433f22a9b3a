"""Two stored plans side by side, with the settings in which they differ."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from pydantic import AliasPath, BaseModel, Field

from spotfare._io.formats import number, percent
from spotfare._io.pages import render
from spotfare._io.settings import in_words
from spotfare.planning.contents import PlanFiles
from spotfare.planning.days import hours_in_words, teams_in_words, weekdays_in_words
from spotfare.planning.pages.board import amount
from spotfare.planning.summary import AreaRow, Range

_ALIKE = 0.01
"""Plans whose passengers or spreads differ by a smaller share are for the same people."""
_NOT_STORED = "\u2013"


class _Sums(BaseModel):
    fares: float
    fines: float
    wages: float | None = None


class _Money(BaseModel):
    plan: _Sums


class _Today(BaseModel):
    evasion_pct: float


class _Warned(BaseModel):
    chance: float
    evasion_pct: float


class _Shift(BaseModel):
    name: str
    weekdays: tuple[int, ...]
    window: tuple[str, str] | None = None
    teams: list[int]
    team_shifts: int | None = None
    evasion_pct: float

    @property
    def worked(self) -> int:
        return self.team_shifts or len(self.teams) * len(self.weekdays)


class _Figures(BaseModel):
    """What a summary of any format says. Earlier ones lack the keys that have a default."""

    teams: int
    feed: str
    settings: dict[str, Any]
    shifts: list[_Shift] = []
    evasion_pct: float | None = None
    headline_range_pct: Range | None = None
    inspection_pct: float | None = None
    passengers: float | None = None
    spread: float | None = None
    currency: str | None = None
    today: _Today | None = None
    money: _Money | None = None
    areas: list[AreaRow] | None = None
    warned: _Warned | None = None
    warned_by_chance: list[_Warned] = Field([], validation_alias=AliasPath("patrol", "warned"))

    @property
    def under_warnings(self) -> dict[float, float]:
        tried = self.warned_by_chance or filter(None, [self.warned])
        return {own.chance: own.evasion_pct for own in tried}

    @property
    def todays_prices(self) -> list[float]:
        observed = self.settings.get("observed") or {}
        return [
            observed.get(price) or self.settings["fares"][price] for price in ("ticket", "fine")
        ]

    @property
    def team_shifts(self) -> int:
        return sum(shift.worked for shift in self.shifts) if self.shifts else self.teams

    @property
    def sums(self) -> dict[str, int]:
        """Each is rounded, so that the balance adds up as it is printed."""
        if self.money is None:
            return {}
        sums = {"Fares": round(self.money.plan.fares), "Fines": round(self.money.plan.fines)}
        if cost := self.settings.get("team_cost"):
            sums["Wages"] = -round(cost * self.team_shifts)
        return sums | {"Balance": sum(sums.values())}


class Row(NamedTuple):
    label: str
    first: str
    second: str
    change: str = ""


@dataclass(frozen=True)
class Comparison:
    names: tuple[str, str]
    cautions: list[str]
    """Each is a reason why the figures differ by more than the plans do."""
    sections: dict[str, list[Row]]

    def page(self) -> str:
        return render("spotfare.planning", "compare.html", comparison=self)


def compare(first: PlanFiles, second: PlanFiles, names: tuple[str, str]) -> Comparison:
    a, b = first.summary(_Figures), second.summary(_Figures)
    span = {(True, True): " a week", (False, False): " a shift"}.get(
        (bool(a.shifts), bool(b.shifts)), ""
    )
    sections = {
        "Results": list(_results(a, b, span)),
        f"Money{span}": list(_money(a, b)),
        "Shifts, and their evasion": _texts(_shifts(a), _shifts(b), keeps_equal=True),
        "Areas": _texts(_areas(a), _areas(b), keeps_equal=True),
        "Settings that differ": _texts(_settings(a), _settings(b), keeps_equal=False),
    }
    return Comparison(names, list(_cautions(a, b)), {n: own for n, own in sections.items() if own})


def _cautions(a: _Figures, b: _Figures) -> Iterator[str]:
    def differ(one: float | None, other: float | None) -> bool:
        return one is not None and other is not None and abs(one - other) > _ALIKE * max(one, other)

    if bool(a.shifts) != bool(b.shifts):
        yield "One plan is for a week and the other for one shift, so their figures do not compare."
    elif differ(a.passengers, b.passengers):
        yield "The plans are for different numbers of passengers, which moves the money too."
    if a.evasion_pct is None or b.evasion_pct is None:
        yield "A week from an earlier release has no figures for the whole week. Make it again."
    if differ(a.spread, b.spread) or a.settings.get("spillover") != b.settings.get("spillover"):
        yield "The plans assume that passengers respond differently, which moves evasion by itself."
    if bool(a.today) != bool(b.today) or (
        a.today and b.today and differ(a.today.evasion_pct, b.today.evasion_pct)
    ):
        yield "The plans do not start from the same evasion today."
    if a.today and b.today and a.todays_prices != b.todays_prices:
        yield "The plans do not start from the same ticket and fine today."
    if a.currency != b.currency:
        yield "The plans do not name the same currency."
    if a.money and b.money and a.sums.keys() != b.sums.keys():
        yield "Only one plan has a cost for its teams, so only its balance counts wages."


def _results(a: _Figures, b: _Figures, span: str) -> Iterator[Row]:
    def points(change: float) -> str:
        return f"{amount(change, 2, '+')} points"

    def whole(change: float) -> str:
        return amount(change, 0, "+")

    def today(own: _Figures) -> float | None:
        return own.today.evasion_pct if own.today else None

    yield from _row("Without a ticket", a.evasion_pct, b.evasion_pct, percent, points)
    ranges = [own.headline_range_pct for own in (a, b)]
    if any(ranges):
        yield Row(
            "Its range", *(" to ".join(map(percent, r)) if r else _NOT_STORED for r in ranges)
        )
    for chance in sorted({*a.under_warnings, *b.under_warnings}):
        first, second = (own.under_warnings.get(chance) for own in (a, b))
        yield from _row(f"If {chance:.0%} of sightings are shared", first, second, percent, points)
    yield from _row("Without a ticket today", today(a), today(b), percent, points)
    yield from _row("Checked", a.inspection_pct, b.inspection_pct, percent, points)
    teams = "Team-shifts a week" if a.shifts and b.shifts else f"Team-shifts{span}"
    yield from _row(
        teams if a.shifts or b.shifts else "Teams", a.team_shifts, b.team_shifts, number, whole
    )
    yield from _row(f"Passengers{span}", a.passengers, b.passengers, number, whole)


def _money(a: _Figures, b: _Figures) -> Iterator[Row]:
    currency = f" ({a.currency})" if a.currency and a.currency == b.currency else ""
    for label in ("Fares", "Fines", "Wages", "Balance"):
        sums = (a.sums.get(label), b.sums.get(label))
        yield from _row(
            label + currency, *sums, lambda v: amount(v, 0), lambda v: amount(v, 0, "+")
        )


def _row(
    label: str,
    first: float | None,
    second: float | None,
    shown: Callable[[float], str],
    change: Callable[[float], str],
) -> Iterator[Row]:
    if first is not None and second is not None:
        yield Row(label, shown(first), shown(second), change(second - first))
    elif first is not None or second is not None:
        yield Row(label, *(_NOT_STORED if own is None else shown(own) for own in (first, second)))


def _texts(first: Mapping[str, str], second: Mapping[str, str], keeps_equal: bool) -> list[Row]:
    rows = (
        Row(key, first.get(key, _NOT_STORED), second.get(key, _NOT_STORED))
        for key in {**first, **second}
    )
    return [row for row in rows if keeps_equal or row.first != row.second]


def _shifts(plan: _Figures) -> dict[str, str]:
    shifts = {}
    for shift in plan.shifts:
        hours = f"{hours_in_words(shift.window)}, " if shift.window else ""
        teams = teams_in_words(shift.worked, len(shift.weekdays))
        label = f"{shift.name}, {weekdays_in_words(shift.weekdays)}"
        shifts[label] = f"{hours}{teams}: {percent(shift.evasion_pct)}"
    return shifts


def _areas(plan: _Figures) -> dict[str, str]:
    return {
        row.area: f"{percent(row.inspection_pct)} checked, {percent(row.evasion_pct)} evade"
        for row in plan.areas or ()
    }


def _settings(plan: _Figures) -> dict[str, str]:
    return {"feed": plan.feed} | dict(_flattened(plan.settings, ""))


def _flattened(settings: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, str]]:
    for key, value in settings.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{key}.")
        elif key == "window":
            yield prefix + key, hours_in_words(value)
        elif key == "days" and "shifts." in prefix:
            yield prefix + key, weekdays_in_words(value)
        elif value not in (None, []):
            yield prefix + key, in_words(_without_blanks(value))


def _without_blanks(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_without_blanks, value))
    if isinstance(value, Mapping):
        return {
            k: own
            for k, own in value.items()
            if own not in (None, []) and (k, own) != ("at_least", 0)
        }
    return value

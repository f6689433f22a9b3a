"""The numbers on a report's first page, which is written for a board."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import pandas as pd

from spotfare._io.formats import number
from spotfare._io.words import count
from spotfare.planning.assumptions import about_prices
from spotfare.planning.days import teams_in_words
from spotfare.planning.evidence import FIELD_ELASTICITY
from spotfare.planning.kinds.interface import Kind
from spotfare.planning.summary import Payments, Summary

FAR_MORE = 2
"""A plan that checks so many times today's passengers says so in its headline."""
_HARDLY = 0.95
"""A plan with over this share of the baseline's evaders hardly beats it."""
_ROUNDING = 1e-6
"""Rates that differ by fewer points are one rate, worked out in two ways."""
_FEW_UNITS = 100
"""Money has cents if no sum is larger than this."""


class Bar(NamedTuple):
    label: str
    evasion_pct: float
    is_the_plan: bool = False


@dataclass(frozen=True)
class Board:
    teams: str
    prices: str
    elasticity: str
    """These three are in words. The last two may be empty."""
    bars: list[Bar]
    gain: str
    """The steps between the bars, in words."""
    effort: str
    warned: str
    """For patrols, this says what warnings would do."""
    is_hardly_better: bool
    money_before: str
    money: list[tuple[str, list[str]]]
    """Each line of money has a label, and its sums before, as planned, and their difference."""
    break_even: str | None
    """The cost of a team's shift up to which the teams pay their way, if any is out."""


def board(summary: Summary, kind: Kind[Any, Any], paid_without_teams: Payments) -> Board:
    """A calibrated plan is set against today. Any other is set against inspecting by ridership."""
    today = summary.today
    teams = summary.teams
    steps = _steps(summary, kind)
    is_hardly_better = summary.evasion_pct > _HARDLY * summary.ridership_evasion_pct
    won = summary.money.plan.total - paid_without_teams.total
    week = summary.week
    return Board(
        teams_in_words(week.team_shifts, len(week.weekdays)) if week else count(teams, "team"),
        about_prices(summary.settings),
        about_elasticity(summary.elasticity),
        _bars(summary, steps),
        _steps_in_words(steps),
        about_effort(summary),
        kind.about_warnings(summary),
        bool(teams) and is_hardly_better,
        "Today" if today else kind.baseline_name.capitalize(),
        _money(summary),
        amount(won / teams, _decimals(won / teams)) if teams else None,
    )


def _steps(summary: Summary, kind: Kind[Any, Any]) -> list[Bar]:
    """Return the way from today, or from no teams, to the plan, through the parts of its gain.

    The bars and the sentence below them are both made from this. A step that changes nothing
    before the plan is left out.
    """
    by_ridership = summary.evasion_pct + summary.gain.better_placing
    before = by_ridership + summary.gain.more_checks
    first = "Today" if summary.today else "No inspections"
    if not (summary.today or _is_same(before, summary.no_inspection_evasion_pct)):
        first = "The week's other shifts alone"
    steps = [Bar(first, summary.today.evasion_pct if summary.today else before)]
    if summary.today and summary.today.at_new_prices_pct is not None:
        steps.append(Bar("Today's checks at the new prices", summary.today.at_new_prices_pct))
    if summary.today and summary.settings.observed.placing == "planned":
        return [*steps, Bar("This plan", summary.evasion_pct, is_the_plan=True)]
    baseline = Bar(f"These teams {kind.baseline_label}", summary.ridership_evasion_pct)
    if not (_is_same(by_ridership, before) or _is_same(by_ridership, baseline.evasion_pct)):
        steps.append(Bar("These teams by ridership", by_ridership))
    return [*steps, baseline, Bar("This plan", summary.evasion_pct, is_the_plan=True)]


def _bars(summary: Summary, steps: list[Bar]) -> list[Bar]:
    first, *others = steps
    label = "No inspections all week" if summary.week else "No inspections"
    unchecked = Bar(label, summary.no_inspection_evasion_pct)
    bars = [unchecked] if first.label == "No inspections" else [unchecked, first]
    today = summary.today
    is_new = today and not summary.week and summary.settings.observed.placing != "planned"
    if today and is_new and today.same_effort_evasion_pct != summary.evasion_pct:
        bars.append(Bar("Today's effort, placed as planned", today.same_effort_evasion_pct))
    return bars + others


def _steps_in_words(steps: list[Bar]) -> str:
    sentences: list[str] = []
    for before, after in pairwise(steps):
        points = round(before.evasion_pct - after.evasion_pct, 2)
        change = "stays the same"
        if points:
            change = f"{'falls' if points > 0 else 'rises'} by {number(abs(points))} points"
        start, subject = ("there", "it") if sentences else (before.label.lower(), "evasion")
        sentences.append(f"From {start} to {after.label.lower()}, {subject} {change}.")
    return " ".join(sentences)


def _is_same(evasion_pct: float, other_pct: float) -> bool:
    return math.isclose(evasion_pct, other_pct, abs_tol=_ROUNDING)


def about_elasticity(elasticity: float | None) -> str:
    """Return how strongly passengers respond to checks, beside what was measured in the field."""
    if elasticity is None:
        return ""
    return (
        f"In this forecast, 10% more checks cut the evaders by about {-10 * elasticity:.0f}%. "
        f"A study in Santiago de Chile found a cut of about {-10 * FIELD_ELASTICITY:.0f}%."
    )


def about_effort(summary: Summary) -> str:
    """Return a warning if the plan's teams check far more passengers than today's."""
    today = summary.today
    if summary.week:  # the week's page speaks for all of its shifts
        return ""
    if not today or (times := summary.inspection_pct / today.inspection_pct) < FAR_MORE:
        return ""
    return f"This assumes {times:.{1 if times < 10 else 0}f} times today's checks."


def _money(summary: Summary) -> list[tuple[str, list[str]]]:
    """Sums are taken after rounding, so that every row and column adds up as it is printed."""
    table = pd.DataFrame(summary.money.model_dump()).rename(str.capitalize)
    if cost := summary.settings.team_cost:
        before = summary.today or summary
        table.loc["Wages"] = [-cost * before.teams, -cost * summary.teams]
    decimals = _decimals(table.abs().max().max())
    table = table.round(decimals)
    table.loc["A shift"] = table.sum()
    shifts = summary.settings.shifts_per_year or 0
    table.loc[f"A year of {count(shifts, 'shift')}"] = shifts * table.loc["A shift"]
    return [
        (label, [amount(was, decimals), amount(now, decimals), amount(now - was, decimals, "+")])
        for label, was, now in table.itertuples()
    ]


def _decimals(largest: float) -> int:
    return 2 if largest < _FEW_UNITS else 0


def amount(value: float, decimals: int, plus: str = "") -> str:
    digits = f"{abs(value):,.{decimals}f}"
    sign = "" if not digits.strip("0.") else "\u2212" if value < 0 else plus
    return f"{sign}{digits}"

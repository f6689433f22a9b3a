"""The next plan's figures for today, from what teams did: as options, or an `observed:` block."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from spotfare._arrays import Array
from spotfare._io.formats import number
from spotfare.planning.contents import PlanContents, PlannedShift
from spotfare.planning.days import weekdays_in_words
from spotfare.planning.review.forecast import most_per_team, weekday_names
from spotfare.planning.settings.options import FLAGS

_FULLEST = 0.6
"""Teams that check more than this share of the plan's passengers on their buses show that the plan
has too few. The next plan's teams may ride emptier buses, and must still check as many."""


@dataclass(frozen=True)
class Basis:
    """What a review knows beside its records."""

    plan: PlanContents | None
    shifts: list[PlannedShift]
    """Those of the plan's that the records are of."""
    passengers: float | None
    """Of a whole week if `is_week`, and else of one shift."""
    is_week: bool
    evasion_pct: float | None
    """As a survey found it."""

    @property
    def forecast_pct(self) -> float | None:
        """The plan's evasion, for the week or the shift that the records are of."""
        if not self.plan:
            return None
        return self.plan.evasion_pct if self.is_week else self.shifts[0].summary.evasion_pct


@dataclass
class NextPlan:
    observed: dict[str, Any] = field(default_factory=dict)
    passengers: float | None = None
    """What `demand.passengers` must be for teams to check as many as they did, if it changes."""
    notes: list[str] = field(default_factory=list)

    @property
    def settings(self) -> dict[str, Any]:
        demand = {"demand": {"passengers": self.passengers}} if self.passengers else {}
        return {"observed": self.observed} | demand

    @property
    def options(self) -> str:
        given = {FLAGS[f"observed.{key}"]: own for key, own in self.observed.items()}
        if self.passengers:
            given["--passengers"] = self.passengers
        return " ".join(
            f"{flag} {own if isinstance(own, str) else format(own, '.10g')}"
            for flag, own in given.items()
        )


def next_plan(checks: pd.DataFrame, basis: Basis, is_a_roster: bool) -> NextPlan:
    advice = NextPlan()
    if "duty" not in checks:
        advice.notes.append("For the next plan's teams, the log needs the columns date and team.")
    elif basis.is_week and basis.shifts:
        _add_shifts(advice, checks, basis)
    elif not basis.is_week:
        advice.observed["teams"] = _rounded(checks["duty"].nunique() / checks["date"].nunique())
    if "date" not in checks or not basis.passengers:
        whose = "a week's" if basis.is_week else "a shift's"
        advice.notes.append(
            f"For the next plan's share checked, the log needs dates, and {whose} passengers from "
            "--plan or --passengers."
        )
        return advice
    more = _too_few_passengers(advice, checks, basis)
    checked = (
        _per_week(advice, checks, basis)
        if basis.is_week
        else checks["checked"].sum() / checks["date"].nunique()
    )
    advice.observed["inspection_pct"] = _rounded(100 * checked / (more * basis.passengers))
    _add_evasion(advice, basis)
    if is_a_roster and basis.plan:
        advice.observed["placing"] = "planned"
    return advice


def _add_evasion(advice: NextPlan, basis: Basis) -> None:
    forecast = basis.forecast_pct
    if evasion_pct := basis.evasion_pct or forecast:
        advice.observed["evasion_pct"] = _rounded(evasion_pct)
    if basis.evasion_pct:
        return
    if forecast:
        advice.notes.append(
            "The next plan's evasion today is this plan's forecast, which nobody has measured. "
            "Give a survey's figure with --evasion."
        )
    else:
        advice.notes.append("The next plan also needs a survey's figure. Give it with --evasion.")


def _add_shifts(advice: NextPlan, checks: pd.DataFrame, basis: Basis) -> None:
    """A shift's teams are its duties with an entry, over its days from the first to the last."""
    assert basis.plan is not None
    days = _days_by_weekday(checks)
    names = [shift.name for shift in basis.shifts]
    shifts = {}
    for place, shift in enumerate(basis.shifts):
        teams = shift.team_shifts / len(shift.weekdays)
        if due := days[list(shift.weekdays)].sum():
            own = (checks["place"] == place) & checks["day"].dt.day_of_week.isin(shift.weekdays)
            teams = checks.loc[own, "duty"].nunique() / due
        if teams:
            name = (
                shift.name
                if names.count(shift.name) == 1
                else f"{shift.name} {weekday_names(shift.weekdays)}"
            )
            shifts[name] = basis.plan.settings["shifts"][shift.name] | {
                "window": "-".join(shift.summary.settings.network.window),
                "days": weekday_names(shift.weekdays),
                "teams": _rounded(teams),
            }
    if unknown := int((checks["place"] < 0).sum()):
        advice.notes.append(
            f"{unknown:,} of the checks fall in none of the plan's shifts. Add their hours to "
            "observed.shifts."
        )
    advice.observed["shifts"] = shifts


def _per_week(advice: NextPlan, checks: pd.DataFrame, basis: Basis) -> float:
    """Return the passengers checked in a week. Weekdays that the log lacks are as planned."""
    days = _days_by_weekday(checks)
    by_weekday = np.bincount(checks["day"].dt.day_of_week, checks["checked"], 7)
    checked = float(np.sum(by_weekday / np.maximum(days, 1)))
    planned = _teams_by_weekday(basis.shifts)
    if lacking := np.flatnonzero((days == 0) & ((planned > 0) | (not basis.shifts))).tolist():
        fate = "as planned, at the others' pace" if basis.shifts else "without checks"
        advice.notes.append(
            f"The log has no {weekdays_in_words(lacking)}. The next plan takes those days {fate}."
        )
        checked *= planned.sum() / planned[days > 0].sum() if planned[days > 0].any() else 1
    return checked


def _too_few_passengers(advice: NextPlan, checks: pd.DataFrame, basis: Basis) -> float:
    """Return by how much the plan's passengers must grow for a plan to accept the checks."""
    assert basis.passengers is not None
    if not (basis.plan and "duty" in checks):
        return 1.0
    known = checks.loc[checks["place"] >= 0]
    planned = basis.plan.passengers if basis.is_week else basis.shifts[0].summary.passengers
    scale = basis.passengers / (planned or basis.passengers)
    places = known.drop_duplicates("duty")["place"]
    by_shift = np.array([most_per_team(basis.plan, shift) for shift in basis.shifts])
    most = scale * by_shift[places].sum()
    more = max(known["checked"].sum() / (_FULLEST * most), 1.0) if most else 1.0
    if more > 1:
        advice.notes.append(
            f"Teams checked {known['checked'].sum():,.0f} passengers, and the plan has only "
            f"{most:,.0f} on board their buses. The next plan gets {more:.2f} times as many "
            f"passengers, so that teams check {_FULLEST:.0%} of those on board. That is a guess: "
            "better, give it your ridership."
        )
    if more * scale != 1 and planned:
        first = basis.plan.passengers_on_first_day if basis.is_week else planned
        advice.passengers = round(more * scale * (first or 0)) or None
    return float(more)


def _days_by_weekday(checks: pd.DataFrame) -> Array:
    dates = pd.date_range(checks["day"].min(), checks["day"].max())
    return np.bincount(dates.day_of_week, minlength=7)


def _teams_by_weekday(shifts: Sequence[PlannedShift]) -> Array:
    teams = np.zeros(7)
    for shift in shifts:
        teams[list(shift.weekdays)] += shift.team_shifts / len(shift.weekdays)
    return teams


def _rounded(value: float) -> float:
    return float(number(value).replace(",", ""))

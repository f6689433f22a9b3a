"""The review of some records, as figures and as a page."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import pandas as pd

from spotfare._io.pages import render
from spotfare._io.problems import listing
from spotfare._io.words import count
from spotfare._io.yaml_files import as_yaml
from spotfare.planning.review import rates
from spotfare.planning.review.forecast import beside_forecast, with_planned_shifts
from spotfare.planning.review.next_plan import Basis, next_plan
from spotfare.planning.review.records import Records

_GROUPS = ("shift", "line", "hour", "week")
_SHIFTS_NAMED = 30
_CAUTION = (
    "The rate found is not the evasion rate: evaders avoid inspectors, and leave when they see "
    "them."
)


def review(records: Records, basis: Basis) -> dict[str, Any]:
    """Return the figures, as docs/rosters.md lists them."""
    rides = records.checks
    found: dict[str, Any] = rates.rate_found(rides, rates.common_effect(rides))
    found |= {"planned_checks": records.planned, "planned_checks_made": records.made}
    found["duties"] = asdict(records.duties) if records.duties else None
    found["passengers_per_check"] = rides["checked"].mean()
    timed = rides.loc[rides["minutes"] > 0] if "minutes" in rides else rides[:0]
    pace = timed["checked"].sum() / timed["minutes"].sum() if len(timed) else None
    found |= {"passengers_per_minute": pace, "days": None, "first_date": None, "last_date": None}
    found |= {"shifts": _shift_names(rides, basis), "forecast": []}
    if "date" in rides:
        found["days"] = rides["date"].nunique()
        found |= {"first_date": f"{rides['date'].min():%Y-%m-%d}"}
        found |= {"last_date": f"{rides['date'].max():%Y-%m-%d}"}
        monday = rides["date"] - pd.to_timedelta(rides["date"].dt.day_of_week, "D")
        rides = with_planned_shifts(rides.assign(week=monday.dt.strftime("%Y-%m-%d")), basis.shifts)
    if "hour" in rides:
        rides = rides.assign(hour=rides["hour"].map("{:02.0f}:00".format, na_action="ignore"))
    for column in _GROUPS:
        groups = rates.rates_by(rides, column) if column in rides else pd.DataFrame()
        if column == "line" and len(groups):
            groups["stands_out"] = rates.standing_out(rides, groups)
            groups = groups.sort_values("found_pct", ascending=False)
        found[f"by_{column}"] = groups.to_dict("records")
    if "duty" in rides:
        found["forecast"] = list(map(asdict, beside_forecast(rides, basis.shifts)))
    advice = next_plan(rides, basis, records.duties is not None)
    found["next_plan"] = "" if basis.is_week else advice.options
    found["next_settings"] = advice.settings if advice.observed else None
    found |= {"column_usage": records.usage, "rows": list(map(asdict, records.rows))}
    notes = [*records.notes, *advice.notes]
    return found | {"columns": records.headings, "notes": notes, "caution": _caution(basis)}


def _caution(basis: Basis) -> str:
    if basis.evasion_pct is None:
        return f"{_CAUTION} Only a survey gives that (spotfare survey design)."
    forecast = basis.forecast_pct
    beside = "" if forecast is None else f", where the plan forecast {forecast:.2f}%"
    return f"{_CAUTION} Your survey found {basis.evasion_pct:g}%{beside}."


def _shift_names(rides: pd.DataFrame, basis: Basis) -> list[str]:
    if "shift" in rides:
        return list(filter(None, rides["shift"].unique()))
    return [] if basis.is_week else [shift.name for shift in basis.shifts[:1] if shift.name]


def about_coverage(found: Mapping[str, Any]) -> str:
    """Return which shifts and dates a review covers, and how its duties were worked."""
    parts = []
    if names := found["shifts"]:
        parts.append(f"the shift{'s' if names[1:] else ''} {listing(names, _SHIFTS_NAMED)}")
    if found["days"]:
        parts.append(
            f"{count(found['days'], 'day')} from {found['first_date']} to {found['last_date']}"
        )
    words = f"This covers {' on '.join(parts)}." if parts else ""
    if duties := found["duties"]:
        words += (
            f" Of {count(sum(duties.values()), 'duty', 'duties')}, {duties['in_full']:,} were "
            f"worked in full, {duties['in_part']:,} in part and {duties['not_at_all']:,} not at "
            "all."
        )
    return words


def review_page(found: Mapping[str, Any]) -> str:
    groups = [row for column in _GROUPS for row in found[f"by_{column}"]]
    highest = max(row["high_pct"] for row in [found, *groups])
    # A week with one short ride has an interval so wide that it would flatten all the others.
    widest = min(highest, 5 * found["high_pct"])
    account = [pd.DataFrame(found["rows"])[["fate", "rows"]], pd.DataFrame(found["column_usage"])]
    account = [table.rename(columns={"fate": "what became of it"}) for table in account]
    return render(
        "spotfare.planning",
        "review.html",
        r=found,
        widest=widest,
        coverage=about_coverage(found),
        block=as_yaml(found["next_settings"] or {}),
        account=account,
    )

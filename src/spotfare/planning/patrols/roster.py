"""Each day's duties, from a patrol plan and the secret key."""

import datetime as dt
import itertools
from collections.abc import Iterator

import pandas as pd

from spotfare._errors import SpotfareError
from spotfare._io.words import count
from spotfare.planning.api import Plan
from spotfare.planning.patrols.duties import Duties
from spotfare.planning.patrols.policy import Policy
from spotfare.planning.roster.key import Key

COLUMNS = [
    "date", "team", "leg", "action", "departs", "arrives",
    "from_stop_id", "from_name", "to_stop_id", "to_name", "line", "headsign", "trip_id",
    "service_date", "trip_start", "fallback", "rejoins_leg", "fallback_trip_id", "fallback_departs",
    "fallback_from_stop_id", "fallback_to_stop_id", "from_lat", "from_lon", "to_lat", "to_lon",
]  # fmt: skip
_DATES_NAMED = 6


def dates_with_buses(plan: Plan, dates: list[dt.date]) -> tuple[list[dt.date], str]:
    """The dates on which all the plan's buses run, and a message about any others."""
    valid = set(plan.table("dates")["date"])
    others = [date for date in dates if date not in valid]
    if not others:
        return dates, ""
    named = ", ".join(f"{date:%a %Y-%m-%d}" for date in others[:_DATES_NAMED])
    more = f" and {len(others) - _DATES_NAMED} more" * (len(others) > _DATES_NAMED)
    span = f"{count(len(valid), 'date')} from {min(valid)} to {max(valid)}"
    message = (
        f"The plan's buses do not all run on {named}{more}. It holds for "
        f"{span if len(valid) > 1 else f'{min(valid)} alone'}. For another date, make a plan "
        f"with --date {others[0]}, from a feed that covers it."
    )
    if len(others) == len(dates):
        raise SpotfareError(message)
    return [
        date for date in dates if date in valid
    ], f"Skipped {count(len(others), 'day')}. {message}"


def duty_sheet(plan: Plan, key: Key, dates: list[dt.date]) -> pd.DataFrame:
    """One row per leg, in order."""
    summary = plan.summary
    policy = Policy(plan.table("policy"))
    duties = Duties(plan.table("hops"), plan.table("stops"), policy, summary["patrol"])
    teams = range(1, summary["teams"] + 1)
    rows = []
    for date in dates:
        day = duties.day(_uniforms(key, date, team) for team in teams)
        for team, duty in zip(teams, day, strict=True):
            for row in duties.rows(duty):
                if "day" in row:
                    row["service_date"] = date + dt.timedelta(row.pop("day"))
                rows.append({"date": date, "team": team, **row})
    sheet = pd.DataFrame(rows, columns=COLUMNS).round(6)
    numbers = dict.fromkeys(["team", "leg"], int) | {"rejoins_leg": "Int64"}
    texts = [name for name in COLUMNS[3:-4] if name not in ("service_date", "rejoins_leg")]
    return sheet.astype(numbers).assign(**{n: sheet[n].astype(str).fillna("") for n in texts})


def _uniforms(key: Key, date: dt.date, team: int) -> Iterator[float]:
    return (key.uniform("patrol", date, team, choice) for choice in itertools.count())

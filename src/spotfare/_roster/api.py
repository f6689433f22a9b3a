"""The public face of rosters."""

import datetime as dt
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import pandas as pd

from spotfare._arrays import Lists
from spotfare._errors import SpotfareError
from spotfare._files import StrPath
from spotfare._plan.api import Plan
from spotfare._roster import draws
from spotfare._roster.days import parse_skipped, parse_weekdays, working_days
from spotfare._roster.key import Key, Periods, read_key, write_key
from spotfare._schedule.model import Schedule
from spotfare._simulation.draws import allocation_at
from spotfare._text.dates import WEEKDAYS, parse_date


def make_roster(
    plan: Plan,
    *,
    start: dt.date | str,
    days: int,
    key: StrPath,
    weekdays: str = "mon-sun",
    skip: Iterable[dt.date | str] = (),
    balanced: bool = False,
    period: int | None = None,
) -> pd.DataFrame:
    """date, team, site, name, lat and lon, for the chosen weekdays of `days` calendar days.

    `key` is the file of the secret key, which is made if it does not exist. With the same plan,
    key and kind of draw, a date always gets the same allocation. A key's first balanced roster
    fixes its periods: `period` working days each, by default as many as that roster has.
    """
    first, chosen = parse_date(start), parse_weekdays(weekdays)
    skipped = parse_skipped([skip] if isinstance(skip, str | dt.date) else skip)
    working = working_days(first, days, chosen)
    if not (dates := [date for date in working if date not in skipped]):
        raise SpotfareError(f"No day from {first} on is left once weekdays and skips are applied.")
    if period is not None and (not balanced or not 1 <= period <= 10_000):
        raise SpotfareError("A period needs a balanced roster, and 1 to 10,000 working days.")
    table, sites = plan.table("schedule"), plan.table("sites")
    schedule = Schedule(Lists.of(table["sites"]), table["probability"].to_numpy())
    path = Path(key)
    stored = read_key(path) if path.exists() else None
    secret = stored or Key()
    if balanced:
        periods = secret.periods or Periods(first, period or len(working), chosen)
        _check_periods(periods, chosen, period, path)
        secret = replace(secret, periods=periods)
        positions = draws.balanced_positions(secret, periods, dates)
    else:
        positions = draws.independent_positions(secret, dates)
    if secret != stored:
        write_key(path, secret, new=stored is None)
    teams, rows = range(1, plan.summary["teams"] + 1), []
    for date, drawn in zip(dates, allocation_at(schedule, positions), strict=True):
        shuffled = sorted(teams, key=lambda team: secret.uniform("team", date, team))
        pairs = zip(shuffled, schedule.allocations[drawn].tolist(), strict=False)
        rows += [(date, team, site) for team, site in sorted(pairs)]
    roster = pd.DataFrame(rows, columns=["date", "team", "site"]).astype({"team": int, "site": int})
    return roster.merge(sites[["site", "name", "lat", "lon"]].round(6), on="site", how="left")


def _check_periods(
    periods: Periods, weekdays: tuple[int, ...], days: int | None, path: Path
) -> None:
    if periods.weekdays != weekdays or days not in (None, periods.days):
        names = ",".join(WEEKDAYS[day][:3] for day in periods.weekdays)
        raise SpotfareError(
            f"{path} has balanced rosters for --weekdays {names} and --period {periods.days}. "
            "Changing either would change days already handed out. Keep them, or use another --key."
        )

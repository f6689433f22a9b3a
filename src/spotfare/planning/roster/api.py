"""The public face of rosters."""

import datetime as dt
import warnings
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import pandas as pd

from spotfare._arrays import Lists
from spotfare._errors import SpotfareError
from spotfare._io.dates import WEEKDAYS, parse_date
from spotfare._io.files import StrPath
from spotfare.planning.api import Plan
from spotfare.planning.patrols.roster import dates_with_buses, duty_sheet
from spotfare.planning.roster import draws
from spotfare.planning.roster.days import parse_skipped, parse_weekdays, working_days
from spotfare.planning.roster.key import Key, Periods, read_key, write_key
from spotfare.schedule.draws import allocation_at
from spotfare.schedule.mixture import Mixture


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
    """Draw who goes where. With one plan, key and kind of draw, a date always gets the same sites.

    Parameters
    ----------
    plan
        From `make_plan` or `load_plan`.
    start, days
        The first date, and how many calendar days follow from it.
    key
        The file of the secret key, which is made if it does not exist.
    weekdays, skip
        The working days, as "mon-fri"; and dates, or ranges FIRST..LAST, to leave out.
    balanced
        Whether each site gets its share of every period. Otherwise days are independent.
    period
        Working days per balanced period. A key's first balanced roster fixes it, by default to as
        many as that roster has.

    Returns
    -------
    pandas.DataFrame
        date, team, site, name, lat and lon. For patrols, a row per leg, as docs/patrols.md lists
        them; a date with another timetable is left out, with a `UserWarning`.

    Raises
    ------
    SpotfareError
        If no day is left, the key is unreadable or open to others, or days already handed out
        would change.
    """
    first = parse_date(start)
    chosen = parse_weekdays(weekdays)
    skipped = parse_skipped([skip] if isinstance(skip, str | dt.date) else skip)
    working = working_days(first, days, chosen)
    if not (dates := [date for date in working if date not in skipped]):
        raise SpotfareError(f"No day from {first} on is left once weekdays and skips are applied.")
    if period is not None and (not balanced or not 1 <= period <= 10_000):
        raise SpotfareError("A period needs a balanced roster, and 1 to 10,000 working days.")
    path = Path(key)
    stored = read_key(path) if path.exists() else None
    secret = stored or Key()
    if "patrol" in plan.summary:
        if balanced:
            raise SpotfareError("Patrols are drawn afresh each day, and cannot be balanced.")
        dates, skipped_days = dates_with_buses(plan, dates)
        if skipped_days:
            warnings.warn(skipped_days, stacklevel=2)
        if stored is None:
            write_key(path, secret, new=True)
        return duty_sheet(plan, secret, dates)
    table = plan.table("schedule")
    sites = plan.table("sites")
    schedule = Mixture(Lists.of(table["sites"]), table["probability"].to_numpy())
    if balanced:
        periods = secret.periods or Periods(first, period or len(working), chosen)
        _check_periods(periods, chosen, period, path)
        secret = replace(secret, periods=periods)
        positions = draws.balanced_positions(secret, periods, dates)
    else:
        positions = draws.independent_positions(secret, dates)
    if secret != stored:
        write_key(path, secret, new=stored is None)
    teams = range(1, plan.summary["teams"] + 1)
    rows = []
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

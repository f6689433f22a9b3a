"""The public face of rosters."""

import datetime as dt
import shlex
import warnings
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import pandas as pd

from spotfare._errors import SpotfareError
from spotfare._io.dates import parse_date
from spotfare._io.fields import as_list
from spotfare._io.files import StrPath, locked
from spotfare._io.progress import Progress
from spotfare._io.words import count
from spotfare.planning.api import Plan
from spotfare.planning.days import parse_skipped, parse_weekdays, working_days
from spotfare.planning.roster.absence import about_absences, absences_in
from spotfare.planning.roster.key import PERIOD_DAYS, Periods
from spotfare.planning.roster.keyring import Keyring
from spotfare.planning.roster.kinds import kind_of
from spotfare.planning.roster.request import Drawn, Request, Restart, team_named
from spotfare.planning.roster.scope import Scope, service_day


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
    team: str | int | None = None,
    absent: Iterable[str | int] = (),
    from_stop: str | None = None,
    at: str | None = None,
    feed: StrPath | None = None,
    new_key: bool = False,
    progress: Callable[[str], None] | None = None,
) -> pd.DataFrame:
    """Draw who goes where. With one plan, key and kind of draw, a date always gets the same sites.

    Parameters
    ----------
    plan
        From `make_plan` or `load_plan`.
    start, days
        The first date, and how many calendar days follow from it.
    key
        The file of the secret key, which is made if it does not exist, and never changes.
    weekdays, skip
        The working days, as "mon-fri"; and dates, or ranges FIRST..LAST, to leave out.
    balanced
        Whether each site gets its share of every period. Otherwise days are independent.
    period
        Working days per balanced period. A key's first balanced roster fixes it, by default to as
        many as that roster has.
    team
        Give only this team's duties, by its name or number.
    absent
        Leave these teams out. No other team's duty changes. A `UserWarning` says what it costs,
        and who could take each duty.
    from_stop, at
        For one `team` on patrol and one day: the rest of its duty from a stop, at a time such as
        "10:20". The same key gives the same duty.
    feed
        For patrols, a newer GTFS feed. Each duty whose buses still run is kept, and the others are
        mended. The column `changed` and a `UserWarning` say how.
    new_key
        Whether to make the key beside a stored plan's folder, though the plan has had another.
    progress
        Called with a line of text as each stage begins.

    Returns
    -------
    pandas.DataFrame
        date, team, site, name, lat and lon. A date is that of the shift's start, where `start` and
        `weekdays` go by service days. For patrols, a row per leg, as docs/plan-files.md lists
        them; a date with another timetable is left out, with a `UserWarning`.

    Raises
    ------
    SpotfareError
        If no day is one of the weekdays, the key is missing, unreadable or open to others, or
        days already handed out would change.
    """
    first = parse_date(start)
    chosen = parse_weekdays(weekdays)
    skipped = parse_skipped([skip] if isinstance(skip, str | dt.date) else skip)
    working = working_days(first, days, chosen)
    if not working:
        raise SpotfareError(f"No day from {first} on is left once the weekdays are applied.")
    dates = [date for date in working if date not in skipped]
    if period is not None and (not balanced or period not in PERIOD_DAYS):
        raise SpotfareError("A period needs a balanced roster, and 1 to 10,000 working days.")
    wanted = None if team is None else team_named(plan.contents, team)
    names = as_list(absent) if isinstance(absent, str | int) else absent
    away = {team_named(plan.contents, name) for name in names}
    restart = None
    if from_stop is not None or at is not None:
        if from_stop is None or at is None or wanted is None or len(dates) != 1:
            raise SpotfareError("To resume a duty, give --team, --from-stop and --at, for one day.")
        restart = Restart(wanted, str(from_stop), at)
    path = Path(key)
    path.resolve().parent.mkdir(parents=True, exist_ok=True)
    contents = plan.contents
    with locked(path.resolve().parent):  # so that two runs cannot each make the key or its periods
        keyring = Keyring(path, contents.files.saved_in, new_key)
        if balanced:
            keyring.balance(Periods(first, int(period or len(working)), chosen), period)
        say = progress if isinstance(progress, Progress) else Progress(progress)
        request = Request(
            keyring.key, dates or working, balanced, restart, feed, frozenset(away), say
        )
        drawn = kind_of(contents).draw(contents, request)
        keyring.keep()
    if not dates:  # such a roster cancels days that were handed out
        drawn = Drawn(drawn.table.iloc[:0])
    absences = absences_in(contents, drawn, away)
    roster = drawn.table
    is_kept = ~roster["team"].isin(away) & ((roster["team"] == wanted) | (wanted is None))
    roster = roster.loc[is_kept].reset_index(drop=True)
    notes = [*keyring.notes(), *about_absences(contents, absences), *_about_changes(roster)]
    if roster.empty:
        who = "No team has a" if wanted is None else f"Team {team} has no"
        notes.append(f"{who} duty on those days.")
    for note in notes:
        warnings.warn(note, stacklevel=2)
    always = [name for name, given in (("--feed", feed), ("--balanced", balanced)) if given]
    options = {date: always + ["--skip"] * (date in skipped) for date in working}
    for own in absences:
        day = service_day(contents, own.shift, own.date)
        options[day].append(f"--absent {shlex.quote(contents.team_names[own.team - 1])}")
    scope = Scope(
        rows=len(roster),
        days=working,
        team=wanted,
        is_whole=restart is None,
        absences=[own for own in absences if wanted in (None, own.team)],
        notes={date: ["Skipped."] for date in working if date in skipped} | drawn.notes,
        options=options,
        key_file=str(path.resolve()),
        key_mark=keyring.key.mark,
    )
    scope.attach_to(roster)
    return roster


def _about_changes(roster: pd.DataFrame) -> Iterator[str]:
    if "changed" not in roster:
        return
    duties = roster.loc[roster["leg"] == 1]
    mended = duties.loc[duties["changed"] != ""]
    yield f"The new feed changes {len(mended)} of {count(len(duties), 'duty', 'duties')}."
    for duty in mended.to_dict("records"):
        team = (
            f"{duty['team_name']}, {duty['shift']}" if "shift" in duty else f"team {duty['team']}"
        )
        yield f"{duty['date']:%a %Y-%m-%d}, {team}: {duty['changed']}"

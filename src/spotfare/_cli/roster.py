"""`spotfare roster`."""

import argparse
import datetime as dt
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from spotfare._cli.options import command, date, note
from spotfare._errors import SpotfareError
from spotfare._io.files import check_writable
from spotfare._io.words import count

_EXAMPLES = """
  spotfare roster patrols --out duties
  spotfare roster plan --start 2027-03-01 --days 28 --out march.csv
  spotfare roster plan --start 2027-03-01 --days 210 --weekdays mon-fri --balanced \\
      --skip 2027-03-26..2027-03-29 --out spring.ics
  spotfare roster week --team Red --from-stop "Market Square" --at 10:20 --out red.html
  spotfare roster week --start 2027-03-15 --days 14 --feed new.zip --out march --overwrite"""
_LONG_DAYS = 7
"""A roster of fewer days is over before a bar would tell anything."""


def add_to(commands: Any) -> None:
    parser = command(commands, "roster", "Draw who goes where on each day.", _EXAMPLES)
    add = parser.add_argument
    add("plan", metavar="DIR", help="a plan's folder")
    add("--start", metavar="DATE", type=date, help="the first day (tomorrow)")
    add("--days", metavar="N", type=int, default=1, help="calendar days to cover (1)")
    add("--out", required=True, help=".csv, .xlsx or .ics; or for patrols a folder, for pages")
    add("--weekdays", default="mon-sun", help="such as mon-fri or tue,thu (every day)")
    add("--skip", metavar="DATE", nargs="+", action="extend", default=[], help="or FIRST..LAST")
    add("--balanced", action="store_true", help="give each site its share of each period's days")
    add("--period", metavar="N", type=int, help="working days per period (the first roster's)")
    add("--key", metavar="FILE", type=Path, help="the secret key, made if absent (DIR.key)")
    add("--new-key", action="store_true", help="make DIR.key, though the plan has had another")
    add("--team", metavar="NAME", help="only this team's duties")
    add("--absent", metavar="NAME", nargs="+", action="extend", default=[], help="leave teams out")
    add("--from-stop", metavar="STOP", help="with --team and --at: the rest of the day from here")
    add("--at", metavar="HH:MM", help="when the team is there; --start is then today")
    add(
        "--feed",
        metavar="NEW",
        help="a newer GTFS feed: keep the duties that still run, mend others",
    )
    add("--overwrite", action="store_true", help="replace --out, or these days' pages in it")
    add("--quiet", action="store_true", help="show no progress")
    parser.set_defaults(run=run)


@contextmanager
def _warnings_as_notes() -> Iterator[None]:
    """Print every warning, unless the work fails: its error then says all that matters."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        yield
    for warning in caught:
        note(f"Note: {warning.message}")


def run(arguments: argparse.Namespace) -> None:
    from spotfare._io.bars import shown
    from spotfare.planning.api import load_plan
    from spotfare.planning.roster.api import make_roster
    from spotfare.planning.roster.export import ENDINGS, save_roster, wants_pages
    from spotfare.planning.roster.key import is_open_to_others
    from spotfare.planning.roster.keyring import usual_key_file
    from spotfare.planning.summary import SiteRosters

    plan = load_plan(arguments.plan)
    pages = wants_pages(plan, arguments.out)
    if not pages:
        check_writable(arguments.out, ENDINGS, arguments.overwrite)
    key = arguments.key or usual_key_file(Path(arguments.plan))
    if key.resolve() == Path(arguments.out).resolve():
        raise SpotfareError("--out and --key name the same file.")
    is_new = not key.exists()
    is_short = arguments.quiet or arguments.days < _LONG_DAYS
    with _warnings_as_notes(), shown("The roster", is_short, lines_elsewhere=False) as say:
        roster = make_roster(
            plan,
            start=arguments.start or dt.date.today() + dt.timedelta(not arguments.at),
            days=arguments.days,
            key=key,
            weekdays=arguments.weekdays,
            skip=[part for item in arguments.skip for part in item.split(",") if part.strip()],
            balanced=arguments.balanced,
            period=arguments.period,
            team=arguments.team,
            absent=arguments.absent,
            from_stop=arguments.from_stop,
            at=arguments.at,
            feed=arguments.feed,
            new_key=arguments.new_key,
            progress=say,
        )
    if is_new:
        note(f"Made the secret key {key}. Keep it, and keep it private: it fixes every day's draw.")
    if is_open_to_others(key):
        note(f"Note: the drive of {key} has no file modes. Whoever can open it can read the key.")
    with _warnings_as_notes():
        save_roster(plan, roster, arguments.out, overwrite=arguments.overwrite)
    effect = plan.contents.shifts[0].summary.rosters
    if arguments.balanced and isinstance(effect, SiteRosters):
        note(
            f"Balanced over {effect.days} days, {effect.balanced_evasion_pct:.2f}% evade "
            f"rather than {effect.independent_evasion_pct:.2f}%. A passenger who counts can "
            f"guess {effect.balanced_guessed_pct:.0f}% of tomorrow's sites rather than "
            f"{effect.independent_guessed_pct:.0f}%."
        )
    days = count(roster["date"].nunique(), "day")
    shifts = count(len(roster.filter(["date", "shift", "team"]).drop_duplicates()), "shift")
    out = re.sub(r"(?i)\.html$", "-*.html", str(arguments.out))
    each = ", a page each" if pages else ""
    print(f"Wrote {shifts} on {days} to {out}{each}")

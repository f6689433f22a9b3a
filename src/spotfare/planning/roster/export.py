"""A roster as CSV, xlsx or a calendar."""

from pathlib import Path

import pandas as pd

from spotfare._io.files import StrPath, check_writable
from spotfare._io.spreadsheet import write_table
from spotfare.planning.api import Plan
from spotfare.planning.roster.kinds import kind_of
from spotfare.planning.roster.reissue import keep_filled_in, note_undone_options
from spotfare.planning.roster.scope import Scope

ENDINGS = (".csv", ".xlsx", ".ics")

_FOR_PROGRAMS = (
    "from_stop_id", "to_stop_id", "from_lat", "from_lon", "to_lat", "to_lon", "trip_id",
    "service_date", "trip_start", "departs_at", "arrives_at", "rejoins_leg", "fallback_legs",
    "fallback_trip_id", "fallback_departs", "fallback_from_stop_id", "fallback_to_stop_id",
)  # fmt: skip
"""A workbook folds these columns away, so that teams find the two that they fill in."""
_COLUMNS_IN_VIEW = 3
"""The date, the team, and the leg or site tell a row from all others."""


def save_roster(
    plan: Plan, roster: pd.DataFrame, path: StrPath, *, overwrite: bool = False
) -> None:
    """Write a roster to a file.

    Parameters
    ----------
    plan, roster
        A plan, and a table from `make_roster` for it.
    path
        Ends in .csv, .xlsx or .ics, which chooses the format. For patrols it may also be a folder,
        which gets a page per team and day; or end in .html, which begins those pages' names. A
        table gets the empty columns checked and evaders, for teams to fill in.
    overwrite
        Whether to replace a file that exists. In a folder of pages, those of the roster's days
        are replaced in one step, and the others stay. A table with counts filled in is first
        copied. A `UserWarning` says so, and says if an earlier absence, skip or feed is undone.

    Raises
    ------
    SpotfareError
        If the ending is another, or the file exists.
    """
    if wants_pages(plan, path):
        kind_of(plan.contents).write_pages(plan.contents, roster, Path(path), overwrite)
    else:
        check_writable(path, ENDINGS, overwrite)
        if Path(path).suffix.lower() == ".ics":
            from spotfare.planning.roster.calendar import write_calendar  # slow to import

            write_calendar(plan.contents, roster, Path(path))
        else:
            keep_filled_in(Path(path))
            sheet = roster.assign(checked=None, evaders=None)
            write_table(path, sheet, "Roster", _FOR_PROGRAMS, _COLUMNS_IN_VIEW)
    note_undone_options(plan.contents, Scope.of(plan.contents, roster))


def wants_pages(plan: Plan, path: StrPath) -> bool:
    return kind_of(plan.contents).has_pages_at(Path(path))

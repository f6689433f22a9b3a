"""A folder of pages, in which a roster replaces its own days and leaves the others."""

import datetime as dt
import re
import warnings
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from spotfare._errors import SpotfareError
from spotfare._io.dates import DAY
from spotfare._io.files import check_writable
from spotfare._io.folders import can_be_swapped, replace_files, replace_in_place
from spotfare.planning.contents import PlanContents
from spotfare.planning.roster.patrols import supervisor
from spotfare.planning.roster.patrols.pages import ShiftPages
from spotfare.planning.roster.scope import Scope, service_day

_DUTY_PAGE = r"(\d{4}-\d\d-\d\d)(?:-(\d+)-[\w-]*)?-team-(\d+)(?:-[\w-]*)?\.html"
_SUPERVISOR_PAGE = r"supervisor-[\d-]{10}\.html"
_SLUG_LETTERS = 30
"""Two such names and a date fit any system's limit."""


def duty_keys(roster: pd.DataFrame) -> list[str]:
    """Return the columns that tell one duty from another."""
    return [name for name in ("date", "shift", "team") if name in roster]


def write_pages(plan: PlanContents, roster: pd.DataFrame, out: Path, overwrite: bool) -> None:
    """Write into the folder `out`; or, if it ends in .html, beside it under its name."""
    is_file = out.suffix.lower() == ".html"
    folder = out.parent if is_file else out
    if folder.is_file():
        raise SpotfareError(
            f"{folder} is a file, not a folder. Choose another place for the pages."
        )
    prefix = f"{out.stem}-" if is_file else ""
    scope = Scope.of(plan, roster)
    existing = sorted(file.name for file in folder.glob("*.html"))
    pages: dict[str, str] = {}
    days = supervisor.days_of(plan, scope)
    for name, shift, legs in _duty_pages(plan, roster, prefix):
        pages[name] = shift.page(legs)
        date = legs["date"].iloc[0]
        if plan.is_week:
            entry = supervisor.entry(name, shift.window_on(date), legs)
            days[service_day(plan, shift.name, date)].duties.append(entry)
    dropped = [name for name in existing if _is_dropped(plan, scope, name, prefix)]
    has_overview = plan.is_week and scope.team is None and bool(days)
    overview = f"{prefix}supervisor-{min(days)}.html" if has_overview else ""
    for name in filter(None, [*pages, overview, *dropped]):
        check_writable(folder / name, (".html",), overwrite)
    if has_overview:
        earlier = [
            name for name in existing if re.fullmatch(re.escape(prefix) + _SUPERVISOR_PAGE, name)
        ]
        pages |= _overviews(folder, earlier if scope.is_whole else [], overview, days)
    files = {name: page.encode() for name, page in pages.items()}
    if is_file or not can_be_swapped(folder):
        replace_in_place(folder, files, dropped)
    else:
        replace_files(folder, files, dropped)


def _duty_pages(
    plan: PlanContents, roster: pd.DataFrame, prefix: str
) -> Iterator[tuple[str, ShiftPages, pd.DataFrame]]:
    shifts = [ShiftPages(shift) for shift in plan.shifts]
    texts = [name for name in roster if roster[name].dtype == "str"]
    roster = roster.astype(dict.fromkeys(texts, object))  # which is quicker to cut into duties
    for _, legs in roster.groupby(duty_keys(roster), sort=False):
        first = legs.iloc[0]
        named = [shift for shift in shifts if shift.name == first.get("shift", "")]
        part = f"-{shifts.index(named[0]) + 1}-{_slug(first['shift'])}" if "shift" in legs else ""
        team = "-".join(filter(None, [str(first["team"]), _slug(first.get("team_name", ""))]))
        shift = max(named, key=lambda shift: shift.has_date(first["date"]))
        yield f"{prefix}{first['date']}{part}-team-{team}.html", shift, legs


def _is_dropped(plan: PlanContents, scope: Scope, name: str, prefix: str) -> bool:
    """Return whether a file is a duty's page of the days and the team that a roster replaces."""
    if not (parts := re.fullmatch(re.escape(prefix) + _DUTY_PAGE, name)):
        return False
    shift = plan.shifts[min(int(parts[2] or 1), len(plan.shifts)) - 1]
    try:
        day = dt.date.fromisoformat(parts[1]) - dt.timedelta(shift.summary.window[0] // DAY)
    except (ValueError, OverflowError):
        return False
    return scope.drops(day, int(parts[3]))


def _overviews(folder: Path, earlier: list[str], own: str, days: supervisor.Days) -> dict[str, str]:
    """Return the roster's own supervisor's page, and any earlier ones brought up to date."""
    pages = {own: supervisor.page(days)}
    for name in earlier:
        before = supervisor.days_in((folder / name).read_text("utf-8", "replace"))
        if before is None:
            fate = "was replaced as a whole" if name == own else "may be out of date"
            warnings.warn(f"{folder / name} is from an earlier release, and {fate}.", stacklevel=5)
        elif name == own:
            pages[name] = supervisor.page(before | days)
        elif shared := before.keys() & days.keys():
            pages[name] = supervisor.page(before | {day: days[day] for day in shared})
    return pages


def _slug(name: str) -> str:
    """Return a name as a part of a file's. A number beside it keeps two such parts apart."""
    return re.sub(r"\W+", "-", name.lower())[:_SLUG_LETTERS].strip("-")

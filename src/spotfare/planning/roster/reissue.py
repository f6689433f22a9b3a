"""What a roster would undo or lose when it replaces one that was handed out."""

import datetime as dt
import itertools
import warnings
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from spotfare._errors import SpotfareError
from spotfare._io.files import atomic, locked
from spotfare._io.sheets import sheet_with
from spotfare._io.words import and_more
from spotfare.planning.contents import PlanContents
from spotfare.planning.roster.history import History
from spotfare.planning.roster.scope import Scope

_DATES_NAMED = 3
_COUNTS: dict[str, list[str]] = {"checked": [], "evaders": []}
"""The columns that teams fill in, with no other spellings."""


def note_undone_options(plan: PlanContents, scope: Scope) -> None:
    """Warn of the options that an earlier roster of these days had and this one lacks.

    A roster depends on nothing but its own options, so the earlier ones are not applied for it.
    """
    if not scope.key_file:
        return
    key_file = Path(scope.key_file)
    now = scope.options
    with locked(key_file.parent):
        history = History.beside(key_file, scope.key_mark)
        before = history.options.get(plan.id, {})
        for note in _about_undone(before, now):
            warnings.warn(note, stacklevel=3)
        after = {day: options for day, options in (before | now).items() if options}
        if scope.is_whole and scope.team is None and after != before:
            history.options[plan.id] = after
            with suppress(OSError):  # the roster is right without it
                history.write_beside(key_file)


def _about_undone(before: dict[dt.date, list[str]], now: dict[dt.date, list[str]]) -> Iterator[str]:
    on_new_feed = [day for day, options in before.items() if "--feed" in options]
    undone: dict[str, list[dt.date]] = {}
    for day, options in now.items():
        earlier = set(before.get(day, []))
        if on_new_feed and min(on_new_feed) <= day:  # a new timetable lasts
            earlier.add("--feed")
        for option in sorted(earlier - set(options)) if "--skip" not in options else ():
            undone.setdefault(option, []).append(day)
    for option, days in undone.items():
        named = ", ".join(f"{day:%a %Y-%m-%d}" for day in days[:_DATES_NAMED])
        reach = " It applies to all the days that you ask for." if "--absent" in option else ""
        yield (
            f"An earlier roster had {option}. This one does not, which undoes that for {named}"
            f"{and_more(len(days) - _DATES_NAMED)}. If it still holds, run again with it.{reach}"
        )


def keep_filled_in(path: Path) -> None:
    """Copy a table that is about to be replaced, if teams have filled in any counts."""
    if not path.exists() or not _has_counts(path):
        return
    names = (path.with_stem(f"{path.stem}-filled-in-{number}") for number in itertools.count(1))
    copy = next(name for name in names if not name.exists())
    with atomic(copy) as scratch:
        scratch.write_bytes(path.read_bytes())
    warnings.warn(f"{path} had counts filled in. It is kept as {copy}.", stacklevel=3)


def _has_counts(path: Path) -> bool:
    try:
        sheet = sheet_with(_COUNTS, path)
        at, columns = sheet.header(_COUNTS)
        rows = (cells for _, cells in sheet.below(at))
        return any(
            cells[place] != "" for cells in rows for place in columns.values() if place < len(cells)
        )
    except (SpotfareError, ValueError):  # it is no table
        return False

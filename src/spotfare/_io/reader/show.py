"""A description in words, and as keys of a configuration."""

import textwrap
from collections.abc import Iterable
from typing import Any

from spotfare._io.files import StrPath, write_text
from spotfare._io.problems import listing
from spotfare._io.reader.description import Description
from spotfare._io.reader.rows import D, Rows
from spotfare._io.reader.selection import RowCount
from spotfare._io.yaml_files import as_yaml

PASSED_OVER = "passed over"
_HEADER = """\
# How spotfare reads this table. Correct what is wrong, and give this file with --configfile.
# With `guess: false` nothing else is guessed. The keys are in docs/ridership.md."""


def column_usage(rows: Rows[D]) -> list[dict[str, str]]:
    """Return each column's heading and fate."""
    description = rows.description
    fates: dict[str, list[str]] = {heading: [] for heading in rows.columns}
    for role in description.columns:
        for heading in rows.headings(role):
            fates[heading].append(f"used as {role.replace('_', ' ')}")
    for key, marks in description.marks().items():
        for heading, values in marks.items():
            fates[rows.heading(heading)].append(f"{description.MARKS[key]} {listing(values)}")
    for heading in description.add_up:
        fates[rows.heading(heading)].append("added up")
    for heading in description.fill_down:
        fates[rows.heading(heading)].append("filled down")
    for name in fates.keys() & description.across:
        fates[name].append("from the headings along the top")
    return [{"heading": own, "fate": "; ".join(fate) or PASSED_OVER} for own, fate in fates.items()]


def row_usage(read: int, left_out: list[RowCount]) -> list[RowCount]:
    """Return the rows that were read, those left out by reason, and those used."""
    used = read - sum(own.rows for own in left_out)
    reasons = [RowCount(f"Left out: {own.fate}", own.rows, own.first) for own in left_out]
    return [RowCount("Read", read), *reasons, RowCount("Used", used)]


def as_keys(description: Description) -> dict[str, Any]:
    """Return the keys that read the same table with no guess."""
    return description.model_dump(mode="json", exclude_defaults=True) | {"guess": False}


def save_keys(path: StrPath, section: str, keys: dict[str, Any], doubts: Iterable[str]) -> None:
    """The doubts go into comments, as those about guesses will not be raised again."""
    comments = (
        textwrap.fill(f"In doubt: {doubt}", 100, initial_indent="# ", subsequent_indent="#   ")
        for doubt in doubts
    )
    write_text(path, "\n".join([_HEADER, *comments, as_yaml({section: keys})]))

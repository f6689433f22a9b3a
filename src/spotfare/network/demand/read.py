"""A demand table, long or as a matrix, matched to the network's stops."""

import math
import re
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any, NamedTuple

import pandas as pd

from spotfare._errors import SpotfareError
from spotfare._io.ids import column_key
from spotfare._io.numbers import read_counts
from spotfare._io.sheets import (
    HEADER_WITHIN,
    Cell,
    Sheet,
    Table,
    cell_at,
    is_total,
    label,
    read_sheets,
)
from spotfare.network.find import StopFinder

_ENDINGS = ("", "_id", "_stop", "_stop_id", "_name", "_stop_name")
_COLUMNS = {
    "origin": [start + ending for start in ("origin", "from") for ending in _ENDINGS],
    "destination": [start + ending for start in ("destination", "to") for ending in _ENDINGS],
    "passengers": ["riders", "ridership", "trips", "demand", "count"],
}
_NOBODY = re.compile(r"[-\u2013]|0*(0[.,]0*)?(0e[-+]?0+)?", re.I)
_Find = Callable[[str], list[int]]


class _Entry(NamedTuple):
    row: Any
    origin: str
    destination: str
    passengers: Cell
    opportunists: Cell | None = None


def read_demand(
    path: Table, finder: StopFinder, decimal: str | None = None, opportunists: bool = False
) -> pd.DataFrame:
    """row, from and to as written, passengers, origin, destination, any `problem` and its `column`.

    If `opportunists` is true and the table has that column, it is read too.
    """
    find = cache(finder.find)
    sheet, entries = _entries(path, find)

    def named(text: str) -> bool:
        return bool(text) and (bool(find(text)) or not is_total(text))

    entries = [e for e in entries if not any(text and not named(text) for text in e[1:3])]
    notes = [entry for entry in entries if entry.passengers == "" and not all(entry[1:3])]
    entries = [entry for entry in entries if entry.passengers != "" or all(entry[1:3])]

    def column(name: str) -> list[float]:
        cells = [
            (e.row, f"{name} from '{e.origin}' to '{e.destination}'", getattr(e, name))
            for e in entries
        ]
        return read_counts(sheet, cells, decimal) + [0.0] * len(notes)

    counts = column("passengers")
    table = pd.DataFrame([entry[:3] for entry in entries + notes], columns=["row", "from", "to"])
    table["passengers"] = counts
    if opportunists and entries and entries[0].opportunists is not None:
        table["opportunists"] = column("opportunists")
        for row in table["row"][table["opportunists"] > table["passengers"]]:
            raise sheet.error(row, "there are more than passengers.", "opportunists")
    unlabelled = (table["from"] == "") & (table["to"] == "")
    if math.isclose(table["passengers"][unlabelled].sum(), sum(counts) / 2):  # a bare total
        table = table.loc[~unlabelled]
    if table.empty:
        raise SpotfareError(f"{sheet.name} has a header but no demand below it.")
    return _matched(table, find)


def _entries(path: Table, find: _Find) -> tuple[Sheet, list[_Entry]]:
    sheets = read_sheets(path, "demand")
    found = []
    for sheet in sheets:
        at, columns = sheet.header(_COLUMNS)
        if len(columns) == len(_COLUMNS):
            found.append((sheet, list(_long(sheet, at, columns))))
        elif (corner := _matrix_corner(sheet, find)) is not None:
            found.append((sheet, list(_matrix(sheet, *corner))))
    if len(found) > 1:
        names = "; ".join(sheet.name for sheet, _ in found)
        raise SpotfareError(f"Several sheets hold demand ({names}). Keep one of them.")
    if not found:
        sheet = max(sheets, key=lambda candidate: len(candidate.header(_COLUMNS)[1]))
        at, columns = sheet.header(_COLUMNS)
        missing = " or ".join(f"'{column}'" for column in _COLUMNS if column not in columns)
        raise sheet.error(
            sheet.rows[at][0],
            f"the header has no column {missing}. Give columns origin, destination and "
            "passengers, or a matrix with the network's stops along its top and down its side.",
        )
    return found[0]


def _long(sheet: Sheet, at: int, columns: dict[str, int]) -> Iterator[_Entry]:
    sheet.check_header(at, _COLUMNS, columns)
    header = [column_key(label(cell)) for cell in sheet.rows[at][1]]
    optional = [header.index("opportunists")] if "opportunists" in header else []
    places = [*(columns[name] for name in _COLUMNS), *optional]
    for row, cells in sheet.rows[at + 1 :]:
        origin, destination, *counts = (cell_at(cells, place) for place in places)
        if cells != sheet.rows[at][1]:  # files joined end to end repeat their header
            yield _Entry(row, label(origin), label(destination), *counts)


def _matrix_corner(sheet: Sheet, find: _Find) -> tuple[int, int] | None:
    """The header row and label column: most stops along the top are also down the side."""
    last_rows = (cells for _, cells in sheet.rows[-3:])
    side = min(next((i for i, c in enumerate(cells) if c != ""), 0) for cells in last_rows)
    for at, (_, cells) in enumerate(sheet.rows[:HEADER_WITHIN]):
        top = [label(cell) for cell in cells[side + 1 :] if cell != ""]
        down = {tuple(find(label(cell_at(row, side)))) for _, row in sheet.rows[at + 1 :]} - {()}
        shared = sum(tuple(find(text)) in down for text in top)
        if shared >= 2 and 2 * shared >= len(top):
            return at, side
    return None


def _matrix(sheet: Sheet, at: int, side: int) -> Iterator[_Entry]:
    sheet.check_header(at, (), {})
    header = sheet.rows[at][1]
    for row, cells in sheet.rows[at + 1 :]:
        for column, cell in enumerate(cells[side + 1 :], side + 1):
            if not _NOBODY.fullmatch(label(cell)):
                yield _Entry(row, label(cells[side]), label(cell_at(header, column)), cell)


def _matched(table: pd.DataFrame, find: _Find) -> pd.DataFrame:
    @cache
    def match(text: str) -> tuple[int, str]:
        stops = find(text)
        if not stops:
            return -1, f"no stop has the id or name '{text}'" if text else "a stop is left blank"
        if len(stops) > 1:
            return -1, f"'{text}' fits several stops; give the exact stop_id"
        return stops[0], f"'{text}' has no service in this network" if stops[0] < 0 else ""

    ends = [(*match(a), *match(b)) for a, b in zip(table["from"], table["to"], strict=True)]
    return table.assign(
        origin=[end[0] for end in ends],
        destination=[end[2] for end in ends],
        problem=[
            first or second or ("both ends are the same stop" if a == b else "")
            for a, first, b, second in ends
        ],
        column=["origin" if end[1] else "destination" for end in ends],
    ).reset_index(drop=True)

"""A demand file, long or as a matrix, matched to the network's stops."""

import math
import re
from collections.abc import Callable, Iterator
from functools import cache

import pandas as pd

from spotfare._errors import SpotfareError
from spotfare._files import StrPath
from spotfare._network.find import StopFinder
from spotfare._text.numbers import read_counts
from spotfare._text.sheets import HEADER_WITHIN, Cell, Sheet, cell_at, is_total, label, read_sheets

_ENDINGS = ("", "_id", "_stop", "_stop_id", "_name", "_stop_name")
_COLUMNS = {
    "origin": [start + ending for start in ("origin", "from") for ending in _ENDINGS],
    "destination": [start + ending for start in ("destination", "to") for ending in _ENDINGS],
    "passengers": ["riders", "ridership", "trips", "demand", "count"],
}
_NOBODY = re.compile(r"[-\u2013]|0*(0[.,]0*)?(0e[-+]?0+)?", re.I)
_Entry = tuple[int, str, str, Cell]  # row, origin, destination, passengers
_Find = Callable[[str], list[int]]


def read_demand(path: StrPath, finder: StopFinder, decimal: str | None = None) -> pd.DataFrame:
    """row, from and to as written, passengers, origin, destination, and any `problem`."""
    find = cache(finder.find)
    sheet, entries = _entries(path, find)

    def named(text: str) -> bool:
        return bool(text) and (bool(find(text)) or not is_total(text))

    entries = [e for e in entries if not any(text and not named(text) for text in e[1:3])]
    notes = [entry for entry in entries if entry[3] == "" and not all(entry[1:3])]
    entries = [entry for entry in entries if entry[3] != "" or all(entry[1:3])]
    cells = [(row, f"passengers from '{a}' to '{b}'", cell) for row, a, b, cell in entries]
    counts = read_counts(sheet, cells, decimal) + [0.0] * len(notes)
    table = pd.DataFrame([entry[:3] for entry in entries + notes], columns=["row", "from", "to"])
    table["passengers"] = counts
    unlabelled = (table["from"] == "") & (table["to"] == "")
    if math.isclose(table["passengers"][unlabelled].sum(), sum(counts) / 2):  # a bare total
        table = table.loc[~unlabelled]
    if table.empty:
        raise SpotfareError(f"{sheet.name} has a header but no demand below it.")
    return _matched(table, find)


def _entries(path: StrPath, find: _Find) -> tuple[Sheet, list[_Entry]]:
    sheets, found = read_sheets(path), []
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
            "passengers, or a matrix with this feed's stops along its top and down its side.",
        )
    return found[0]


def _long(sheet: Sheet, at: int, columns: dict[str, int]) -> Iterator[_Entry]:
    sheet.check_header(at, _COLUMNS, columns)
    for row, cells in sheet.rows[at + 1 :]:
        origin, destination, passengers = (cell_at(cells, columns[name]) for name in _COLUMNS)
        if cells != sheet.rows[at][1]:  # files joined end to end repeat their header
            yield row, label(origin), label(destination), passengers


def _matrix_corner(sheet: Sheet, find: _Find) -> tuple[int, int] | None:
    """The header row and label column: most stops along the top are also down the side."""
    side = min(next(i for i, c in enumerate(cells) if c != "") for _, cells in sheet.rows[-3:])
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
                yield row, label(cells[side]), label(cell_at(header, column)), cell


def _matched(table: pd.DataFrame, find: _Find) -> pd.DataFrame:
    @cache
    def match(text: str) -> tuple[int, str]:
        stops = find(text)
        if not stops:
            return -1, f"no stop has the id or name '{text}'" if text else "a stop is left blank"
        if len(stops) > 1:
            return -1, f"'{text}' fits several stops; give the exact stop_id"
        return stops[0], f"'{text}' has no service in this plan" if stops[0] < 0 else ""

    ends = [(*match(a), *match(b)) for a, b in zip(table["from"], table["to"], strict=True)]
    return table.assign(
        origin=[end[0] for end in ends],
        destination=[end[2] for end in ends],
        problem=[
            first or second or ("both ends are the same stop" if a == b else "")
            for a, first, b, second in ends
        ],
    ).reset_index(drop=True)

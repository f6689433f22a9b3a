"""One file of a feed as a table of trimmed text, indexed by line number.

A faulty row is not refused here. It gets a `fault`, the number of a problem of the archive, and
whatever depends on it inherits that number. In the end, `losses` weighs each problem.
"""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from spotfare._arrays import Array, Floats
from spotfare._errors import SpotfareError
from spotfare._io.cells import is_total
from spotfare._io.encoding import likely_encodings
from spotfare._io.ids import Lookup, column_key
from spotfare._io.problems import Effect, Problem, listing
from spotfare.network.gtfs.archive import Archive
from spotfare.network.gtfs.records import Records, Slip

SOUND = -1
"""The `fault` of a row that has none."""
REQUIRED = {
    "stops.txt": ["stop_id", "stop_lat", "stop_lon"],
    "routes.txt": ["route_id", "route_type"],
    "trips.txt": ["trip_id", "route_id", "service_id"],
    "stop_times.txt": ["trip_id", "stop_id", "stop_sequence", "arrival_time", "departure_time"],
}
_OUTCOMES = {
    "stops.txt": "Such stops are left out, and buses pass them by.",
    "routes.txt": "The trips of such routes are left out.",
    "calendar.txt": "The trips of such services are left out.",
    "trips.txt": "Such trips are left out.",
    "stop_times.txt": "Such trips are left out.",
    "frequencies.txt": "The runs of such rows are left out.",
}
_MENDED = {
    "quote": ("a quote is not closed, or is out of place.", "The row was read without it."),
    "break": ("a line end breaks the row in two.", "The parts were joined."),
    "comma": ("the row has more cells than the header.", "The rest was empty, or part of a name."),
    "short": ("the row has fewer cells than the header.", "The last were taken to be blank."),
}
_HEADER_WITHIN = 20
Filter = Callable[[pd.DataFrame], pd.DataFrame]


class Table:
    """Reads the named columns. An absent optional column is blank; so is an optional file."""

    def __init__(
        self,
        archive: Archive,
        name: str,
        required: Sequence[str],
        optional: Sequence[str] = (),
        *,
        keep: Filter | None = None,
    ) -> None:
        self.archive = archive
        self.name = name
        self._required = required
        self._columns = [*required, *optional]
        self._slips: list[Slip] = []
        self._any_row = False
        self.rows = (self._read(keep) if name in archive else self._empty()).assign(fault=SOUND)
        if name in REQUIRED and not self._any_row:
            raise archive.error(name, "is missing or empty, and a GTFS feed needs it.")
        self._report_slips()

    def __getitem__(self, column: str) -> "pd.Series[Any]":
        return self.rows[column]

    @property
    def sound(self) -> Array:
        return np.asarray(self["fault"] == SOUND)

    def spoil(self, where: Any, fault: str, kind: str = "", outcome: str = "") -> None:
        """Give a fault to these rows, unless they have one."""
        if (where := np.asarray(where) & self.sound).any():
            outcome = outcome or _OUTCOMES.get(self.name, "Such rows are left out.")
            self.rows.loc[where, "fault"] = self.warn(where, fault, outcome, "left out", kind)

    def warn(
        self, where: Any, fault: str, outcome: str, effect: Effect = "mended", kind: str = ""
    ) -> int:
        """Report these rows, if there are any. Returns the problem's number."""
        lines = sorted(self.rows.index[np.asarray(where)].tolist())
        problem = Problem(effect, self.name, fault, outcome, lines)
        return self.archive.problems.add(problem, kind) if lines else SOUND

    def inherit(self, faults: Any) -> None:
        """Take on, row by row, the faults of what the rows refer to."""
        self.rows["fault"] = np.where(self.sound, faults, self["fault"])

    def parsed(self, column: str, parse: Callable[[str], Any], instead: Any) -> Array:
        """A column through `parse`, once per distinct value. A failure spoils its rows."""
        codes, distinct = pd.factorize(self[column])
        values = []
        causes = {}
        for code, text in enumerate(distinct):
            try:
                values.append(parse(text))
            except (SpotfareError, ValueError) as error:
                values.append(instead)
                is_ours = isinstance(error, SpotfareError)
                causes[code] = str(error) if is_ours else f"'{text}' is not a number."
        if (failed := np.isin(codes, list(causes)) & self.sound).any():
            self.spoil(failed, f"{column}: {causes[codes[failed][0]]}", kind=column)
        return np.array(values, type(instead))[codes]

    def numbers(self, column: str, blank: float | None = None) -> Floats:
        """NaN where the row is spoilt."""

        def parse(text: str) -> float:
            if not text and blank is not None:
                return blank
            if not np.isfinite(number := float(text.replace(",", "."))):
                raise ValueError
            return number

        return self.parsed(column, parse, np.nan)

    def one_row_per(self, key: str, essential: Sequence[str]) -> None:
        """Drop repeats of an id. If they differ in something essential, none can be trusted."""
        self.spoil(self[key] == "", f"{key} is blank.")
        self.rows = self.rows.drop_duplicates(self._columns)
        if not (repeated := self[key].duplicated(keep=False)).any():
            return
        versions = self.rows.drop_duplicates([key, *essential])[key]
        clash = self[key].isin(versions[versions.duplicated()])
        ids = listing(self[key][clash])
        self.spoil(clash, f"{key} {ids} is used for different things.")
        fault = f"{key} {listing(self[key][repeated & ~clash])} is given twice, with other details."
        self.warn(repeated & ~clash, fault, "The first row is used.")
        self.rows = self.rows.drop_duplicates(key)

    def _report_slips(self) -> None:
        for slip in self._slips:
            if slip.kind in _MENDED:
                problem = Problem("mended", self.name, *_MENDED[slip.kind], [slip.line])
                self.archive.problems.add(problem)
        long = [slip.line for slip in self._slips if slip.kind == "long"]
        fault = "the row has more cells than the header. Put quotes around a value with a comma."
        self.spoil(self.rows.index.isin(long), fault)
        if unplaced := sorted(set(long) - set(self.rows.index[~self.sound])):
            problem = Problem("left out", self.name, fault, "Such rows are left out.", unplaced)
            self.archive.problems.add(problem)

    def _empty(self) -> pd.DataFrame:
        return pd.DataFrame({column: pd.Series(dtype=str) for column in self._columns})

    def _read(self, keep: Filter | None) -> pd.DataFrame:
        with self.archive.open(self.name) as stream:
            head = stream.read(1 << 16)
        for encoding, errors in likely_encodings(head):
            try:
                rows = self._read_as(encoding, errors, head.decode(encoding, "replace"), keep)
            except UnicodeError:
                continue
            if not encoding.startswith("utf"):
                self.archive.warn(self.name, f"it is not UTF-8, and was read as {encoding}.")
            return rows
        raise self.archive.error(self.name, "is not readable text. Save it again as UTF-8.")

    def _read_as(self, encoding: str, errors: str, head: str, keep: Filter | None) -> pd.DataFrame:
        if not head.strip("\x1a \t\r\n"):
            return self._empty()
        line, separator, header = self._header(head)
        used = {header.index(c): c for c in self._columns if c in header}

        def blocks() -> Iterator[tuple[pd.DataFrame, list[Slip]]]:
            with self.archive.open(self.name) as stream:
                text = io.TextIOWrapper(stream, encoding, errors)
                for _ in range(line + 1):
                    text.readline()
                for block, slips in Records(header, separator).blocks(text, line + 2, sorted(used)):
                    yield self._tidy(block.rename(columns=used)), slips

        parts = []
        self._slips = []
        for rows, slips in self.archive.kept(self.name, (encoding, errors, *self._columns), blocks):
            self._slips += slips
            self._any_row |= not rows.empty
            parts.append(keep(rows) if keep else rows)
        if not parts:
            return self._empty()
        return pd.concat(parts) if keep else self._without_total(pd.concat(parts))

    def _without_total(self, rows: pd.DataFrame) -> pd.DataFrame:
        """A spreadsheet's closing row of totals. A real row with the id `all` has no such gaps."""
        last = rows.tail(1)
        blank = {column for column in last if (last[column] == "").any()}
        optional = set(self._columns) - {*self._required, last.columns[0]}
        gaps = blank & set(self._required) or (optional and optional <= blank)
        if gaps and len(rows) > 1 and is_total(last.to_numpy()[0, 0]):
            self.archive.warn(self.name, "it ends in a row of totals, which was left out.")
            return rows.iloc[:-1]
        return rows

    def _tidy(self, rows: pd.DataFrame) -> pd.DataFrame:
        for column in self._columns:
            rows[column] = rows[column].str.strip(" \t\xa0\x1a\ufeff") if column in rows else ""
        first = str(rows.columns[0])
        is_header = rows[first].str.lower() == first  # files joined end to end repeat it
        return rows.loc[(rows != "").any(axis=1) & ~is_header]

    def _header(self, head: str) -> tuple[int, str, list[str]]:
        """The line, separator and cells that show most of the wanted columns."""
        lines = re.split(r"\r\n?|\n", head.replace("\0", ""))[:_HEADER_WITHIN]
        candidates = [
            (number, separator, [column_key(cell) for cell in cells])
            for number, text in enumerate(lines)
            for separator in ",;\t|"
            for cells in csv.reader([text], delimiter=separator, quoting=csv.QUOTE_NONE)
        ]
        best = max(candidates, key=lambda found: len(set(found[2]) & set(self._columns)))
        if missing := [column for column in self._required if column not in best[2]]:
            problem = f"the header has no column {', '.join(missing)}."
            raise self.archive.error(self.name, problem, best[0] + 1)
        return best


class Ids:
    """The ids that one file defines, for other files to refer to. Ids are always text."""

    def __init__(self, ids: "pd.Series[str]", archive: Archive) -> None:
        self._index = pd.Index(ids)
        self._archive = archive
        self._lookup: Lookup | None = None

    def positions(self, references: "pd.Series[str]") -> Array:
        """Where each reference points, or -1. An id that lost its leading zeros is found too."""
        codes, distinct = pd.factorize(references)
        found = self._index.get_indexer(distinct)
        for code in np.flatnonzero((found < 0) & (distinct != "")).tolist():
            self._lookup = self._lookup or Lookup((id_, i) for i, id_ in enumerate(self._index))
            if len(matches := self._lookup.find(distinct[code])) == 1:
                found[code] = matches[0]
                self._archive.warn(
                    "",
                    f"Some values of {references.name} match only without their leading zeros "
                    "or letter case, and were matched that way.",
                )
        return np.asarray(found[codes])

    def required(self, table: Table, column: str, source: str, outcome: str = "") -> Array:
        """`positions`, spoiling the rows that point nowhere."""
        found = self.positions(table[column])
        lost = (found < 0) & table.sound
        fault = f"{column} {listing(table[column][lost].unique())} is not in {source}."
        table.spoil(lost, fault, outcome=outcome)
        return found

"""One file of a feed as a table of trimmed text, indexed by line number."""

import csv
import io
import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from spotfare._arrays import Array, Floats
from spotfare._errors import SpotfareError
from spotfare._io.encoding import likely_encodings
from spotfare._io.ids import Lookup, column_key
from spotfare._io.sheets import is_total
from spotfare.network.gtfs.archive import Archive

_CHUNK_ROWS = 500_000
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
        needed: bool = True,
        keep: Filter | None = None,
    ) -> None:
        self.archive = archive
        self.name = name
        self._required = required
        self._columns = [*required, *optional]
        self.rows = self._read(keep) if name in archive else self._empty()
        if needed and self.rows.empty and keep is None:
            raise archive.error(name, "is missing or empty, and a GTFS feed needs it.")

    def __getitem__(self, column: str) -> "pd.Series[str]":
        return self.rows[column]

    def parsed(self, column: str, parse: Callable[[str], Any]) -> Array:
        """A column through `parse`, once per distinct value; a failure names its line."""
        codes, distinct = pd.factorize(self[column])
        values = []
        for code, text in enumerate(distinct):
            try:
                values.append(parse(text))
            except (SpotfareError, ValueError) as error:
                cause = error if isinstance(error, SpotfareError) else f"'{text}' is not a number."
                raise self.error(codes == code, f"{column}: {cause}") from None
        return np.array(values)[codes]

    def numbers(self, column: str, blank: float | None = None) -> Floats:
        def parse(text: str) -> float:
            if not text and blank is not None:
                return blank
            if not np.isfinite(number := float(text.replace(",", "."))):
                raise ValueError
            return number

        return self.parsed(column, parse).astype(float)

    def error(self, where: Array, problem: str) -> SpotfareError:
        return self.archive.error(self.name, problem, self.rows.index[where][0])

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
            except pd.errors.ParserError as error:
                raise self.archive.error(self.name, f"is not valid CSV ({error}).") from None
            if not encoding.startswith("utf"):
                self.archive.warn(f"{self.name} is not UTF-8, and was read as {encoding}.")
            return rows
        raise self.archive.error(self.name, "is not readable text. Save it again as UTF-8.")

    def _read_as(self, encoding: str, errors: str, head: str, keep: Filter | None) -> pd.DataFrame:
        if not head.strip("\x1a \t\r\n"):
            return self._empty()
        line, separator, header = self._header(head)
        used = {header.index(c): c for c in self._columns if c in header}
        with self.archive.open(self.name) as stream:
            text = io.TextIOWrapper(stream, encoding, errors)
            for _ in range(line):
                text.readline()
            chunks = pd.read_csv(
                text,
                sep=separator,
                header=0,
                usecols=list(used),
                index_col=False,
                dtype=str,
                na_filter=False,
                skipinitialspace=True,
                skip_blank_lines=False,
                chunksize=_CHUNK_ROWS,
            )
            names = [used[position] for position in sorted(used)]
            tidy = (self._tidy(chunk.set_axis(names, axis=1), line + 2) for chunk in chunks)
            parts = list(map(keep, tidy) if keep else tidy)
        if not parts:
            return self._empty()
        return pd.concat(parts) if keep else self._without_total(pd.concat(parts))

    def _without_total(self, rows: pd.DataFrame) -> pd.DataFrame:
        """A spreadsheet's closing row of totals. A real row with the id `all` has no such gaps."""
        last = rows.tail(1)
        blank = {column for column in last if (last[column] == "").any()}
        optional = set(self._columns) - {*self._required, last.columns[0]}
        gaps = blank & set(self._required) or (optional and optional <= blank)
        if gaps and is_total(last.to_numpy()[0, 0]):
            self.archive.warn(f"{self.name} ends in a row of totals, which was left out.")
            return rows.iloc[:-1]
        return rows

    def _tidy(self, chunk: pd.DataFrame, first_line: int) -> pd.DataFrame:
        for column in self._columns:
            chunk[column] = chunk[column].str.strip(" \t\xa0\x1a") if column in chunk else ""
        chunk.index += first_line
        return chunk.loc[(chunk != "").any(axis=1)]

    def _header(self, head: str) -> tuple[int, str, list[str]]:
        """The line, separator and cells that show most of the wanted columns."""
        candidates = [
            (
                line,
                separator,
                [column_key(c) for c in next(csv.reader([text], delimiter=separator))],
            )
            for line, text in enumerate(re.split(r"\r\n?|\n", head.replace("\0", ""))[:20])
            for separator in ",;\t|"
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
                    f"Some values of {references.name} match only without their leading zeros "
                    "or letter case, and were matched that way."
                )
        return np.asarray(found[codes])

    def required(self, table: Table, column: str, source: str) -> Array:
        found = self.positions(table[column])
        if (lost := found < 0).any():
            value = table[column].iloc[int(np.argmax(lost))]
            raise table.error(lost, f"{column} '{value}' does not name one row of {source}.")
        return found

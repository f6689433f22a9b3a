"""The rows of a large table, of which few are ever needed."""

from collections import namedtuple
from collections.abc import Callable, Iterator
from typing import Any

import pandas as pd


class TableRows:
    """Gives the rows as `itertuples` does, but makes each only when it is first asked for."""

    def __init__(self, table: pd.DataFrame) -> None:
        self._row: Any = namedtuple("Row", list(table.columns))  # type: ignore[misc]
        self._cells = [_cell_getter(table[name]) for name in table]
        self._made: list[Any] = [None] * len(table)

    def __len__(self) -> int:
        return len(self._made)

    def __iter__(self) -> Iterator[Any]:
        return map(self.__getitem__, range(len(self)))

    def __getitem__(self, number: int) -> Any:
        row = self._made[number]
        if row is None:
            row = self._made[number] = self._row._make([cell(number) for cell in self._cells])
        return row


def _cell_getter(column: "pd.Series[Any]") -> Callable[[int], Any]:
    if pd.api.types.is_numeric_dtype(column):
        return column.to_numpy().item
    codes, distinct = pd.factorize(column, use_na_sentinel=False)
    values = distinct.tolist()
    return lambda number: values[codes[number]]

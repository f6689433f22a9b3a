"""Writing tables for spreadsheets, so that no text is ever taken for a formula."""

import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

import pandas as pd

from spotfare._io.files import StrPath, atomic

_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
"""XML, and so xlsx, cannot hold these."""
_FORMULA = re.compile(r"'*\s*[=+@-]")
"""Text that has apostrophes before such a start gets one more, so that it too can be read back."""
_NUMBER = re.compile(r"[-+]?\d+(\.\d+)?(e[-+]?\d+)?")


def guarded(value: Any) -> Any:
    """Return a cell with an apostrophe before any text that starts like a formula."""
    risky = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if risky else value


def as_csv(table: pd.DataFrame) -> str:
    """Return a table for programs and spreadsheets alike. `read_csv` takes the guards off again."""

    def guard(value: Any) -> Any:
        is_risky = isinstance(value, str) and _FORMULA.match(value) and not _NUMBER.fullmatch(value)
        return f"'{value}" if is_risky else value

    table = table.set_axis(table.columns.map(guard), axis=1)
    for place, kind in enumerate(table.dtypes):
        if kind.kind == "O":
            table.isetitem(place, table.iloc[:, place].map(guard, na_action="ignore").array)
    return table.to_csv(index=False)


def read_csv(path: StrPath, texts: Collection[str]) -> pd.DataFrame:
    """Read what `as_csv` wrote. The columns `texts` stay text, even 007 and null."""

    def unguarded(text: str) -> str:
        return text[1:] if text.startswith("'") and _FORMULA.match(text[1:]) else text

    converters = {heading: unguarded for name in texts for heading in (name, f"'{name}")}
    return pd.read_csv(path, converters=converters).rename(columns=unguarded)


def write_csv(path: StrPath, table: pd.DataFrame) -> None:
    """UTF-8 with the mark that Excel needs. Text that starts like a formula gets an apostrophe."""
    with atomic(path) as scratch:
        table.astype(object).map(guarded).to_csv(scratch, index=False, encoding="utf-8-sig")


def write_xlsx(
    path: StrPath, table: pd.DataFrame, title: str, folded: Collection[str] = (), frozen: int = 0
) -> None:
    """The columns `folded` show after a click. The first `frozen` ones stay in view."""
    import openpyxl
    from openpyxl.utils import get_column_letter

    book = openpyxl.Workbook()
    sheet = book.active
    sheet.title = title
    for values in [table.columns, *table.astype(object).to_numpy()]:
        cells = (None if pd.isna(value) else value for value in values)
        sheet.append([_CONTROL.sub(" ", v) if isinstance(v, str) else v for v in cells])
    for column in sheet.columns:
        for cell in column:
            if isinstance(cell.value, str):
                cell.data_type = "s"
        width = max(len(str(cell.value)) for cell in column)
        look = sheet.column_dimensions[column[0].column_letter]
        look.width = min(70, width + 3)
        if column[0].value in folded:
            look.outlineLevel = 1
            look.hidden = True
    sheet.freeze_panes = f"{get_column_letter(frozen + 1)}2"
    sheet.auto_filter.ref = sheet.dimensions
    with atomic(path) as scratch:
        book.save(scratch)


def write_table(
    path: StrPath, table: pd.DataFrame, title: str, folded: Collection[str] = (), frozen: int = 0
) -> None:
    """Write xlsx or CSV, by the file's name. The last three arguments are for xlsx alone."""
    if Path(path).suffix.lower() == ".xlsx":
        write_xlsx(path, table, title, folded, frozen)
    else:
        write_csv(path, table)

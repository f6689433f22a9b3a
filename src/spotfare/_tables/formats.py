"""A table as CSV, Markdown or LaTeX."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from tabulate import tabulate

from spotfare._files import StrPath, write_text


def number(value: float) -> str:
    """Three significant digits, but whole numbers in full."""
    return (
        f"{value:,.0f}"
        if abs(value) >= 99.95
        else np.format_float_positional(value, 3, fractional=False, trim="-")
    )


def readable(table: pd.DataFrame) -> pd.DataFrame:
    """Headings in words, and every cell as text."""

    def text(value: Any) -> str:
        if pd.isna(value):
            return ""
        if isinstance(value, bool | np.bool_):
            return "yes" if value else "no"
        return value if isinstance(value, str) else number(float(value))

    headings = [re.sub("_pct$", " (%)", c).replace("_", " ").capitalize() for c in table.columns]
    return table.astype(object).map(text).set_axis(headings, axis=1)


def alignments(table: pd.DataFrame) -> list[str]:
    return ["right" if table[column].dtype.kind in "iuf" else "left" for column in table.columns]


def write_table(path: StrPath, table: pd.DataFrame) -> None:
    """The file's ending chooses the format."""
    if (ending := Path(path).suffix) == ".csv":
        write_text(path, table.to_csv(index=False))
        return
    words, layout = readable(table), {".md": "pipe", ".tex": "latex_booktabs"}[ending]
    rows, headings = words.to_numpy().tolist(), list(words.columns)
    text = tabulate(rows, headings, layout, disable_numparse=True, colalign=alignments(table))
    write_text(path, text + "\n")

"""A filled-in survey sheet."""

import numpy as np

from spotfare._arrays import Floats
from spotfare._errors import SpotfareError
from spotfare._io.files import StrPath
from spotfare._io.numbers import read_counts
from spotfare._io.sheets import cell_at, is_total, label, read_sheets

_COLUMNS = {"checked": ["passengers_checked"], "evaders": ["without_ticket"]}


def read_survey(path: StrPath, decimal: str | None = None) -> tuple[Floats, Floats, int]:
    """Passengers checked and evaders per visit, and the number of visits that checked nobody."""
    sheet = max(read_sheets(path), key=lambda candidate: len(candidate.header(_COLUMNS)[1]))
    at, columns = sheet.header(_COLUMNS)
    sheet.check_header(at, _COLUMNS, columns)
    first = next(i for i, cell in enumerate(sheet.rows[at][1]) if cell != "")
    rows = []
    missed = 0
    for row, cells in sheet.rows[at + 1 :]:
        others = [label(c) for i, c in enumerate(cells) if c != "" and i not in columns.values()]
        unnumbered = first not in columns.values() and cell_at(cells, first) == ""
        if (others and is_total(others[0])) or (unnumbered and not others):
            continue
        if all(cell_at(cells, column) == "" for column in columns.values()):
            missed += 1
        else:
            rows.append((row, cells))
    checked, evaders = (
        np.array(read_counts(sheet, [(r, name, cell_at(c, column)) for r, c in rows], decimal))
        for name, column in columns.items()
    )
    for (row, _), seen, caught in zip(rows, checked, evaders, strict=True):
        if seen % 1 or caught % 1 or caught > seen:
            problem = (
                f"{caught:g} evaders among {seen:g} checked cannot be. Count whole passengers."
            )
            raise sheet.error(row, problem)
    if (made := checked > 0).sum() < 2:
        raise SpotfareError(f"{sheet.name}: fill in checked and evaders for at least two visits.")
    return checked[made], evaders[made], missed + int((~made).sum())

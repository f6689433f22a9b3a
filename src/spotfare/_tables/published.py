"""The figures that Escalona, Brotcorne, Fortz and Wolf report in their section 7, beside ours."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from spotfare._tables.findings import days_to, fewest_teams

_NETWORK = {"stops": 417, "edges": 487, "lines": 43, "passenger_types": 86_293}
_TARGET_PCT = 1.0
_FEWEST_TEAMS = {"edge": 8, "district": 10}
_DAYS_TO_TARGET = {"edge": 80, "district": 40}
_MEANS = [  # column, label, teams (None: all but 0), edges, districts
    ("evasion_pct", "Evasion (%)", 1, 15.3, 17.4),
    ("evasion_pct", "Evasion (%)", 8, 0.99, None),
    ("evasion_pct", "Evasion (%)", 10, 0.5, 0.7),
    ("inspection_pct", "Inspection (%)", 1, 2.0, 1.4),
    ("inspection_pct", "Inspection (%)", 8, 7.1, None),
    ("inspection_pct", "Inspection (%)", 10, 8.6, 6.4),
    ("gap_pct", "Optimality gap (%)", 8, 0.006, None),
    ("gap_pct", "Optimality gap (%)", 10, None, 0.007),
    ("used_pct", "Sites in use (%)", None, 23, 20),
    ("generated", "Allocations generated", 1, 40, 27),
    ("generated", "Allocations generated", 10, 218, 231),
    ("useful", "Allocations useful", 1, 39, 23),
    ("useful", "Allocations useful", 10, 155, 93),
    ("for_80_pct", "Useful allocations that hold 80% of the probability (%)", 8, 43, None),
    ("for_80_pct", "Useful allocations that hold 80% of the probability (%)", 10, None, 39),
]
_MAXIMA = [
    ("gap_pct", "Largest optimality gap (%)", 0.14, 0.23),
    ("strategy_seconds", "Longest strategy (CPU s)", 426, 96),
    ("schedule_seconds", "Longest schedule (CPU s)", 11_937, 18_881),
]
_Row = tuple[str, int | None, float | None, float | None]


def published(summary: pd.DataFrame, daily: pd.DataFrame, facts: Mapping[str, Any]) -> pd.DataFrame:
    """`ours` is empty where this study has no such cell, or never reaches the target."""
    rows: list[tuple[Any, ...]] = [
        (None, name.replace("_", " ").capitalize(), None, paper, facts[name])
        for name, paper in _NETWORK.items()
    ]
    for site_type in summary["site_type"].unique():
        cells, days = (t.loc[t["site_type"] == site_type] for t in (summary, daily))
        rows += [(site_type, *row) for row in _rows(site_type, cells, days) if row[2] is not None]
    table = pd.DataFrame(rows, columns=["site_type", "figure", "teams", "paper", "ours"])
    return table.astype({"teams": "Int64", "ours": float})


def _rows(site_type: str, cells: pd.DataFrame, daily: pd.DataFrame) -> Iterator[_Row]:
    which = ["edge", "district"].index(site_type)
    cells = cells.assign(
        used_pct=100 - cells["zero_sites_pct"],
        for_80_pct=100 * cells["likeliest_for_80_pct"] / cells["useful"],
    )
    fewest, theirs = fewest_teams(cells, _TARGET_PCT).iloc[0], _FEWEST_TEAMS[site_type]
    yield (
        "Fewest teams for 1% evasion",
        None,
        theirs,
        fewest["teams"] if fewest["reached"] else None,
    )
    days = days_to(daily.loc[daily["teams"] == theirs], _TARGET_PCT)
    yield "Days until 1% evasion", theirs, _DAYS_TO_TARGET[site_type], days
    for column, label, teams, *paper in _MEANS:
        chosen = cells["teams"] > 0 if teams is None else cells["teams"] == teams
        yield label, teams, paper[which], cells[column][chosen].mean()
    for column, label, *largest in _MAXIMA:
        yield label, None, largest[which], cells[column].max()

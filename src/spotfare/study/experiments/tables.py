"""An experiment's tables: its cells, their means, and paired differences by method and by level."""

from collections.abc import Container, Iterable, Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from spotfare._errors import SpotfareError
from spotfare._io.files import StrPath, read_json
from spotfare._io.intervals import means_by
from spotfare._io.parquet import read_columns
from spotfare._io.spreadsheet import read_csv
from spotfare.study.experiments.metrics import EVASION, METRICS
from spotfare.study.tables.collect import in_summary_order

KEY = ["instance", "site_type", "teams", "method"]
_BOUNDS = ["bound", "evasion_bound_pct", "relaxed_revenue", "relaxed_bound"]
"""These belong to a game and a team count, whatever the method."""
_LONG_COLUMNS = ("metric", "factor", "level")
_TIE_POINTS = 1e-9
"""A smaller difference in evasion is rounding, and no win."""


def long_names(factors: Iterable[str], taken: Container[str] = _LONG_COLUMNS) -> list[str]:
    """Return the factors' columns in a table whose own names come first, such as metrics.csv."""
    return [f"vary.{name}" if name in taken else name for name in factors]


def cells_table(cells: Sequence[Mapping[str, Any]], factors: list[str]) -> pd.DataFrame:
    """Return a row per cell. A method that proves no bounds gets those of one that does."""
    table = in_summary_order(pd.DataFrame(map(_row, cells)), [*factors, *KEY])
    games = table.groupby([*factors, *KEY[:-1]], sort=False)
    for column in table.columns.intersection(_BOUNDS):
        table[column] = table[column].fillna(games[column].transform("first"))
    if "bound" in table:
        gap = 100 * (table["bound"] / table["revenue"] - 1).where(table["revenue"] > 0, 0.0)
        table["gap_pct"] = table["gap_pct"].fillna(gap.where(table["bound"].notna()))
    for column in table.columns.intersection(["generated", "useful", "likeliest_for_80_pct"]):
        table[column] = table[column].astype("Int64")
    return table


def _row(cell: Mapping[str, Any]) -> dict[str, Any]:
    files = cell["files"]
    results = read_json(files["strategy"])
    if "rescoring" in files:  # the bounds were for the assumptions that it was planned under
        results = read_json(files["rescoring"]) | {"strategy_seconds": results["strategy_seconds"]}
    if "schedule" in files:
        results |= read_json(files["schedule"])
    if "simulation" in files:
        day, evasion = read_columns(files["simulation"], "day", "evasion_pct")
        results["last_day_evasion_pct"] = evasion[day == day.max()].mean()
    return {**cell["key"], **results}


def read_table(path: StrPath, factors: list[str]) -> pd.DataFrame:
    """Read one of an experiment's tables. Levels stay text, even those called 007 or null."""
    return read_csv(path, [*factors, "site_type", "method"])


def means(cells: pd.DataFrame, factors: list[str]) -> pd.DataFrame:
    """Return mean evasion over instances, with its 95% t interval, cut to what is possible."""
    table = means_by(cells, [*factors, *KEY[1:]], EVASION)
    table[["low", "high"]] = table[["low", "high"]].clip(0, 100)
    return _noted(table.rename(columns={"mean": EVASION}))


def paired(cells: pd.DataFrame, factors: list[str], baseline: str) -> pd.DataFrame:
    """Return each other method's evasion less the baseline's on the same instance, as a mean."""
    return _noted(_differences(cells, factors, EVASION, "method", baseline))


def metric_means(
    cells: pd.DataFrame, factors: list[str], metrics: list[str], baseline: str
) -> pd.DataFrame:
    """Return each metric's mean, its proved bound, and its paired difference from the baseline."""
    groups = [*factors, *KEY[1:]]
    tables = []
    for metric in metrics:
        if metric not in cells:
            raise SpotfareError(
                f"No cell of this experiment has the metric {metric}. docs/experiments.md says "
                "which cells have which."
            )
        table = means_by(cells, groups, metric)
        table.insert(len(groups), "metric", metric)
        bounds = cells.assign(own=cells.get(METRICS[metric].bound, np.nan))
        table["bound"] = means_by(bounds, groups, "own")["mean"]
        differences = _differences(cells, factors, metric, "method", baseline)
        ends = {"low": "difference_low", "high": "difference_high"}
        differences = differences.rename(columns=ends)[[*groups, "difference", *ends.values()]]
        tables.append(table.merge(differences, "left", groups))
    return pd.concat(tables, ignore_index=True)


def contrasts(
    cells: pd.DataFrame, factors: list[str], metrics: list[str], compare: Mapping[str, str]
) -> pd.DataFrame:
    """Return each other level's results less those of one level of a factor, on the same instance.

    A row has every column but its own factor's, which `factor` and `level` give.
    """
    tables = []
    for (factor, level), metric in product(compare.items(), metrics):
        table = _differences(cells, factors, metric, factor, level).drop(columns="wins")
        levels = table.pop(factor).astype(str)
        tables.append(table.assign(metric=metric, factor=factor, level=levels))
    last = ["metric", "factor", "level", "difference", "low", "high", "instances"]
    table = pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=last)
    if "teams" in table:
        table["teams"] = table["teams"].astype("Int64")
    return _noted(table[[*(name for name in (*factors, *KEY[1:]) if name in table), *last]])


def _differences(
    cells: pd.DataFrame, factors: list[str], metric: str, column: str, level: str
) -> pd.DataFrame:
    """Return the mean of a metric less its value at one level of a column, all else being equal."""
    is_level = cells[column].astype(str) == level
    same = [name for name in (*factors, *KEY) if name != column]
    theirs = cells.loc[is_level, same].assign(at_the_level=cells.loc[is_level, metric])
    both = cells.loc[~is_level].merge(theirs, on=same)
    both["difference"] = (both[metric] - both["at_the_level"]).astype(float)
    groups = [*factors, *KEY[1:]]
    table = means_by(both, groups, "difference").rename(columns={"mean": "difference"})
    wins = (both["difference"] < -_TIE_POINTS).groupby([both[c] for c in groups], sort=False).sum()
    table.insert(len(table.columns) - 1, "wins", wins.to_numpy())
    return table


def _noted(table: pd.DataFrame) -> pd.DataFrame:
    alone = table["instances"] == 1
    if not alone.any():
        return table
    return table.assign(note=alone.map({True: "one instance, so no interval", False: ""}))

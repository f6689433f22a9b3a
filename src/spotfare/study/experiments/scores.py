"""How far each combination of an experiment's levels is from the paper's published values."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from spotfare._io.intervals import jackknife
from spotfare.study.experiments.audit import combinations
from spotfare.study.experiments.tables import long_names
from spotfare.study.paper import PUBLISHED
from spotfare.study.tables.collect import daily_evasion
from spotfare.study.tables.published import LIKELIEST, every_value

_MOST_FACTOR = 10
"""No value counts as further off than this, or an evasion of 0 would decide a whole score."""
_SCORED = ["edge", "district", "both"]


def scored(
    table: pd.DataFrame, cells: Sequence[Mapping[str, Any]], chosen: Sequence[Mapping[str, str]]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the scores of the `chosen` combinations, best first, and the values behind them.

    `table` is cells.csv, and `cells` has the files of each of its rows.
    """
    if not chosen:
        return (
            pd.DataFrame(columns=["sites", "factor", "low", "high"]),
            pd.DataFrame(columns=["site_type", "kind", "figure", "teams", "paper", "ours"]),
        )
    scores = []
    values = []
    for levels, rows in combinations(table, list(chosen[0])):
        if levels in chosen:
            score, behind = _score(rows, [cells[row] for row in rows.index])
            scores.append(_with_levels(levels, score))
            values.append(_with_levels(levels, behind))
    ranked = pd.concat(scores).sort_values(["sites", "factor"], kind="stable")
    return ranked, pd.concat(values)


def _with_levels(levels: Mapping[str, str], table: pd.DataFrame) -> pd.DataFrame:
    """Put the levels first. A factor such as `sites` gives way to the table's own column."""
    columns = dict(zip(long_names(levels, table.columns), levels.values(), strict=True))
    return pd.DataFrame(columns, table.index).join(table)


def _score(
    rows: pd.DataFrame, cells: Sequence[Mapping[str, Any]]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    files = [cell["files"] for cell in cells]
    daily = daily_evasion([cell["key"] for cell in cells], [own["simulation"] for own in files])
    rows = rows.assign(
        **dict(zip(LIKELIEST, np.array(list(map(_likeliest, files))).T, strict=True))
    )

    def beside_the_paper(instances: Sequence[int]) -> pd.DataFrame:
        return every_value(*(t.loc[t["instance"].isin(instances)] for t in (rows, daily)))

    def logarithms(instances: Sequence[int]) -> list[float]:
        by_kind = _distances(beside_the_paper(instances))
        return [*(by_kind.loc[[name]].mean() for name in PUBLISHED), by_kind.mean()]

    instances = list(rows["instance"].unique())
    factor, low, high = np.exp(jackknife(logarithms, instances))
    low = np.maximum(low, 1.0)  # no factor between two values is less
    score = pd.DataFrame({"sites": _SCORED, "factor": factor, "low": low, "high": high})
    return score, beside_the_paper(instances)


def _distances(values: pd.DataFrame) -> "pd.Series[float]":
    """Return the mean of |ln(ours / paper)| by kind, so that Table 2's 120 values count as two."""
    ratio = (values["ours"] / values["paper"]).clip(1 / _MOST_FACTOR, _MOST_FACTOR)
    return ratio.map(math.log).abs().groupby([values["site_type"], values["kind"]]).mean()


def _likeliest(files: Mapping[str, str]) -> list[float]:
    """Return the probabilities of a cell's likeliest allocations, in percent."""
    file = files["schedule"].removesuffix(".json") + ".parquet"
    shares = 100 * pd.read_parquet(file, columns=["probability"])["probability"]
    return [*shares.nlargest(len(LIKELIEST)), *[0.0] * len(LIKELIEST)][: len(LIKELIEST)]

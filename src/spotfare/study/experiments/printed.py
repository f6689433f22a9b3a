"""An experiment's tables for print: a column per method, and a mean with its interval in a cell."""

import math

import pandas as pd

from spotfare.study.experiments.metrics import Labels

_DIGITS = 3
"""The largest mean has so many digits, and all others as many decimals as it."""
_MOST_DECIMALS = 4


def for_print(means: pd.DataFrame, factors: list[str], labels: Labels) -> pd.DataFrame:
    """Return one metric's rows of `metric_means` as text. What never varies gets no column."""
    keys = [name for name in (*factors, "site_type", "teams") if means[name].nunique() > 1]
    keys = keys or ["teams"]
    decimals = _decimals(means)

    def cell(mean: float, high: float) -> str:
        if math.isnan(mean):
            return ""
        reach = "" if math.isnan(high) else f" \u00b1 {high - mean:,.{decimals}f}"
        return f"{mean:,.{decimals}f}{reach}"

    cells = means.assign(text=list(map(cell, means["mean"], means["high"])))
    table = cells[keys].drop_duplicates(ignore_index=True)
    methods = list(cells["method"].unique())
    columns = [
        table.merge(cells.loc[cells["method"] == method], "left", keys)["text"].fillna("")
        for method in methods
    ]
    levels = [table[key].map(lambda level, key=key: labels.of_level(key, level)) for key in keys]
    headings = [*map(labels.of_column, keys), *(labels.of_level("method", m) for m in methods)]
    printed = pd.concat([*levels, *columns], axis=1).set_axis(headings, axis=1)
    printed.attrs["sides"] = ["left"] * len(keys) + ["right"] * len(methods)
    return printed


def labelled(name: str, table: pd.DataFrame, factors: list[str], labels: Labels) -> pd.DataFrame:
    """Return the experiment's table of that name, with the user's words for factors and levels."""
    named = {
        column: [labels.given_for(column, level) or level for level in table[column]]
        for column in table.columns.intersection([*factors, "site_type", "method"])
    }
    if name == "contrasts":  # they name their factor and metric in a cell
        pairs = zip(table["factor"], table["level"], strict=True)
        named["level"] = [labels.of_level(factor, level) for factor, level in pairs]
        named["factor"] = list(map(labels.of_column, table["factor"]))
        named["metric"] = list(map(labels.of_metric, table["metric"]))
    return table.assign(**named).rename(columns={own: labels.of_column(own) for own in factors})


def _decimals(means: pd.DataFrame) -> int:
    """Return enough for the largest mean's digits, and for two of the smallest's."""
    sizes = means["mean"].abs().loc[lambda size: size > 0]
    if sizes.empty:
        return 0
    largest, smallest = (math.floor(math.log10(size)) for size in (sizes.max(), sizes.min()))
    decimals = max(_DIGITS - 1 - largest, 1 - smallest)
    return min(max(decimals, 0), _MOST_DECIMALS)

"""An experiment's figures: each metric and its paired differences, in panels by factor."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from spotfare.plotting import sheet, style
from spotfare.plotting.curves import GAIN, PARTIES
from spotfare.plotting.sheet import Sheet
from spotfare.study.experiments.metrics import EVASION, Labels

_PANEL = (3.6, 2.7)
_MOST_ACROSS = 4
_MOST_CURVES = len(style.COLOURS)
_SHARED_WITHIN = 3
"""Panels share an axis only if none reaches more than so many times as far as another."""
_BOUND = "Proved bound"


@dataclass(frozen=True)
class FigurePlan:
    """What all figures of one experiment share."""

    factors: list[str]
    x: str
    labels: Labels
    methods: list[str]


def figures(metrics: pd.DataFrame, plan: FigurePlan, baseline: str) -> Iterator[tuple[str, Sheet]]:
    """Yield each figure of the table `metrics`, with its file's stem."""
    labels = plan.labels
    for metric, means in metrics.groupby("metric", sort=False):
        label = labels.of_metric(str(metric))
        name = label.partition(" (")[0]
        stem = "evasion" if metric == EVASION else str(metric)
        title = f"{name} by {labels.of_column(plan.x).lower()}"
        yield from _pages(stem, title, label, means, plan)
        ends = {"mean": "difference", "low": "difference_low", "high": "difference_high"}
        others = means.loc[means["method"] != baseline].drop(columns="bound")
        differences = others.assign(**{end: others[column] for end, column in ends.items()})
        stem = "paired" if metric == EVASION else f"paired_{metric}"
        title = f"{name}: difference from the method {labels.of_level('method', baseline)}"
        unit = " (points)" if str(metric).endswith("_pct") else label.removeprefix(name)
        starts_with_acronym = name[:2].isupper()
        in_sentence = name if starts_with_acronym else name[0].lower() + name[1:]
        label = f"Difference in {in_sentence}{unit}"
        yield from _pages(stem, title, label, differences, plan, around_zero=True)


def gain_figures(gains: pd.DataFrame, plan: FigurePlan) -> Iterator[tuple[str, Sheet]]:
    """Each party is a curve, as a method is in the other figures."""
    parties = gains.loc[gains["measure"].isin(PARTIES)].rename(columns={"method": "placed by"})
    parties["method"] = parties["measure"].map(PARTIES)
    parties["team_cost"] = parties["team_cost"].map("{:g}".format)
    panels = [*plan.factors, "placed by", "team_cost"]
    own = replace(plan, factors=panels, x="teams", methods=[*PARTIES.values()])
    return _pages("gains", "Who gains", GAIN, parties, own, around_zero=True)


def _pages(
    stem: str,
    title: str,
    label: str,
    table: pd.DataFrame,
    plan: FigurePlan,
    around_zero: bool = False,
) -> Iterator[tuple[str, Sheet]]:
    """The methods give the curves; or, if there is just one, the first factor with a few levels."""
    table = table.dropna(subset="mean")
    if table.empty:
        return
    others = [name for name in (*plan.factors, "site_type", "teams") if name != plan.x]
    varied = [name for name in others if table[name].nunique() > 1]
    few = [name for name in varied if table[name].nunique() <= _MOST_CURVES]
    few.sort(key=lambda name: name != "site_type")
    curves = "method" if len(plan.methods) > 1 or not few else few[0]
    levels: list[Any] = plan.methods if curves == "method" else list(table[curves].unique())
    across = [name for name in varied if name != curves]
    panels = list(table.groupby(across, sort=False)) if across else [((), table)]
    reaches = [cells["mean"].abs().max() for _, cells in panels]
    is_shared = max(reaches) <= _SHARED_WITHIN * min(reaches)
    columns = table[across[-1]].nunique() if across else 1
    columns = columns if 1 < columns <= _MOST_ACROSS else min(3, len(panels))
    size = _PANEL if len(panels) > 1 else style.ONE_PANEL
    columns, per_page = sheet.page_of_panels(len(panels), columns, size, is_shared)
    places = _places(table[plan.x])
    for page, first in enumerate(range(0, len(panels), per_page), 1):
        shown = panels[first : first + per_page]
        figure, axes = sheet.panels(title, len(shown), columns, size, sharey=is_shared)
        for ax, (names, cells) in zip(axes, shown, strict=True):
            heading = ", ".join(map(plan.labels.of_setting, across, names))
            ax.set(title=heading, xlabel=plan.labels.of_column(plan.x), ylabel=label)
            cells = cells.assign(place=cells[plan.x].map(places)).sort_values("place")
            by_level = cells.groupby(curves, sort=False)
            for level, curve in by_level:
                name = plan.labels.of_setting(curves, level)
                sheet.band(ax, curve, "place", levels.index(level), name)
            for _, curve in by_level:  # last, so that the legend ends with it
                _draw_bound(ax, curve)
            if plan.x != "teams":
                ticks = [plan.labels.of_level(plan.x, level) for level in places]
                ax.set_xticks(list(places.values()), ticks)
            if around_zero:
                ax.axhline(0, color=style.GREY, linewidth=0.8)
        if not around_zero:
            _start_at_zero(axes, is_shared)
        sheet.finish(figure, sheet.about_bands(table["instances"].max()))
        yield (stem if page == 1 else f"{stem}_{page}"), figure


def _start_at_zero(axes: list[Axes], is_shared: bool) -> None:
    for ax in axes:
        highest = max(own.dataLim.y1 for own in (axes if is_shared else [ax]))
        ax.set_ylim(0, 1.05 * highest or 1)


def _places(levels: "pd.Series[Any]") -> dict[Any, float]:
    """Return where each level lies on the axis: at its number, or else in the order given."""
    distinct = levels.drop_duplicates()
    numbers = pd.to_numeric(distinct, errors="coerce")
    if numbers.notna().all() and numbers.is_unique:
        return dict(zip(distinct, numbers, strict=True))
    return {level: place for place, level in enumerate(distinct)}


def _draw_bound(ax: Axes, curve: pd.DataFrame) -> None:
    """The methods of a panel play the same games, so their bound is drawn once."""
    if "bound" not in curve or curve["bound"].isna().any():
        return
    drawn = [np.asarray(line.get_ydata()) for line in ax.lines if line.get_label() == _BOUND]
    is_new = not any(
        np.allclose(own, curve["bound"], rtol=1e-3) for own in drawn if len(own) == len(curve)
    )
    if is_new:
        marker = "_" if len(curve) == 1 else ""
        ax.plot(
            curve["place"],
            curve["bound"],
            ":",
            color="black",
            linewidth=1,
            marker=marker,
            label=_BOUND,
        )
        sheet.record(ax, pd.DataFrame({"curve": _BOUND, "x": curve["place"], "y": curve["bound"]}))

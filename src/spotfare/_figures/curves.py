"""Results against the number of teams (the paper's Figures 8 to 12), and scenarios."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from spotfare._figures import style

TEAMS = "Inspection teams"
EVASION = "Evasion (% of passengers)"


def _by_site_type(ax: Axes, summary: pd.DataFrame, column: str, label: str) -> None:
    for series, (site_type, name) in enumerate(style.SITE_TYPES.items()):
        if len(cells := summary.loc[summary["site_type"] == site_type]):
            style.spread(ax, cells, "teams", column, series, name)
    ax.set(xlabel=TEAMS, ylabel=label)
    style.from_zero(ax)


def against_teams(summary: pd.DataFrame, title: str, columns: dict[str, str]) -> Figure:
    """One panel per column, given with its label."""
    figure, axes = style.panels(title, len(columns))
    for ax, (column, label) in zip(axes, columns.items(), strict=True):
        _by_site_type(ax, summary, column, label)
    style.footnote(figure, style.spread_note(summary))
    return figure


def evasion_inspection(summary: pd.DataFrame, target_pct: float) -> Figure:
    columns = {"evasion_pct": EVASION, "inspection_pct": "Inspected (% of passengers)"}
    figure = against_teams(summary, "Evasion and inspection rates", columns)
    style.target_line(figure.axes[0], target_pct)
    figure.axes[0].set_ylim(top=max(figure.axes[0].get_ylim()[1], 1.1 * target_pct))
    figure.axes[0].legend()
    return figure


def efficiency(summary: pd.DataFrame) -> Figure:
    table = summary.assign(efficiency=100 * summary["useful"] / summary["generated"])
    columns = {"efficiency": "Useful (% of generated)", "generated": "Allocations generated"}
    return against_teams(table, "Efficiency of Algorithm 2", columns)


def scenarios(summaries: pd.DataFrame) -> Figure:
    site_types = [kind for kind in style.SITE_TYPES if kind in set(summaries["site_type"])]
    figure, axes = style.panels("Evasion by scenario", len(site_types))
    for ax, site_type in zip(axes, site_types, strict=True):
        for series, (name, table) in enumerate(summaries.groupby("scenario", sort=False)):
            if len(cells := table.loc[table["site_type"] == site_type]):
                # matplotlib hides a label that starts with an underscore
                style.spread(ax, cells, "teams", "evasion_pct", series, f" {name}")
        ax.set(title=style.SITE_TYPES[site_type], xlabel=TEAMS, ylabel=EVASION)
        style.from_zero(ax)
    style.footnote(figure, "Mean over each scenario's instances; shading spans least to most.")
    return figure

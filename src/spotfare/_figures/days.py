"""The schedule from day to day (the paper's Figures 13 and 14)."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from spotfare._figures import style
from spotfare._figures.curves import EVASION
from spotfare._tables.findings import shown_cells
from spotfare._text.words import team_choice


def _labels(fewest: pd.DataFrame) -> list[tuple[int, str, str]]:
    return [
        (
            list(style.SITE_TYPES).index(row["site_type"]),
            row["site_type"],
            f"{style.SITE_TYPES[row['site_type']]}, "
            + team_choice(row["teams"], row["reached"], row["target_pct"]),
        )
        for row in fewest.to_dict("records")
    ]


def simulation(daily: pd.DataFrame, fewest: pd.DataFrame) -> Figure:
    figure, (ax,) = style.panels("Evasion as passengers learn the schedule", size=(7.5, 4.4))
    daily = shown_cells(daily, fewest)
    for series, site_type, label in _labels(fewest):
        style.spread(
            ax, daily.loc[daily["site_type"] == site_type], "day", "evasion_pct", series, label
        )
    style.target_line(ax, fewest["target_pct"].iloc[0])
    style.logarithmic(ax)
    ax.set(xlabel="Days of inspections", ylabel=f"{EVASION}, log scale")
    ax.legend()
    style.footnote(
        figure, style.spread_note(daily) + " An instance is the mean of its replications."
    )
    return figure


def allocation_probability(
    summary: pd.DataFrame, schedules: Sequence[str], fewest: pd.DataFrame
) -> Figure:
    """`schedules` has one file per row of the summary."""
    figure, (ax,) = style.panels("Cumulative probability of allocations", size=(7.5, 4.4))
    cells, share = shown_cells(summary.assign(file=list(schedules)), fewest), np.arange(101)
    for series, site_type, label in _labels(fewest):
        curves = []
        for file in cells["file"][cells["site_type"] == site_type]:
            probability = pd.read_parquet(file)["probability"].to_numpy()
            total = np.append(0, np.cumsum(np.sort(probability[probability > 0])[::-1]))
            held = np.interp(share, np.linspace(0, 100, len(total)), 100 * total)
            curves.append(pd.DataFrame({"share": share, "held": held}))
        style.spread(ax, pd.concat(curves, ignore_index=True), "share", "held", series, label)
    ax.set(
        xlabel="Useful allocations, likeliest first (%)",
        ylabel="Cumulative probability (%)",
        xlim=(0, 100),
        ylim=(0, 102),
    )
    ax.legend(loc="lower right")
    style.footnote(figure, style.spread_note(cells))
    return figure

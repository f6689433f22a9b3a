"""Ways to place the same teams, at steady state and after some days."""

import pandas as pd
from matplotlib.figure import Figure

from spotfare.plotting import style
from spotfare.sites.catalogue import plural

_METHODS = {
    "evasion": "Evasion objective",
    "revenue": "Revenue objective (the paper)",
    "evasion_no_margin": "Evasion objective, no margin",
    "ridership": "In proportion to ridership",
    "uniform": "Uniform",
}


def comparison(table: pd.DataFrame, target_pct: float) -> Figure:
    site_types = table["site_type"].unique()
    horizons = [0, *table["days"].dropna().unique()]
    size = (max(8.5, 0.6 + 2.9 * len(horizons)), 1.6 + 3 * len(site_types))
    title = "Evasion by method of placing the teams"
    figure, axes = style.panels(title, len(horizons), len(site_types), size=size, sharey=True)
    table = table.fillna({"days": 0})
    for i, ax in enumerate(axes):
        site_type = site_types[i // len(horizons)]
        days = horizons[i % len(horizons)]
        panel = table.loc[(table["site_type"] == site_type) & (table["days"] == days)]
        for series, (method, label) in enumerate(_METHODS.items()):
            cells = panel.loc[panel["method"] == method]
            alone = cells["draws"] == "independent"
            style.spread(ax, cells.loc[~alone], "teams", "evasion_pct", series, label)
            mean = cells.loc[alone].groupby("teams")["evasion_pct"].mean()
            ax.plot(
                mean, "--" if len(mean) > 1 else "x", color=style.COLOURS[series], linewidth=0.9
            )
        style.target_line(ax, target_pct)
        when = f"after {days:.0f} days" if days else "steady state"
        ax.set(title=f"{plural(site_type)}, {when}", xlabel=style.TEAMS)
        ax.set_ylabel("Evasion (%), log scale")
        ax.legend().remove()
    axes[0].update_datalim(
        [(table["teams"].min(), y) for y in table["evasion_pct"].agg(["min", "max"])]
    )
    style.logarithmic(axes[0])
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower right", ncols=3)
    how = "Solid: a roster balanced over those days. Dashed: independent draws."
    figure.suptitle(f"{title}\n{how} {style.spread_note(table)}", x=0.01, ha="left", fontsize=10.5)
    return figure

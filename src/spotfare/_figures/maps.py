"""Maps of the network, a strategy and its likeliest allocations (Figures 7 and 15 to 18)."""

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, PowerNorm
from matplotlib.figure import Figure

from spotfare._arrays import Floats
from spotfare._figures import style
from spotfare._figures.basemap import Basemap
from spotfare._text.words import count

_SIZE = (8.6, 7.8)


def _finish(
    figure: Figure, base: Basemap, panels: int, named_stops: int, size: float = 8
) -> Figure:
    figure.draw_without_rendering()
    for ax in figure.axes[:panels]:
        base.name_busiest(ax, named_stops, size)
    return figure


def _colours(figure: Figure, top: float, label: str) -> ScalarMappable:
    palette = ListedColormap(sns.color_palette("viridis_r", 256)[30:])  # yellow vanishes on white
    colours = ScalarMappable(PowerNorm(0.5, 0, top or 1), palette)
    figure.colorbar(colours, ax=figure.axes[0], label=label, shrink=0.55, pad=0.01)
    return colours


def network_map(base: Basemap, named_stops: int) -> Figure:
    size = ", ".join(count(n, noun[:-1]) for noun, n in base.network.size().items())
    figure, (ax,) = style.panels(f"The network: {size}", size=_SIZE)
    base.draw(ax)
    buses = base.network.bus_links.groupby("edge")["buses"].sum().to_numpy()
    colours = _colours(figure, buses.max(), "Buses in the window, both directions")
    base.edges(ax, slice(None), colors=colours.to_rgba(buses), linewidths=1.8)
    x, y = base.points.T
    ax.scatter(x, y, s=4, color=style.GREY, linewidths=0, zorder=3)
    return _finish(figure, base, 1, named_stops)


def strategy_map(
    base: Basemap,
    sites: pd.DataFrame,
    probability: Floats,
    site_type: str,
    about: str,
    named_stops: int,
) -> Figure:
    figure, (ax,) = style.panels(f"Strategy for {site_type}s\n{about}", size=_SIZE)
    base.draw(ax)
    used = np.argsort(probability)[np.sort(probability) > 0]
    colours = _colours(figure, 100 * probability.max(), "Probability of inspection (% of days)")
    colour = colours.to_rgba(100 * probability[used])
    weight = np.sqrt(probability[used] / (probability.max() or 1))
    note = f"{len(used):,} of {count(len(sites), site_type)} are in use."
    if site_type == "edge":
        base.edges(ax, used, colors=colour, linewidths=1.2 + 3.5 * weight)
    elif len(used):
        covered = np.unique(np.concatenate(sites["edges"].iloc[used].tolist()))
        base.edges(ax, covered, colors="#777777", linewidths=1.1)
        x, y = base.points[used].T
        ax.scatter(x, y, 25 + 170 * weight, colour, edgecolors="black", zorder=4)
        note += " Circles mark their stops, and darker streets lie within one."
    style.footnote(figure, note)
    return _finish(figure, base, 1, named_stops)


def allocation_maps(
    base: Basemap,
    sites: pd.DataFrame,
    schedule: pd.DataFrame,
    site_type: str,
    about: str,
    named_stops: int,
) -> Figure:
    likeliest = schedule.loc[schedule["probability"] > 0].nlargest(4, "probability")
    columns, rows = min(2, len(likeliest)), 1 + (len(likeliest) > 2)
    title = f"The likeliest allocations for {site_type}s\n{about}"
    figure, axes = style.panels(title, columns, rows, size=(9.6, 0.9 + 4.6 * rows))
    colour = style.COLOURS[list(style.SITE_TYPES).index(site_type)]
    for ax in axes[len(likeliest) :]:
        ax.remove()
    for ax, staffed, chance in zip(
        axes, likeliest["sites"], likeliest["probability"], strict=False
    ):
        base.draw(ax)
        ax.set_title(f"{100 * chance:.1f}% of days, {count(len(staffed), 'site')}")
        for edges in sites["edges"].iloc[staffed]:
            base.edges(ax, edges, colors=colour, linewidths=3.5 if site_type == "edge" else 1.8)
        x, y = (base.segments.mean(axis=1) if site_type == "edge" else base.points)[staffed].T
        ax.scatter(x, y, s=110, facecolors="none", edgecolors="black", linewidths=1.2, zorder=4)
    style.footnote(figure, "Each ring is one team.")
    return _finish(figure, base, len(likeliest), min(named_stops, 4), size=7)

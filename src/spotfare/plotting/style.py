"""One look for every figure: Okabe and Ito's colour-blind-safe palette, doubled by markers."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from spotfare._io.files import StrPath, atomic

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "*")
GREY = "#555555"
TEAMS = "Inspection teams"
EVASION = "Evasion (% of passengers)"


@contextmanager
def style() -> Iterator[None]:
    own = {
        "text.parse_math": False,  # a stop's name may hold dollar signs
        "pdf.fonttype": 42,
        "grid.color": "#e6e6e6",
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.titlelocation": "left",
        "figure.titlesize": 12,
        "legend.frameon": False,
    }
    base = sns.axes_style("whitegrid") | sns.plotting_context("paper", font_scale=1.15)
    with mpl.rc_context(base | own):
        yield


def title(figure: Figure, text: str) -> None:
    figure.suptitle(text, x=0.01, ha="left", fontweight="bold")


def panels(
    heading: str, columns: int = 1, rows: int = 1, **options: Any
) -> tuple[Figure, list[Axes]]:
    size = options.pop("size", (max(6.5, 4.8 * columns), 0.7 + 3.3 * rows))
    figure = Figure(size, layout="constrained")
    FigureCanvasAgg(figure)  # or each measurement of a text would set up a renderer
    title(figure, heading)
    return figure, list(figure.subplots(rows, columns, squeeze=False, **options).flat)


def axes_or_new(ax: Axes | None, size: tuple[float, float]) -> Axes:
    """A new figure goes through pyplot, so that notebooks and `plt.show()` find it."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    with style():
        return pyplot.subplots(figsize=size, layout="constrained")[1]


def footnote(figure: Figure, text: str) -> None:
    figure.supxlabel(text, x=0.01, ha="left", fontsize=8.5, color=GREY)


def spread_note(table: pd.DataFrame) -> str:
    count = table["instance"].nunique()
    return (
        "One instance."
        if count == 1
        else f"Mean of {count} instances; shading spans least to most."
    )


def spread(ax: Axes, table: pd.DataFrame, x: str, y: str, series: int, label: str) -> None:
    """The mean over instances, and their range: a band, or a bar where there is one point."""
    points = table[x].nunique()
    sns.lineplot(
        table,
        x=x,
        y=y,
        errorbar=("pi", 100),
        err_style="band" if points > 1 else "bars",
        err_kws={"alpha": 0.18, "linewidth": 0} if points > 1 else {"capsize": 4},
        color=COLOURS[series % len(COLOURS)],
        marker=MARKERS[series % len(MARKERS)],
        markevery=max(1, points // 12),
        label=label,
        ax=ax,
    )
    whole_ticks(ax)


def whole_ticks(ax: Axes) -> None:
    ax.xaxis.set_major_locator(MaxNLocator(steps=[1, 2, 5, 10], integer=True, min_n_ticks=1))


def target_line(ax: Axes, target_pct: float) -> None:
    ax.axhline(target_pct, color=GREY, linestyle=":", label=f"Target, {target_pct:g}%")


def from_zero(ax: Axes) -> None:
    ax.set_ylim(0, 1.08 * ax.dataLim.y1 if ax.dataLim.y1 > 0 else 1)


def logarithmic(ax: Axes, floor: float = 0.1) -> None:
    """A logarithmic axis that still has room for 0."""
    ax.set_yscale("symlog", linthresh=floor, linscale=0.3)
    ax.set_yticks([0, *(floor * m * 10**p for p in range(4) for m in (1, 2, 5))])
    ax.yaxis.set_major_formatter("{x:g}")
    ax.set_ylim(floor if ax.dataLim.y0 > floor else 0, max(1.3 * ax.dataLim.y1, 2 * floor))


def lay_out(figure: Figure) -> None:
    """Give every panel its final place, at a fraction of the cost of drawing it."""
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    for ax in figure.axes:
        ax.apply_aspect()


def save(figure: Figure, paths: Iterable[StrPath], dpi: int) -> None:
    """All files get one layout. While it is left open, each would be drawn twice."""
    lay_out(figure)
    figure.set_layout_engine(None)
    for path in paths:
        with atomic(path) as scratch:
            undated = {"CreationDate": None} if scratch.suffix == ".pdf" else None
            figure.savefig(scratch, dpi=dpi, metadata=undated)

"""An experiment's report: its findings in words, figures, tables and settings."""

import base64
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from spotfare._io.files import read_json
from spotfare._io.formats import number
from spotfare._io.pages import render
from spotfare._io.words import count, joined
from spotfare._io.yaml_files import as_yaml
from spotfare.study.experiments import audit
from spotfare.study.experiments.metrics import EVASION, METRICS, Labels
from spotfare.study.experiments.printed import for_print, labelled
from spotfare.study.experiments.tables import long_names, read_table

_CAPTIONS = {
    "conclusions": "The paper's conclusions",
    "verdicts": "Each reading's results over the networks",
    "readings": "Each reading's results on each network",
    "searches": "The fewest teams for 1% in each game",
    "scores": "How far each reading is from the paper's values",
    "teams_needed": "Teams that reach the target, read between the counts that were run",
    "choices": "The teams that each party would choose",
    "gains": "Fares, fines, and each party's net gain in one window",
    "contrasts": "Differences between levels, on the same instance",
    "paired": "Paired differences in evasion",
    "means": "Mean evasion",
}
_ROLES = {
    "reading": "that the paper's text allows",
    "calibration": "with our calibration",
    "sensitivity": "that change a value of the paper's",
}
_MOST_ROWS = 300
"""A longer table is left to its file."""
_TIE = 1e-9
"""Means that differ by a smaller share are the same but for rounding."""


def experiment_report(files: Mapping[str, Any], settings: Mapping[str, Any]) -> str:
    factors = settings["factors"]
    labels = Labels(settings["labels"])
    cells = read_table(files["cells"], factors)
    renamed = long_names(factors)
    metrics = read_table(files["metrics"], renamed)
    keys = {
        name: renamed if name == "contrasts" else factors for name in _CAPTIONS if name in files
    }
    tables = {name: read_table(files[name], own) for name, own in keys.items()}
    images = sorted(Path(files["figures"]).glob("*.png"), key=_page_order)
    warnings = (warning for file in files["facts"] for warning in read_json(file)["warnings"])
    findings = list(_about_audit(tables["conclusions"])) if "conclusions" in tables else []
    printed = []
    for metric, means in metrics.groupby("metric", sort=False):
        findings += _who_won(str(metric), means, renamed, settings["baseline"], labels)
        printed.append((metric, labels.of_metric(str(metric)), for_print(means, renamed, labels)))
    return render(
        "spotfare.study",
        "experiment.html",
        name=settings["name"],
        cells=len(cells),
        instances=cells["instance"].nunique(),
        warnings=list(dict.fromkeys(warnings)),
        findings=[*findings, *_about_methods(cells, labels), *_about_checks(cells)],
        figures=[(path.stem, base64.b64encode(path.read_bytes()).decode()) for path in images],
        endings=settings["endings"],
        printed=printed,
        tables=[
            (name, _CAPTIONS[name], labelled(name, table, keys[name], labels))
            for name, table in tables.items()
            if len(table)
        ],
        factors=list(map(labels.of_column, factors)),
        most_rows=_MOST_ROWS,
        experiment_text=as_yaml(settings["experiment"]),
        settings_text=as_yaml(settings["study"]),
    )


def _page_order(image: Path) -> tuple[bool, str, int]:
    stem, page = re.fullmatch(r"(.*?)(?:_(\d+))?", image.stem).groups()  # type: ignore[union-attr]
    return stem.startswith("paired"), stem, int(page or 1)


def _who_won(
    metric: str, means: pd.DataFrame, factors: list[str], baseline: str, labels: Labels
) -> Iterator[str]:
    """Yield the best method, and each one beside the baseline. No teams make no comparison."""
    means = means.loc[(means["teams"] > 0) & means["mean"].notna()]
    name = labels.of_metric(metric).partition(" (")[0]
    if means["method"].nunique() < 2:
        yield f"{name}: there is only one method with teams to give it, so none is compared."
        return
    if better := METRICS[metric].better:
        yield f"{name}: {_winners(means, factors, better, baseline, labels)}"
    for method, rows in means.dropna(subset="difference").groupby("method", sort=False):
        subject = f"{name}: the method {labels.of_level('method', method)}"
        compared = labels.of_level("method", baseline)
        said = f"{subject} {_differs(metric, rows['difference'])} {compared}."
        if (rows["instances"] == 1).all():
            yield f"{said} With one instance there is no interval."
            continue
        lower, higher = (rows["difference_high"] < 0).sum(), (rows["difference_low"] > 0).sum()
        yield (
            f"{said} Of {count(len(rows), 'setting')}, it is lower in {lower} and higher in "
            f"{higher} by more than the 95% interval."
        )


def _winners(
    means: pd.DataFrame, factors: list[str], better: int, baseline: str, labels: Labels
) -> str:
    """A method wins only if a paired interval, in some setting, tells it from another."""
    merit = better * means["mean"]
    settings = merit.groupby([means[name] for name in (*factors, "site_type", "teams")])
    best = settings.transform("max")
    wins = means["method"][best - merit <= _TIE * best.abs()].value_counts()
    leaders = list(wins.index[wins == wins.max()])
    ends = better * means[["difference_low", "difference_high"]]
    if baseline in leaders:
        is_clear = (ends < 0).all(axis=1).any()
    else:
        is_clear = (ends.loc[means["method"].isin(leaders)] > 0).all(axis=1).any()
    verb = "tie, each with"
    if len(leaders) == 1:
        verb = "wins, with" if is_clear else "has"
    names = joined([labels.of_level("method", method) for method in leaders])
    names = f"the method {names}" if len(leaders) == 1 else f"the methods {names}"
    word = "lowest" if better < 0 else "highest"
    words = (
        f"{names} {verb} the {word} mean in {wins.max()} of {count(settings.ngroups, 'setting')}"
    )
    others = [f"{labels.of_level('method', m)} in {n}" for m, n in wins.items() if n < wins.max()]
    if others:
        words += f" ({joined(others)})"
    if verb == "has":
        words += ", but no 95% interval shows its lead, so no method wins"
    return f"{words}."


def _differs(metric: str, differences: "pd.Series[float]") -> str:
    """Return the words between two methods' names: how far the first lies from the second."""
    least, most = differences.min(), differences.max()
    unit = {"pct": " points", "seconds": " s"}.get(metric.rpartition("_")[2], "")
    verb, less, more = "is", "lower", "higher"
    if metric == EVASION:
        verb, less, more = "leaves", "fewer evaders", "more evaders"
    if least < 0 < most:
        return f"{verb} from {number(-least)}{unit} {less} to {number(most)}{unit} {more} than"
    if least == most == 0:
        return "gives the same as"
    span = " to ".join(dict.fromkeys(map(number, sorted([abs(least), abs(most)]))))
    return f"{verb} {span}{unit} {less if least < 0 else more} than"


def _about_audit(conclusions: pd.DataFrame) -> Iterator[str]:
    if "network" in conclusions:
        conclusions = conclusions.loc[conclusions["network"] == audit.ALL_NETWORKS]
    for role, words in _ROLES.items():
        for row in conclusions.loc[conclusions["role"] == role].to_dict("records"):
            yield (
                f"\u201c{row['conclusion']}\u201d: {row['verdict']}. "
                f"Of {count(row['readings'], 'run')} {words}, {row['holds']} bear it out and "
                f"{row['fails']} do not."
            )
    yield "The paper's network is not published, so nothing here can show it wrong on its own."


def _about_methods(cells: pd.DataFrame, labels: Labels) -> Iterator[str]:
    if (cells["method"] == "exact_revenue").any():
        yield (
            f"The method {labels.of_level('method', 'exact_revenue')} gives a local optimum of the "
            "true revenue, within the proved gap. It climbs as if all opportunists were alike, and "
            "keeps Algorithm 1's strategy where that earns more from those of the game."
        )


def _about_checks(cells: pd.DataFrame) -> Iterator[str]:
    if "checks_per_team" in cells:
        checks = cells.loc[cells["teams"] > 0, "checks_per_team"].mean()
        yield (
            f"A team on patrol checks {number(checks)} buses on average, whereas a team at a site "
            "checks as many as sites.checks says. Compare patrols with the site types that end in "
            "_same_checks, whose teams check as many buses as the baseline's patrols."
        )
        yield (
            f"On the real buses, as few as {cells['riding_pct'].min():.0f}% of passengers have a "
            "journey within the window. Cells of patrols count only those, and cells of sites all."
        )

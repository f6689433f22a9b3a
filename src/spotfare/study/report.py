"""The study's report, with its findings put into words."""

import base64
import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from spotfare._io.files import read_json
from spotfare._io.formats import number
from spotfare._io.pages import render
from spotfare._io.spreadsheet import read_csv
from spotfare._io.words import count
from spotfare._io.yaml_files import as_yaml
from spotfare.model.inputs.catalogue import plural
from spotfare.model.inputs.parameter_settings import PARAMETER_KEYS, unusual
from spotfare.model.on_sites.jumps import WHY_IT_JUMPS, is_large_jump
from spotfare.study.paper import FIGURE_NUMBERS, PUBLISHED, TARGET_PCT
from spotfare.study.tables.collect import CELL
from spotfare.study.tables.findings import compact, days_to, fewest_teams, shown_cells

_CAPTIONS = {
    "evasion_inspection": "Evasion and inspection rates at steady state",
    "simulation": "Evasion when passengers judge by the days that they have seen",
    "network": "The network and its busiest stops",
    "allocation_probability": "How much probability the likeliest allocations hold",
    "zero_sites": "The share of sites that a strategy never uses",
    "optimality_gap": "How far revenue can be from the best possible",
    "efficiency": "Useful allocations as a share of those generated",
    "cpu_times": "Solving time, without a job's start-up",
    "scenarios": "Each scenario beside the base study",
    "allocations": "Generated and useful allocations: mean (least to most), the paper's Table 2",
    "fewest_teams": "The fewest teams for the target",
    "published": "The paper's figures beside this run's",
}
_MAP_CAPTIONS = {"strategy": "how often each is inspected", "allocations": "the likeliest days"}


def study_report(files: Mapping[str, Any], settings: Mapping[str, Any]) -> str:
    summary = pd.read_csv(files["summary"])
    daily = pd.read_parquet(files["daily"])
    figures = [
        (_caption(path.stem), base64.b64encode(path.read_bytes()).decode())
        for path in sorted(map(Path, files["figures"]), key=_place_in_the_paper)
    ]
    tables = {
        path.stem: read_csv(path, ["scenario"])
        for path in map(Path, files["tables"])
        if path.stem in _CAPTIONS
    }
    tables["allocations"] = compact(tables["allocations"])
    comparable = tables["published"].pop("comparable").all()
    if not comparable:
        del tables["published"]
    return render(
        "spotfare.study",
        "study.html",
        facts=read_json(files["facts"]),
        findings=[
            *findings(summary, daily, settings["study"]["target_evasion_pct"]),
            *(against_the_paper(summary) if settings["published"] else ()),
        ],
        figures=figures,
        tables={_CAPTIONS[name]: table for name, table in tables.items()},
        comparable=comparable,
        settings=settings["study"],
        other_parameters=_other_parameters(settings["study"]),
        is_calibrated=_is_calibrated(settings["study"]),
        settings_text=as_yaml(settings["study"]),
    )


def headline(files: Mapping[str, Any], settings: Mapping[str, Any]) -> Iterator[str]:
    """Yield a line per site type, for the console: the steady state, and the last day drawn."""
    target_pct = settings["study"]["target_evasion_pct"]
    fewest = fewest_teams(pd.read_csv(files["summary"]), target_pct)
    days = shown_cells(pd.read_parquet(files["daily"]), fewest)
    last = days["day"].max()
    at_end = days.loc[days["day"] == last].groupby("site_type")["evasion_pct"].mean()
    for row in fewest.to_dict("records"):
        verdict = (
            f"Of the numbers of teams tried, {row['teams']} is the lowest to meet"
            if row["reached"]
            else "None of the numbers of teams tried meets"
        )
        drawn = at_end[row["site_type"]]
        yield (
            f"{plural(row['site_type'])}: at steady state {number(row['evasion_pct'])}% evade with "
            f"{count(row['teams'], 'team')}. On day {last}, "
            f"{number(drawn)}% {'still ' if drawn > target_pct else ''}do. "
            f"{verdict} the {target_pct:g}% target."
        )


def _place_in_the_paper(figure: Path) -> float:
    return FIGURE_NUMBERS.get(figure.stem, math.inf)


def _is_calibrated(study: Mapping[str, Any]) -> bool:
    counted = study["sites"]["buses_counted"]
    return set(PUBLISHED) <= set(study["site_types"]) and counted["edge"] != counted["district"]


def _other_parameters(study: Mapping[str, Any]) -> dict[str, float]:
    """Return those that the paper does not have, and that are set, beside the spread."""
    return unusual(
        {name: study[name] for name in PARAMETER_KEYS if name in study.keys() - {"spread"}}
    )


def _caption(name: str) -> str:
    kind, _, site_type = name.partition("_")
    text = _CAPTIONS.get(name) or f"{plural(site_type)}: {_MAP_CAPTIONS[kind]}"
    return text + (
        f" (the paper's Figure {FIGURE_NUMBERS[name]})." if name in FIGURE_NUMBERS else "."
    )


def findings(summary: pd.DataFrame, daily: pd.DataFrame, target_pct: float) -> Iterator[str]:
    if len(idle := summary.loc[summary["teams"] == 0]):
        yield f"With no teams, {number(idle['evasion_pct'].mean())}% of passengers evade."
    fewest = fewest_teams(summary, target_pct)
    for row in fewest.to_dict("records"):
        own = fewest.loc[fewest["site_type"] == row["site_type"]]
        cells = shown_cells(summary, own)
        days = shown_cells(daily, own)
        teams = count(row["teams"], "team")
        last = days["day"].max()
        outcome = (
            f"of the numbers tried, the {target_pct:g}% target needs {teams} at steady state"
            if row["reached"]
            else f"no number tried meets the {target_pct:g}% target. The most is {teams}"
        )
        day = days_to(days, target_pct)
        at_end = days["evasion_pct"][days["day"] == last].mean()
        meets = f"first meets the target on day {day}" if day else "has not met the target by then"
        yield (
            f"{plural(row['site_type'])}: {outcome}: {number(row['evasion_pct'])}% evade and "
            f"{number(row['inspection_pct'])}% are inspected. The schedule itself gives "
            f"{number(cells['schedule_evasion_pct'].mean())}% by the paper's formula and "
            f"{number(cells['true_evasion_pct'].mean())}% when each day's teams are counted "
            f"together. {_least(cells)}Drawn day by day, evasion is {number(at_end)}% on day "
            f"{last}, and {meets}."
        )
    yield from _jumps(summary)
    bound = summary.get("relaxed_bound", summary["bound"]).fillna(summary["bound"])
    proved = (1 - summary["relaxed_revenue"] / bound).fillna(0).max()
    yield (
        f"Over {count(len(summary), 'cell')}, every relaxation is proved to {max(proved, 0):.1e} "
        f"or better, and no strategy's revenue is more than {number(summary['gap_pct'].max())}% "
        f"from its bound. The slowest strategy took {summary['strategy_seconds'].max():.1f} s of "
        f"CPU time and the slowest schedule {summary['schedule_seconds'].max():.1f} s."
    )


def _jumps(summary: pd.DataFrame) -> Iterator[str]:
    """Name the cell whose schedule is furthest from its strategy, if any is far."""
    rates = summary.melt([*CELL, "evasion_pct"], ["schedule_evasion_pct", "true_evasion_pct"])
    far = rates.loc[list(map(is_large_jump, rates["evasion_pct"], rates["value"]))]
    if far.empty:
        return
    worst = far.iloc[int((far["value"] - far["evasion_pct"]).abs().argmax())]
    way = "by the paper's formula"
    if worst["variable"] == "true_evasion_pct":
        way = "with each day's teams counted together"
    yield (
        f"In {count(len(far[CELL].drop_duplicates()), 'cell')} the schedule's evasion is far from "
        f"the strategy's. The most is for instance {worst['instance']}, "
        f"{plural(worst['site_type']).lower()} and {count(worst['teams'], 'team')}: "
        f"{number(worst['value'])}% {way}, against "
        f"{number(worst['evasion_pct'])}%. {WHY_IT_JUMPS}."
    )


def _least(cells: pd.DataFrame) -> str:
    """Cells that version 0.1 made have no such bound."""
    least = cells.get("evasion_bound_pct", pd.Series([math.nan])).mean(skipna=False)
    return "" if math.isnan(least) else f"No strategy can get below {number(least)}%. "


def against_the_paper(summary: pd.DataFrame) -> Iterator[str]:
    """Whether the site types rank as in the paper, if every count that could decide it was run."""
    fewest = fewest_teams(summary, TARGET_PCT).set_index("site_type")
    ours = fewest["teams"][fewest["reached"] & (fewest["teams"] - 1).isin(summary["teams"])]
    if PUBLISHED.keys() <= set(ours.index):
        better, worse = sorted(PUBLISHED, key=lambda name: PUBLISHED[name].fewest_teams)
        verdict = "reproduced" if ours[better] < ours[worse] else "not reproduced"
        yield (
            f"The paper's finding that {better}s need fewer teams than {worse}s for "
            f"{TARGET_PCT:g}% evasion ({PUBLISHED[better].fewest_teams} against "
            f"{PUBLISHED[worse].fewest_teams}) is {verdict} on this network: here they need "
            f"{ours[better]} and {ours[worse]}."
        )

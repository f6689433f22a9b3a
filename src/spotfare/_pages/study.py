"""The study's report, with its findings put into words."""

import base64
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from spotfare._files import read_json
from spotfare._pages.render import render
from spotfare._tables.findings import days_to, fewest_teams, shown_cells
from spotfare._tables.formats import number
from spotfare._text.words import count

_CAPTIONS = {
    "evasion_inspection": "Evasion and inspection rates at steady state (the paper's Figure 12).",
    "simulation": "Evasion when passengers judge by the days that they have seen (Figure 13).",
    "network": "The network and its busiest stops (Figure 7).",
    "strategy_edge": "How often each edge is inspected (Figure 15).",
    "strategy_district": "How often each district is inspected (Figure 17).",
    "allocations_edge": "The likeliest allocations of teams to edges (Figure 16).",
    "allocations_district": "The likeliest allocations of teams to districts (Figure 18).",
    "allocation_probability": "How much probability the likeliest allocations hold (Figure 14).",
    "zero_sites": "The share of sites that a strategy never uses (Figure 10).",
    "optimality_gap": "How far revenue can be from the best possible (Figure 9).",
    "efficiency": "Useful allocations as a share of those generated (Figure 11).",
    "cpu_times": "Solving time, without a job's start-up (Figure 8).",
    "scenarios": "Each scenario beside the base study.",
    "allocations": "Generated and useful allocations (the paper's Table 2)",
    "fewest_teams": "The fewest teams for the target",
    "published": "The paper's figures beside this run's",
}


def study_report(files: Mapping[str, Any], settings: Mapping[str, Any]) -> str:
    summary, daily = pd.read_csv(files["summary"]), pd.read_parquet(files["daily"])
    figures = [
        (_CAPTIONS[path.stem], base64.b64encode(path.read_bytes()).decode())
        for path in map(Path, files["figures"])
    ]
    tables = {
        _CAPTIONS[path.stem]: pd.read_csv(path, converters={"scenario": str})
        for path in map(Path, files["tables"])
    }
    return render(
        "study.html",
        facts=read_json(files["facts"]),
        findings=list(findings(summary, daily, settings["target_evasion_pct"])),
        figures=figures,
        tables=tables,
        settings=settings,
        settings_text=yaml.safe_dump(
            dict(settings), sort_keys=False, default_flow_style=None, allow_unicode=True
        ),
    )


def findings(summary: pd.DataFrame, daily: pd.DataFrame, target_pct: float) -> Iterator[str]:
    if len(idle := summary.loc[summary["teams"] == 0]):
        yield f"With no teams, {number(idle['evasion_pct'].mean())}% of passengers evade."
    fewest = fewest_teams(summary, target_pct)
    for row in fewest.to_dict("records"):
        own = fewest.loc[fewest["site_type"] == row["site_type"]]
        cells, days = shown_cells(summary, own), shown_cells(daily, own)
        teams, last = count(row["teams"], "team"), days["day"].max()
        outcome = (
            f"the smallest count run that meets the {target_pct:g}% target is {teams}"
            if row["reached"]
            else f"no count run meets the {target_pct:g}% target. The largest is {teams}"
        )
        day, at_end = days_to(days, target_pct), days["evasion_pct"][days["day"] == last].mean()
        meets = f"first meets the target on day {day}" if day else "has not met the target by then"
        yield (
            f"On {row['site_type']}s, {outcome}: {number(row['evasion_pct'])}% evade and "
            f"{number(row['inspection_pct'])}% are inspected. The schedule itself gives "
            f"{number(cells['schedule_evasion_pct'].mean())}% by the paper's formula and "
            f"{number(cells['true_evasion_pct'].mean())}% when its sites count as correlated. "
            f"Drawn day by day, evasion is {number(at_end)}% on day {last}, and {meets}."
        )
    proved = (1 - summary["relaxed_revenue"] / summary["bound"]).fillna(0).max()
    yield (
        f"Over {count(len(summary), 'cell')}, every relaxation is proved to {max(proved, 0):.1e} "
        f"or better, and no strategy's revenue is more than {number(summary['gap_pct'].max())}% "
        f"from its bound. The slowest strategy took {summary['strategy_seconds'].max():.1f} s of "
        f"CPU time and the slowest schedule {summary['schedule_seconds'].max():.1f} s."
    )

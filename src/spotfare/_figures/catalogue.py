"""Each figure by name, from the files that it needs."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from spotfare._figures import curves, days, maps
from spotfare._figures.basemap import Basemap
from spotfare._figures.comparison import comparison
from spotfare._network.model import Network
from spotfare._tables.collect import by_scenario
from spotfare._tables.findings import fewest_teams
from spotfare._text.words import team_choice

_CURVES = {
    "cpu_times": (
        "CPU time per cell",
        {"strategy_seconds": "Strategy (s)", "schedule_seconds": "Schedule (s)"},
    ),
    "optimality_gap": (
        "Optimality gap of the strategy",
        {"gap_pct": "Gap to the proved bound (%)"},
    ),
    "zero_sites": ("Sites that are never inspected", {"zero_sites_pct": "Share of sites (%)"}),
}


def make_figure(name: str, files: Mapping[str, Any], settings: Mapping[str, Any]) -> Figure:
    if name == "network":
        return maps.network_map(_basemap(files), settings["named_stops"])
    if name == "scenarios":
        tables = [pd.read_csv(file) for file in files["summaries"]]
        return curves.scenarios(by_scenario(settings["names"], tables))
    if name == "comparison":
        return comparison(pd.read_csv(files["table"]), settings["target_evasion_pct"])
    summary = pd.read_csv(files["summary"])
    if name in _CURVES:
        return curves.against_teams(summary, *_CURVES[name])
    if name == "efficiency":
        return curves.efficiency(summary)
    if name == "evasion_inspection":
        return curves.evasion_inspection(summary, settings["target_evasion_pct"])
    fewest = fewest_teams(summary, settings["target_evasion_pct"])
    if name == "simulation":
        return days.simulation(pd.read_parquet(files["daily"]), fewest)
    if name == "allocation_probability":
        return days.allocation_probability(summary, files["schedules"], fewest)
    return _example(name, files, settings, fewest)


def _basemap(files: Mapping[str, Any]) -> Basemap:
    return Basemap(Network.read(files["stops"], files["links"]))


def _example(
    name: str, files: Mapping[str, Any], settings: Mapping[str, Any], fewest: pd.DataFrame
) -> Figure:
    site_type, named = settings["site_type"], settings["named_stops"]
    shown = fewest.loc[fewest["site_type"] == site_type].iloc[0]
    about = f"Instance {settings['instance']}, " + team_choice(
        shown["teams"], shown["reached"], shown["target_pct"]
    )
    table = pd.read_parquet(files["by_teams"][settings["teams"].index(shown["teams"])])
    base, sites = _basemap(files), pd.read_parquet(files["sites"])
    if name.startswith("strategy"):
        probability = table["probability"].to_numpy()
        return maps.strategy_map(base, sites, probability, site_type, about, named)
    return maps.allocation_maps(base, sites, table, site_type, about, named)

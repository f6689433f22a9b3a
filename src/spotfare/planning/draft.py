"""A plan before it is written, and the parts that every kind of plan has."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from spotfare._arrays import Floats
from spotfare._io.files import StrPath
from spotfare.model.strategy import Strategy
from spotfare.network.gtfs.currency import read_currency
from spotfare.network.model import Network
from spotfare.planning.assumptions import assumptions, demand_warnings
from spotfare.planning.rules import Rulebook
from spotfare.planning.settings import PlanSettings
from spotfare.planning.travellers import Travellers
from spotfare.schedule.mixture import Mixture
from spotfare.sites.define import Sites

DAYS = 150
"""The length of the paper's simulation."""
_DAYS_PER_MONTH = 30


@dataclass(frozen=True)
class Inputs:
    """All that is read and checked before any team is placed."""

    feed: StrPath
    settings: PlanSettings
    network: Network
    sites: Sites
    rules: Rulebook
    travellers: Travellers


@dataclass(frozen=True)
class Draft:
    summary: dict[str, Any]
    inputs: Inputs
    sites: pd.DataFrame
    """The usual columns, and lines, probability and days_per_month."""
    tables: dict[str, pd.DataFrame]
    """demand, simulation and teams, and any that only this kind of plan has."""
    schedule: Mixture | None = None


def day_in_words(network: Network, settings: PlanSettings) -> str:
    return f"{network.date:%A %Y-%m-%d}" + (
        "" if settings.network.date else ", an ordinary weekday"
    )


def site_table(inputs: Inputs, probability: Floats) -> pd.DataFrame:
    sites = inputs.sites.table
    served = inputs.sites.lines(inputs.network).sort_values("line")
    lines = served.groupby("site")["line"].agg(", ".join)
    return sites.assign(
        lines=lines.reindex(sites["site"], fill_value=""),
        probability=probability,
        days_per_month=_DAYS_PER_MONTH * probability,
    )


def common_summary(
    inputs: Inputs, strategy: Strategy, free: Strategy, today: Strategy | None, sites: pd.DataFrame
) -> dict[str, Any]:
    """`free` is the strategy for as many teams under no rules."""
    settings = inputs.settings
    network = inputs.network
    travellers = inputs.travellers
    ridership = travellers.ridership
    core = strategy.game.core
    stored = settings.model_dump(mode="json")
    for key in ("file", "stop_ids"):  # a plan gets passed around; this machine's folders need not
        if path := stored["demand"][key]:
            stored["demand"][key] = Path(path).name
    return {
        "teams": strategy.teams,
        **network.graph.size(),
        "evasion_pct": strategy.evasion_pct,
        "inspection_pct": strategy.inspection_pct,
        "revenue": strategy.revenue,
        "spread": core.spread,
        "threshold": core.threshold,
        "currency": settings.fares.currency or read_currency(inputs.feed),
        "no_inspection_evasion_pct": 100 * settings.demand.opportunist_share,
        "full_fares": core.full_fares,
        "passengers": float(core.passengers.sum()),
        "sites": len(sites),
        "sites_in_use": int((sites["probability"] > 0).sum()),
        "rules": [limit.words for limit in inputs.rules.limits],
        "evasion_without_rules_pct": free.evasion_pct,
        "revenue_without_rules": free.revenue,
        "feed": Path(inputs.feed).resolve().name,
        "date": str(network.date),
        "day": day_in_words(network, settings),
        "timezone": network.timezone,
        "demand": "file" if settings.demand.file else "assumed",
        "demand_estimated": bool(ridership and ridership.estimated is not None),
        "demand_read_as": ridership and ridership.understood,
        "pairs": travellers.pairs,
        "sampled": travellers.optimised is not travellers.reported,
        "reachable_pct": travellers.reachable_pct,
        "unused_demand_rows": len(travellers.left_out),
        "warnings": [*demand_warnings(travellers), *network.warnings],
        "assumptions": assumptions(settings, travellers, core, today),
        "settings": stored,
    }

"""The steps from a feed to the content of a plan."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from spotfare._arrays import random_stream
from spotfare._io.files import StrPath
from spotfare._io.words import count
from spotfare._solvers import Solver
from spotfare.model.game import Game
from spotfare.model.schedule import Schedule
from spotfare.network.demand.route import Routed
from spotfare.network.gtfs.currency import read_currency
from spotfare.network.model import Network
from spotfare.planning.assumptions import assumptions, demand_warnings
from spotfare.planning.evidence import evidence, today_and_same_effort
from spotfare.planning.rules import read_rules
from spotfare.planning.settings import PlanSettings
from spotfare.planning.staffing import Staffing
from spotfare.planning.travellers import Travellers, find_travellers
from spotfare.schedule.draws import draw_days
from spotfare.schedule.guessing import guessed_pct, likeliest_pct
from spotfare.schedule.simulation import evasion_pct_at
from spotfare.sites.define import define_sites
from spotfare.strategy.region import Region

_DAYS = 150
"""The length of the paper's simulation."""
_REPLICATIONS = 3
"""Enough for the one decimal that a report gives."""
_DAYS_PER_MONTH = 30


@dataclass(frozen=True)
class Draft:
    """A plan before it is written."""

    summary: dict[str, Any]
    network: Network
    travellers: Travellers
    sites: pd.DataFrame
    """The usual columns, and lines, probability and days_per_month."""
    demand: pd.DataFrame
    """The reported pairs, with their least risk and expected evaders."""
    schedule: Schedule
    simulation: pd.DataFrame
    curve: pd.DataFrame


def draft_plan(
    feed: StrPath, settings: PlanSettings, threads: int, say: Callable[[str], None]
) -> Draft:
    say(f"Reading {feed}")
    network = Network.from_gtfs(feed, **settings.network.model_dump())
    size = network.graph.size()
    day = f"{network.date:%A %Y-%m-%d}" + ("" if settings.network.date else ", an ordinary weekday")
    say(f"{day}: {count(size['stops'], 'stop')}, {count(size['lines'], 'line')}")
    defined = define_sites(settings.sites.site_type(), network)
    sites = defined.table
    rules = read_rules(settings.rules, network, defined, Solver(settings.solver.name))
    rules.check(len(sites) if settings.teams is None else settings.teams)
    travellers = find_travellers(network, settings, threads, say)

    def play(pairs: Routed) -> Game:
        fares = settings.fares
        return Game(
            network,
            pairs,
            defined,
            ticket=fares.ticket,
            fine=fares.expected_fine,
            spread=settings.planned_spread,
            cores=threads,
        )

    say(f"Placing teams on {count(len(sites), settings.sites.type)}")
    game = play(travellers.reported)
    sampled = travellers.optimised is not travellers.reported
    observed = settings.observed
    if observed.evasion_pct and observed.inspection_pct:
        game = game.calibrate(observed.evasion_pct, observed.inspection_pct)
    optimised = play(travellers.optimised) if sampled else game
    if sampled and game.today:
        optimised = optimised.with_median(game.threshold)
    staffing = Staffing(optimised, game, rules, settings, say)
    teams = _team_count(settings, staffing, game)
    rules.check(teams)
    strategy = staffing[teams]
    probability = strategy.probability
    curve = staffing.curve(teams)
    best = None
    if settings.team_cost:
        best = staffing.most_profitable(settings.team_cost)
        curve = staffing.curve(teams)
        curve["net_revenue"] = curve["revenue"] - settings.team_cost * curve["teams"]
    free = staffing.solve(Region.plain(len(sites), teams)) if rules.limits else strategy

    say("Testing the plan against other passengers")
    proved = staffing.with_bounds(teams)
    tested = evidence(game, travellers.reported, strategy)
    today = today_and_same_effort(game, staffing, rules)

    say(f"Simulating {_DAYS} days")
    schedule = strategy.schedule("systematic")
    simulation, rosters = _days(schedule, teams, settings.seed)
    ridership = travellers.ridership
    summary: dict[str, Any] = {
        "teams": teams,
        **size,
        "evasion_pct": strategy.evasion_pct,
        "inspection_pct": strategy.inspection_pct,
        "revenue": strategy.revenue,
        "bound": proved.bound,
        "evasion_bound_pct": proved.evasion_bound_pct,
        "spread": game.spread,
        "threshold": game.threshold,
        "today": today,
        **tested,
        "currency": settings.fares.currency or read_currency(feed),
        "revenue_given_up_pct": strategy.revenue_given_up_pct,
        "true_evasion_pct": schedule.true_evasion_pct,
        "no_inspection_evasion_pct": 100 * settings.demand.opportunist_share,
        "full_fares": game.core.full_fares,
        "passengers": float(game.core.passengers.sum()),
        "sites": len(sites),
        "sites_in_use": int(np.count_nonzero(probability)),
        "best_teams": best,
        "rules": [limit.words for limit in rules.limits],
        "evasion_without_rules_pct": free.evasion_pct,
        "revenue_without_rules": free.revenue,
        "rosters": rosters,
        "feed": Path(feed).resolve().name,
        "date": str(network.date),
        "day": day,
        "timezone": network.timezone,
        "demand": "file" if settings.demand.file else "assumed",
        "demand_estimated": bool(ridership and ridership.estimated is not None),
        "demand_read_as": ridership and ridership.understood,
        "pairs": travellers.pairs,
        "sampled": sampled,
        "reachable_pct": travellers.reachable_pct,
        "unused_demand_rows": len(travellers.left_out),
        "warnings": [*demand_warnings(travellers), *network.warnings],
        "assumptions": assumptions(settings, travellers, game),
        "settings": settings.model_dump(mode="json"),
    }
    for key in ("file", "stop_ids"):  # a plan gets passed around; this machine's folders need not
        if path := getattr(settings.demand, key):
            summary["settings"]["demand"][key] = Path(path).name
    lines = defined.lines(network).sort_values("line").groupby("site")["line"].agg(", ".join)
    sites = sites.assign(
        lines=lines.reindex(sites["site"], fill_value=""),
        probability=probability,
        days_per_month=_DAYS_PER_MONTH * probability,
    )
    evaders = game.core.opportunists * game.core.evades(strategy.risk)
    demand = travellers.reported.demand.assign(risk=strategy.risk, evaders=evaders)
    return Draft(summary, network, travellers, sites, demand, schedule, simulation, curve)


def _team_count(settings: PlanSettings, staffing: Staffing, game: Game) -> int:
    """As given; or the fewest for the target; or else today's, rounded up."""
    if settings.teams is not None:
        return settings.teams
    if settings.target_evasion_pct is None and game.today:
        return game.today.teams
    return staffing.fewest_for(settings.target_evasion_pct or 0.0)


def _days(schedule: Schedule, teams: int, seed: int) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Independent draws day by day, and how both kinds of roster end the period."""
    game = schedule.game.core
    staffed = schedule.mixture.staffed(game.rows.sites)
    probability = schedule.site_probability
    stream = random_stream(seed, "days")
    alone = [draw_days(schedule.mixture, _DAYS, False, stream) for _ in range(_REPLICATIONS)]
    balanced = [draw_days(schedule.mixture, _DAYS, True, stream) for _ in range(_REPLICATIONS)]
    table = pd.DataFrame(schedule.day_by_day(alone))
    frequencies = np.array([staffed[days].mean(axis=0) for days in balanced])
    return table, {
        "days": _DAYS,
        "independent_evasion_pct": float(table["evasion_pct"][table["day"] == _DAYS].mean()),
        "balanced_evasion_pct": float(evasion_pct_at(game, frequencies).mean()),
        "independent_guessed_pct": likeliest_pct(probability, teams),
        "balanced_guessed_pct": float(
            np.mean([guessed_pct(staffed[d], probability) for d in balanced])
        ),
    }

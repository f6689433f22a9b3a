"""The steps from a feed to the content of a plan."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from spotfare._arrays import random_stream
from spotfare._feed.timetable import read_timetable
from spotfare._files import StrPath
from spotfare._network.agency import AgencyNetwork, agency_network
from spotfare._plan.assumptions import assumptions, demand_warnings
from spotfare._plan.rules import read_rules, site_lines
from spotfare._plan.staffing import Staffing
from spotfare._plan.travellers import Pairs, Travellers, find_travellers
from spotfare._schedule.assess import true_risk
from spotfare._schedule.model import Schedule
from spotfare._schedule.systematic import systematic_schedule
from spotfare._settings.plan import PlanSettings
from spotfare._simulation.draws import draw_days
from spotfare._simulation.evasion import evasion_pct_at, simulate
from spotfare._simulation.guessing import guessed_pct, likeliest_pct
from spotfare._sites.define import define_sites
from spotfare._sites.meet import meet
from spotfare._sites.rows import Rows
from spotfare._solvers import Solver
from spotfare._strategy.game import Game
from spotfare._strategy.region import Region
from spotfare._text.dates import parse_window
from spotfare._text.words import count

_DAYS, _REPLICATIONS = 150, 3
_DAYS_PER_MONTH = 30


@dataclass(frozen=True)
class Draft:
    """A plan before it is written."""

    summary: dict[str, Any]
    agency: AgencyNetwork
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
    service, kind = settings.network, settings.sites
    window = parse_window(service.window)
    timetable = read_timetable(feed, service.date, window, service.modes, service.agencies)
    agency = agency_network(timetable, service)
    network, size = agency.network, agency.network.size()
    day = f"{timetable.date:%A} {timetable.date}" + ("" if service.date else ", a typical weekday")
    say(f"{day}: {count(size['stops'], 'stop')}, {count(size['lines'], 'line')}")
    sites = define_sites(network, agency.times, kind.type, kind.checks, kind.district_minutes)
    rules = read_rules(settings.rules, agency, sites, kind.type, Solver(settings.solver.name))
    rules.check(len(sites) if settings.teams is None else settings.teams)
    travellers = find_travellers(agency, settings, threads, say)

    def play(pairs: Pairs) -> tuple[Game, Rows]:
        rows, quickest = meet(network, sites, pairs.paths, threads)
        columns = (sites["exposure"], pairs.demand["passengers"], pairs.demand["opportunists"])
        f, passengers, opportunists = (column.to_numpy(float, copy=True) for column in columns)
        fares = settings.fares
        return Game(rows, f, passengers, opportunists, fares.ticket, fares.expected_fine), quickest

    say(f"Placing teams on {count(len(sites), kind.type)}")
    game, quickest = play(travellers.reported)
    sampled = travellers.optimised is not travellers.reported
    games = (play(travellers.optimised)[0] if sampled else game, game)
    staffing = Staffing(games, quickest, rules, settings, say)
    teams = settings.teams
    if teams is None:
        teams = staffing.fewest_for(settings.target_evasion_pct or 0.0)
    figures, probability = staffing[teams].figures, staffing[teams].strategy.probability
    curve = staffing.curve(teams)
    best = None
    if settings.team_cost:
        best, curve = staffing.most_profitable(settings.team_cost), staffing.curve(teams)
        curve["net_revenue"] = curve["revenue"] - settings.team_cost * curve["teams"]
    free = staffing.solve(Region.plain(len(sites), teams)).figures if rules.limits else figures

    say(f"Simulating {_DAYS} days")
    schedule = systematic_schedule(probability, teams, *sites[["lat", "lon"]].to_numpy().T)
    simulation, rosters = _days(game, schedule, teams, settings.seed)
    risk = game.risk(probability)
    summary: dict[str, Any] = {
        "teams": teams,
        **size,
        **{key: figures[key] for key in ("evasion_pct", "inspection_pct", "revenue")},
        "bound": staffing.bound(teams),
        "revenue_given_up_pct": figures["revenue_given_up_pct"],
        "true_evasion_pct": game.evasion_pct(true_risk(game, schedule)),
        "no_inspection_evasion_pct": 100 * settings.demand.opportunist_share,
        "full_fares": game.full_fares,
        "passengers": float(game.passengers.sum()),
        "sites": len(sites),
        "sites_in_use": int(np.count_nonzero(probability)),
        "best_teams": best,
        "rules": [limit.words for limit in rules.limits],
        "evasion_without_rules_pct": free["evasion_pct"],
        "revenue_without_rules": free["revenue"],
        "rosters": rosters,
        "feed": Path(feed).resolve().name,
        "date": timetable.date.isoformat(),
        "day": day,
        "timezone": timetable.timezone,
        "demand": "file" if settings.demand.file else "assumed",
        "pairs": travellers.pairs,
        "sampled": sampled,
        "reachable_pct": travellers.reachable_pct,
        "unused_demand_rows": len(travellers.left_out),
        "warnings": [*demand_warnings(settings, travellers), *timetable.warnings],
        "assumptions": assumptions(settings, travellers),
        "settings": settings.model_dump(mode="json"),
    }
    if settings.demand.file:  # a plan gets passed around; the folders of this machine need not be
        summary["settings"]["demand"]["file"] = Path(settings.demand.file).name
    lines = site_lines(agency, sites).sort_values("line").groupby("site")["line"].agg(", ".join)
    sites = sites.assign(
        lines=lines.reindex(sites["site"], fill_value=""),
        probability=probability,
        days_per_month=_DAYS_PER_MONTH * probability,
    )
    evaders = game.opportunists * game.evades(risk)
    demand = travellers.reported.demand.assign(risk=risk, evaders=evaders)
    return Draft(summary, agency, travellers, sites, demand, schedule, simulation, curve)


def _days(
    game: Game, schedule: Schedule, teams: int, seed: int
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Independent draws day by day, and how both kinds of roster end the period."""
    staffed, probability = (
        schedule.staffed(game.rows.sites),
        schedule.site_probability(game.rows.sites),
    )
    stream = random_stream(seed, "days")
    alone, balanced = (
        [draw_days(schedule, _DAYS, balance, stream) for _ in range(_REPLICATIONS)]
        for balance in (False, True)
    )
    evasion = simulate(game, schedule, alone)
    run, day = np.indices(evasion.shape).reshape(2, -1)
    table = pd.DataFrame({"replication": run, "day": day + 1, "evasion_pct": evasion.ravel()})
    frequencies = np.array([staffed[days].mean(axis=0) for days in balanced])
    return table, {
        "days": _DAYS,
        "independent_evasion_pct": float(evasion[:, -1].mean()),
        "balanced_evasion_pct": float(evasion_pct_at(game, frequencies).mean()),
        "independent_guessed_pct": likeliest_pct(probability, teams),
        "balanced_guessed_pct": float(
            np.mean([guessed_pct(staffed[d], probability) for d in balanced])
        ),
    }

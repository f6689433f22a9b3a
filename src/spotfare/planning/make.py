"""The steps from a feed to the content of a plan."""

from typing import Any

import numpy as np
import pandas as pd

from spotfare._arrays import random_stream
from spotfare._io.files import StrPath
from spotfare._io.progress import Progress
from spotfare._io.words import count
from spotfare._solvers import Solver
from spotfare.model.game import Game
from spotfare.model.schedule import Schedule
from spotfare.network.demand.route import Routed
from spotfare.network.model import Network
from spotfare.planning.draft import DAYS, Draft, Inputs, common_summary, day_in_words, site_table
from spotfare.planning.evidence import evidence, today_and_same_effort
from spotfare.planning.patrols.make import draft_patrols
from spotfare.planning.patrols.shift import read_shift
from spotfare.planning.rules import read_rules
from spotfare.planning.settings import PlanSettings
from spotfare.planning.staffing import Staffing
from spotfare.planning.travellers import find_travellers
from spotfare.schedule.draws import draw_days
from spotfare.schedule.guessing import guessed_pct, likeliest_pct
from spotfare.schedule.simulation import evasion_pct_at
from spotfare.sites.define import define_sites
from spotfare.strategy.region import Region

_REPLICATIONS = 3
"""Enough for the one decimal that a report gives."""


def draft_plan(feed: StrPath, settings: PlanSettings, threads: int, say: Progress) -> Draft:
    say(f"Reading {feed}")
    network = Network.from_gtfs(feed, **settings.network.model_dump())
    size = network.graph.size()
    day = day_in_words(network, settings)
    say(f"{day}: {count(size['stops'], 'stop')}, {count(size['lines'], 'line')}")
    sites = define_sites(settings.sites.site_type(), network)
    rules = read_rules(settings.rules, network, sites, Solver(settings.solver.name))
    rules.check(len(sites.table) if settings.teams is None else settings.teams)
    shift = read_shift(network, settings) if settings.sites.on_patrol else None
    travellers = find_travellers(network, settings, threads, say)
    inputs = Inputs(feed, settings, network, sites, rules, travellers)
    return draft_patrols(inputs, shift, threads, say) if shift else _on_sites(inputs, threads, say)


def _on_sites(inputs: Inputs, threads: int, say: Progress) -> Draft:
    settings = inputs.settings
    travellers = inputs.travellers
    rules = inputs.rules
    site_count = len(inputs.sites.table)

    def play(pairs: Routed) -> Game:
        return Game(
            inputs.network,
            pairs,
            inputs.sites,
            ticket=settings.fares.ticket,
            fine=settings.fares.expected_fine,
            spread=settings.planned_spread,
            cores=threads,
        )

    say(f"Placing teams on {count(site_count, settings.sites.type)}")
    game = play(travellers.reported)
    sampled = travellers.optimised is not travellers.reported
    observed = settings.observed
    if observed.evasion_pct and observed.inspection_pct:
        game = game.calibrate(observed.evasion_pct, observed.inspection_pct)
    optimised = play(travellers.optimised) if sampled else game
    if sampled and game.today:
        optimised = optimised.with_median(game.threshold)
    staffing = Staffing(optimised, game, rules, settings, say)
    teams = staffing.chosen(game.today)
    rules.check(teams)
    curve, best = staffing.curve_and_best(teams)
    strategy = staffing[teams]
    free = staffing.solve(Region.plain(site_count, teams)) if rules.limits else strategy

    say("Testing the plan against other passengers")
    proved = staffing.with_bounds(teams)
    tested = evidence(game, travellers.reported, strategy)
    today = today_and_same_effort(game, staffing, rules)

    say(f"Simulating {DAYS} days")
    schedule = strategy.schedule("systematic")
    simulation, rosters = _days(schedule, teams, settings.seed)
    sites = site_table(inputs, strategy.probability)
    summary = common_summary(inputs, strategy, free, game.today, sites) | {
        "bound": proved.bound,
        "evasion_bound_pct": proved.evasion_bound_pct,
        "today": today,
        **tested,
        "revenue_given_up_pct": strategy.revenue_given_up_pct,
        "true_evasion_pct": schedule.true_evasion_pct,
        "best_teams": best,
        "rosters": rosters,
    }
    evaders = game.core.opportunists * game.core.evades(strategy.risk)
    tables = {
        "demand": travellers.reported.demand.assign(risk=strategy.risk, evaders=evaders),
        "simulation": simulation,
        "teams": curve,
    }
    return Draft(summary, inputs, sites, tables, schedule.mixture)


def _days(schedule: Schedule, teams: int, seed: int) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Independent draws day by day, and how both kinds of roster end the period."""
    game = schedule.game.core
    staffed = schedule.mixture.staffed(game.rows.sites)
    probability = schedule.site_probability
    stream = random_stream(seed, "days")
    alone = [draw_days(schedule.mixture, DAYS, False, stream) for _ in range(_REPLICATIONS)]
    balanced = [draw_days(schedule.mixture, DAYS, True, stream) for _ in range(_REPLICATIONS)]
    table = pd.DataFrame(schedule.day_by_day(alone))
    frequencies = np.array([staffed[days].mean(axis=0) for days in balanced])
    return table, {
        "days": DAYS,
        "independent_evasion_pct": float(table["evasion_pct"][table["day"] == DAYS].mean()),
        "balanced_evasion_pct": float(evasion_pct_at(game, frequencies).mean()),
        "independent_guessed_pct": likeliest_pct(probability, teams),
        "balanced_guessed_pct": float(
            np.mean([guessed_pct(staffed[d], probability) for d in balanced])
        ),
    }

"""Plans whose teams each spend the shift at one site."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from spotfare import _defaults as defaults
from spotfare._arrays import random_stream
from spotfare._io.progress import Progress
from spotfare._io.words import count
from spotfare.model.common.days import simulation_table
from spotfare.model.common.rulebook import check_rules
from spotfare.model.inputs import catalogue
from spotfare.model.inputs.keywords import SolveArguments
from spotfare.model.on_sites.game import Game
from spotfare.model.on_sites.guessing import guessed_pct, likeliest_pct
from spotfare.model.on_sites.jumps import about_jump
from spotfare.model.on_sites.stored import few_shuffled, schedule_table
from spotfare.model.on_sites.strategy import Strategy
from spotfare.model.public import Network
from spotfare.planning.draft import Details, Inputs, Solved
from spotfare.planning.kinds.interface import Kind, SharesOfTime, sites_with_lines
from spotfare.planning.settings import PlanSettings
from spotfare.planning.summary import SiteRosters

_REPLICATIONS = 3
"""Enough for the one decimal that a report gives."""


class SitePlans(Kind[Game, Strategy]):
    shares_of_time = SharesOfTime(0.15, 0.2, 0.3, 0.8, 0.9, 0.97)
    """Between those of Porto Alegre and of Kochi."""
    template = "sites.html"
    baseline_name = "inspecting by ridership"
    baseline_label = "by ridership"

    def check(self, network: Network, settings: PlanSettings) -> list[str]:
        return check_rules(settings.rules, network, _site_type(settings), settings.teams)

    def without(self, result: Strategy, absent: int) -> Strategy:
        return result.game.evaluate(result.probability * (1 - absent / result.teams), result.teams)

    def game(self, inputs: Inputs, threads: int, say: Progress) -> Game:
        settings = inputs.settings
        site_type = _site_type(settings)
        game = Game(
            inputs.network, inputs.travellers, site_type, **settings.parameters(), cores=threads
        )
        say(f"Placing teams on {count(len(game.sites), settings.sites.type)}")
        return game

    def solve_arguments(self, settings: PlanSettings) -> SolveArguments:
        solver = settings.solver
        return SolveArguments(
            margin=settings.margin,
            solver=solver.name,
            tolerance=solver.tolerance,
            method=solver.method,
        )

    def baselines(self, result: Strategy) -> Mapping[str, Strategy]:
        return {self.baseline_name: result.game.by_ridership(result.teams)}

    def assumptions(self, settings: PlanSettings) -> list[str]:
        checks = (
            f"A modelled team checks the passengers on {settings.sites.checks:g} buses in the "
            "window, spread over both directions."
        )
        if settings.sites.checks == defaults.CHECKS:
            checks += (
                " This default is the study's, for every kind of site; replace it with what your "
                "teams manage (--checks)."
            )
        return [checks, _site_type(settings).in_words()]

    def fewest_evaders(self, settings: PlanSettings) -> str:
        if settings.planned_spread:
            return super().fewest_evaders(settings)
        return (
            f"Teams are placed for the fewest evaders, aiming {100 * settings.margin:g}% above the "
            "risk that makes a ticket pay. The method is a heuristic: it is never worse than "
            "placing them for revenue, but is not proved best."
        )

    def site_table(self, result: Strategy) -> pd.DataFrame:
        return sites_with_lines(result.game, result.probability)

    def details(self, solved: Solved[Strategy]) -> Details:
        strategy = solved.result
        schedule = strategy.schedule("systematic")
        probability = schedule.site_probability
        stream = random_stream(solved.inputs.settings.seed, "days")
        runs = range(_REPLICATIONS)
        independent = [schedule.draw(defaults.DAYS, stream) for _ in runs]
        balanced = [schedule.draw(defaults.DAYS, stream, balanced=True) for _ in runs]
        by_day = strategy.game.evasion_by_day(independent)
        at_the_end = strategy.game.evasion_by_day(balanced, [defaults.DAYS])
        guessed = [guessed_pct(days, probability) for days in balanced]
        rosters = SiteRosters(
            days=defaults.DAYS,
            independent_evasion_pct=by_day[:, -1].mean(),
            balanced_evasion_pct=at_the_end.mean(),
            independent_guessed_pct=likeliest_pct(probability, strategy.teams),
            balanced_guessed_pct=float(np.mean(guessed)),
        )
        true_pct = few_shuffled(strategy).true_evasion_pct
        jump = about_jump(strategy.evasion_pct, true_pct)
        warnings = [jump] if jump and true_pct > strategy.evasion_pct else []
        tables = {
            "simulation": pd.DataFrame(simulation_table(by_day)),
            "schedule": schedule_table(schedule),
        }
        return Details(rosters, warnings, tables, true_evasion_pct=true_pct, draw="shuffled")


def _site_type(settings: PlanSettings) -> Any:
    sites = settings.sites
    own = catalogue.own_arguments(sites.type, sites.model_dump())
    return catalogue.make_site_type(sites.type, {"checks": sites.checks, **own})

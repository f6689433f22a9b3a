"""Ways to place the same teams, side by side."""

import time
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from spotfare._arrays import Floats
from spotfare._schedule.assess import true_risk
from spotfare._schedule.systematic import systematic_schedule
from spotfare._simulation.draws import draw_days
from spotfare._simulation.evasion import evasion_pct_at
from spotfare._simulation.guessing import guessed_pct, likeliest_pct
from spotfare._sites.rows import Rows
from spotfare._solvers import Solver
from spotfare._strategy.choose import choose_strategy
from spotfare._strategy.evasion import fewest_evaders
from spotfare._strategy.game import Game
from spotfare._strategy.region import Region


def proportional(weights: Floats, teams: int) -> Floats:
    """Probabilities in proportion to the weights, as far as the limit of 1 allows."""
    if not weights.any():
        return weights
    scale = np.where(weights > 0, weights, 1.0)
    return Region.plain(len(weights), teams).project(weights / scale.min(), scale)


def compare(
    game: Game,
    quickest: Rows,
    teams: int,
    place: Sequence[Floats],
    settings: Mapping[str, Any],
    stream: np.random.Generator,
) -> Iterator[dict[str, Any]]:
    """One record per method, way of drawing and number of days. The steady state has no days."""
    strategies = dict(_strategies(game, quickest, teams, settings))
    most = game.revenue(game.risk(strategies["revenue"][0]))
    for method, (probability, seconds) in strategies.items():
        schedule, risk = systematic_schedule(probability, teams, *place), game.risk(probability)
        yield {
            "method": method,
            "draws": "steady",
            "days": None,
            "evasion_pct": game.evasion_pct(risk),
            "true_evasion_pct": game.evasion_pct(true_risk(game, schedule)),
            "revenue_given_up_pct": 100 * (1 - game.revenue(risk) / most) if most else 0.0,
            "seconds": seconds,
        }
        staffed = schedule.staffed(game.rows.sites)
        for draws in ("independent", "balanced"):
            for days in settings["days"]:
                runs = [
                    staffed[draw_days(schedule, days, draws == "balanced", stream)]
                    for _ in range(settings["replications"])
                ]
                guessed = likeliest_pct(probability, teams)
                if draws == "balanced":
                    guessed = float(np.mean([guessed_pct(run, probability) for run in runs]))
                evasion = float(evasion_pct_at(game, np.mean(runs, axis=1)).mean())
                yield {
                    "method": method,
                    "draws": draws,
                    "days": days,
                    "evasion_pct": evasion,
                    "guessed_pct": guessed,
                }


def _strategies(
    game: Game, quickest: Rows, teams: int, settings: Mapping[str, Any]
) -> Iterator[tuple[str, tuple[Floats, float]]]:
    region, solver = Region.plain(game.rows.sites, teams), Solver(settings["solver"]["name"])
    start = time.process_time()
    revenue = choose_strategy(game, region, **settings["solver"]).probability
    relaxation_seconds = time.process_time() - start
    yield "revenue", (revenue, relaxation_seconds)
    for method, margin in (("evasion_no_margin", 0.0), ("evasion", settings["margin"])):
        start = time.process_time()
        probability = fewest_evaders(game, region, revenue, margin, solver)
        yield method, (probability, relaxation_seconds + time.process_time() - start)
    riders = Game(quickest, game.exposure, game.passengers, game.passengers, game.ticket, game.fine)
    yield "ridership", (proportional(riders.traffic(), teams), 0.0)
    yield "uniform", (proportional(np.sign(game.exposure), teams), 0.0)

"""Ways to place the same teams, side by side."""

import time
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from spotfare._arrays import Floats
from spotfare._solvers import Solver
from spotfare.model.prepared import PreparedGame
from spotfare.model.strategy import Strategy
from spotfare.schedule.draws import draw_days
from spotfare.schedule.guessing import guessed_pct, likeliest_pct
from spotfare.schedule.simulation import evasion_pct_at
from spotfare.strategy.baselines import by_ridership, uniform
from spotfare.strategy.evasion import fewest_evaders


def compare(
    game: PreparedGame, teams: int, settings: Mapping[str, Any], stream: np.random.Generator
) -> Iterator[dict[str, Any]]:
    """One record per method, way of drawing and number of days. The steady state has no days."""
    for method, strategy, seconds in _strategies(game, teams, settings):
        probability = strategy.probability
        schedule = strategy.schedule("systematic")
        yield {
            "method": method,
            "draws": "steady",
            "days": None,
            "evasion_pct": strategy.evasion_pct,
            "true_evasion_pct": schedule.true_evasion_pct,
            "revenue_given_up_pct": strategy.revenue_given_up_pct,
            "seconds": seconds,
        }
        staffed = schedule.mixture.staffed(len(probability))
        for draws in ("independent", "balanced"):
            for days in settings["days"]:
                runs = [
                    staffed[draw_days(schedule.mixture, days, draws == "balanced", stream)]
                    for _ in range(settings["replications"])
                ]
                guessed = likeliest_pct(probability, teams)
                if draws == "balanced":
                    guessed = float(np.mean([guessed_pct(run, probability) for run in runs]))
                yield {
                    "method": method,
                    "draws": draws,
                    "days": days,
                    "evasion_pct": float(evasion_pct_at(game.core, np.mean(runs, axis=1)).mean()),
                    "guessed_pct": guessed,
                }


def _strategies(
    game: PreparedGame, teams: int, settings: Mapping[str, Any]
) -> Iterator[tuple[str, Strategy, float]]:
    """Each method's name, strategy and CPU seconds. All share one solve of the relaxation."""
    start = time.process_time()
    revenue = game.solve(teams, **settings["solver"])
    relaxation_seconds = time.process_time() - start
    yield "revenue", revenue, relaxation_seconds

    def beside(probability: Floats) -> Strategy:
        return Strategy(game, probability, revenue.region, relaxation=revenue.relaxation)

    solver = Solver(settings["solver"]["solver"])
    for method, margin in (("evasion_no_margin", 0.0), ("evasion", settings["margin"])):
        start = time.process_time()
        found = fewest_evaders(game.core, revenue.region, revenue.probability, margin, solver)
        yield method, beside(found), relaxation_seconds + time.process_time() - start
    yield "ridership", beside(by_ridership(game.core, game.quickest, teams)), 0.0
    yield "uniform", beside(uniform(game.core, teams)), 0.0

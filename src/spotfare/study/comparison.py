"""Ways to place the same teams, side by side."""

import time
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from spotfare._solvers import Solver
from spotfare.model.prepared import PreparedGame
from spotfare.model.strategy import Strategy
from spotfare.schedule.draws import draw_days
from spotfare.schedule.guessing import guessed_pct, likeliest_pct
from spotfare.schedule.simulation import evasion_pct_at
from spotfare.strategy.baselines import by_ridership, uniform


def compare(
    strategies: Mapping[str, tuple[Strategy, float]],
    settings: Mapping[str, Any],
    stream: np.random.Generator,
) -> Iterator[dict[str, Any]]:
    """One record per method, way of drawing and number of days. The steady state has no days."""
    for method, (strategy, seconds) in strategies.items():
        core = strategy.game.core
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
                guessed = likeliest_pct(probability, strategy.teams)
                if draws == "balanced":
                    guessed = float(np.mean([guessed_pct(run, probability) for run in runs]))
                yield {
                    "method": method,
                    "draws": draws,
                    "days": days,
                    "evasion_pct": float(evasion_pct_at(core, np.mean(runs, axis=1)).mean()),
                    "guessed_pct": guessed,
                }


def strategies_by_method(
    game: PreparedGame, teams: int, settings: Mapping[str, Any]
) -> dict[str, tuple[Strategy, float]]:
    """Each with its CPU seconds. All share one solve of the relaxation."""
    start = time.process_time()
    revenue = game.solve(teams, **settings["solver"])
    relaxation_seconds = time.process_time() - start
    found = {"revenue": (revenue, relaxation_seconds)}
    margins = {"evasion_no_margin": 0.0, "evasion": settings["margin"]}
    for method in ["evasion"] if game.core.spread else margins:  # a spread needs no margin
        start = time.process_time()
        strategy = revenue.with_fewest_evaders(
            margins[method], Solver(settings["solver"]["solver"])
        )
        found[method] = (strategy, relaxation_seconds + time.process_time() - start)
    baselines = {
        "ridership": by_ridership(game.core, game.quickest, teams),
        "uniform": uniform(game.core, teams),
    }
    for method, probability in baselines.items():
        strategy = Strategy(game, probability, revenue.region, relaxation=revenue.relaxation)
        found[method] = (strategy, 0.0)
    return found

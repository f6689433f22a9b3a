"""Algorithm 1 from end to end, for either objective."""

from dataclasses import dataclass

import numpy as np

from spotfare._arrays import Floats
from spotfare._sites.rows import Rows
from spotfare._solvers import Solver
from spotfare._strategy.evasion import fewest_evaders
from spotfare._strategy.game import Game
from spotfare._strategy.region import Region
from spotfare._strategy.relaxation import Relaxation, solve_relaxation
from spotfare._strategy.whole_lp import solve_whole_lp


@dataclass(frozen=True)
class Strategy:
    probability: Floats
    relaxation: Relaxation
    """The revenue strategy, with its proof. The evasion objective starts from it."""


def choose_strategy(
    game: Game,
    region: Region,
    *,
    name: str = "highs",
    tolerance: float = 1e-4,
    method: str = "structured",
    objective: str = "revenue",
    margin: float = 0.0,
) -> Strategy:
    solver = Solver(name)
    if method == "whole_lp":
        relaxation = solve_whole_lp(game, region, solver)
    else:
        relaxation = solve_relaxation(game, region, tolerance, solver)
    probability = relaxation.probability
    if objective == "evasion":
        probability = fewest_evaders(game, region, probability, margin, solver)
    return Strategy(probability, relaxation)


def assess(game: Game, quickest: Rows, strategy: Strategy) -> dict[str, float]:
    """(15) to (18), and how they compare with the revenue strategy."""
    probability, relaxation = strategy.probability, strategy.relaxation
    risk = game.risk(probability)
    revenue = game.revenue(risk)
    bound = max(relaxation.bound * game.full_fares, revenue)  # they can differ by rounding
    most = game.revenue(game.risk(relaxation.probability))
    return {
        "bound": bound,
        "relaxed_revenue": relaxation.value * game.full_fares,
        "revenue": revenue,
        "gap_pct": 100 * (bound - revenue) / revenue if revenue else 0.0,
        "revenue_given_up_pct": 100 * (1 - revenue / most) if most else 0.0,
        "evasion_pct": game.evasion_pct(risk),
        "inspection_pct": game.inspection_pct(risk, game.on(quickest).risk(probability)),
        "zero_sites_pct": 100 * float(np.mean(probability == 0)),
    }

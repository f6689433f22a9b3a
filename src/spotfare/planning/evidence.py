"""What a plan gains, and how sure that is: today's inspections, other methods, other passengers."""

from dataclasses import replace
from typing import Any

from spotfare._arrays import Array, Floats
from spotfare.game.core import CoreGame
from spotfare.model.calibration import fitted_median
from spotfare.model.game import Game
from spotfare.model.strategy import Strategy
from spotfare.model.stress import stress_test
from spotfare.network.demand.route import PAIR, Routed
from spotfare.planning.rules import Rulebook
from spotfare.planning.settings import USUAL_SPREAD
from spotfare.planning.staffing import Staffing
from spotfare.sites.free import FreeRoutes
from spotfare.strategy.baselines import by_ridership
from spotfare.strategy.region import Region

_SPREADS = (0.0, 0.25, 0.5, USUAL_SPREAD, 2.0)
"""From the paper's passengers to twice the usual spread."""
_NEARBY = (0.5, 1.0, 2.0)
"""The spread is never measured, so a range is given for these multiples of it."""


def evidence(game: Game, pairs: Routed, strategy: Strategy) -> dict[str, Any]:
    """The part of a plan's summary that sets its strategy beside others, and tests it."""
    riders = game.evaluate(by_ridership(game.core, game.quickest, strategy.teams))
    origin, destination = pairs.demand[PAIR].to_numpy().T
    routes = FreeRoutes(game.network, game.defined_sites), (origin, destination)
    return compared(strategy, strategy.relaxation.probability, riders, game.today, routes)


def compared(
    strategy: Strategy,
    revenue: Floats,
    riders: Strategy,
    today: Strategy | None,
    routes: tuple[FreeRoutes, tuple[Array, Array]] | None = None,
) -> dict[str, Any]:
    """`evidence`, given the strategies for revenue and by ridership."""
    core = strategy.game.core
    strategies = {"plan": strategy.probability, "revenue": revenue, "ridership": riders.probability}
    nearby = _nearby(core, today)
    spreads = sorted({*_SPREADS, *(other.spread for other in nearby)})
    others = nearby if today else [replace(core, spread=spread) for spread in spreads]
    stress = list(stress_test(strategies, others, *routes or ()))
    own = {(r["spread"], r["routes"]): r["evasion_pct"] for r in stress if r["method"] == "plan"}
    return {
        "ridership_evasion_pct": riders.evasion_pct,
        "ridership_revenue": riders.revenue,
        "evasion_range_pct": _range(nearby, strategy),
        "any_route_evasion_pct": own.get((core.spread, "any")),
        "evasion_at_spread_1_pct": own.get((USUAL_SPREAD, "quickest")),
        "stress": stress,
    }


def today_and_same_effort(game: Game, staffing: Staffing, rules: Rulebook) -> dict[str, Any] | None:
    """Today's figures, and what as many team shifts achieve if they are placed as planned."""
    if game.today is None:
        return None
    effort = game.today.region.teams
    within_rules = rules.can_hold(effort)
    region = rules.region(effort) if within_rules else Region.plain(len(game.sites), effort)
    return beside_today(game.today, staffing.solve(region), within_rules)


def beside_today(today: Strategy, placed: Strategy, within_rules: bool) -> dict[str, Any]:
    return {
        "evasion_pct": today.evasion_pct,
        "inspection_pct": today.inspection_pct,
        "revenue": today.revenue,
        "teams": today.region.teams,
        "same_effort_evasion_pct": placed.evasion_pct,
        "same_effort_range_pct": _range(_nearby(today.game.core, today), placed),
        "same_effort_revenue": placed.revenue,
        "same_effort_keeps_rules": within_rules,
    }


def _nearby(core: CoreGame, today: Strategy | None) -> list[CoreGame]:
    """With half, the same and twice the spread. If the game is calibrated, each is refitted."""
    games = [replace(core, spread=factor * core.spread) for factor in _NEARBY]
    if today:
        return [replace(g, median=fitted_median(g, today.risk, today.evasion_pct)) for g in games]
    return games


def _range(games: list[CoreGame], strategy: Strategy) -> list[float]:
    evasion = [game.evasion_pct(strategy.risk) for game in games]
    return [min(evasion), max(evasion)]

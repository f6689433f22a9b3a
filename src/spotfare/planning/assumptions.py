"""What a plan rests on, in words."""

import math
from typing import Any

from spotfare._io.formats import number
from spotfare._io.words import count
from spotfare.model.common.game import BaseGame
from spotfare.planning.draft import Inputs
from spotfare.planning.evidence import opportunist_share
from spotfare.planning.kinds.interface import Kind
from spotfare.planning.settings import PlanSettings

_FOR_REVENUE = {
    "revenue": "Teams are placed for the most revenue as in the paper, whose method takes all "
    "opportunists to be alike.",
    "exact_revenue": "Teams are placed for the most revenue under the true risk, taking all "
    "opportunists to be alike. That is a local optimum, within the proved bound.",
}


def assumptions(
    inputs: Inputs, game: BaseGame[Any, Any], kind: Kind[Any, Any], of_week: list[str] | None
) -> list[str]:
    """A week says itself how the threshold was fitted, in `of_week`."""
    settings = inputs.settings
    fares = settings.fares
    share = f"{100 * settings.demand.opportunist_share:g}% of passengers"
    if inputs.travellers.has_own_opportunists:
        share = f"By the ridership file, {number(100 * opportunist_share(game))}% of passengers"
    network = settings.network
    return [
        f"{share} are opportunists, who pay only when "
        f"the risk of a check is high enough. {100 * game.never_pay:g}% never pay "
        "(--never-pay), and all others always do.",
        f"A ticket costs {fares.ticket:g} and the fine is {fares.fine:g}, of which "
        f"{100 * fares.collected_share:g}% is collected.",
        *filter(None, [about_prices(settings)]),
        *about_thresholds(game.threshold, game.spread, settings),
        *(_about_today(game, settings) if of_week is None else of_week),
        "Opportunists know how often each site is inspected, but not on which days, and take the "
        f"least risky of their {count(settings.paths.k, 'quickest route')}.",
        *kind.assumptions(settings),
        *_work(settings, game),
        f"Kerbs within {network.merge_metres:g} m count as one stop, passengers walk up to "
        f"{network.walk_metres:g} m between stops, and a transfer costs half the headway, "
        "unless the same bus goes on.",
        *inputs.travellers.assumptions,
        _FOR_REVENUE.get(settings.objective) or kind.fewest_evaders(settings),
    ]


def _work(settings: PlanSettings, game: BaseGame[Any, Any]) -> list[str]:
    words = []
    if game.productivity != 1:
        source = "as given" if settings.productivity else "as fitted to today's teams"
        words.append(f"A team makes {number(100 * game.productivity)}% of those checks, {source}.")
    if not (per_minute := settings.parameters()["passengers_per_minute"]):
        return [*words, "A check reaches everyone on board, however full the bus."]
    assumed = "" if settings.demand.file else " Demand is assumed, and so are the buses' loads."
    pace = f"A team checks {per_minute:g} passengers a minute"
    return [*words, f"{pace}, and so only a part of a bus that is too full for its time.{assumed}"]


def about_prices(settings: PlanSettings) -> str:
    """Return what a plan assumes of a new ticket or fine, if it has one."""
    observed, fares = settings.observed, settings.fares
    prices = {"a ticket": (observed.ticket, fares.ticket), "the fine": (observed.fine, fares.fine)}
    changes = [
        f"{name} goes from {before:g} to {after:g}"
        for name, (before, after) in prices.items()
        if before and before != after
    ]
    if not (changes and settings.is_calibrated):
        return ""
    return (
        f"In this plan {' and '.join(changes)}. Evaders are taken to weigh the fine against the "
        "ticket, and as many people to ride as today."
    )


def about_thresholds(threshold: float, spread: float, settings: PlanSettings) -> list[str]:
    risk = f"{number(100 * threshold)}% per journey"
    if not spread:
        return [f"Opportunists know this and are all alike, so a risk of {risk} makes them pay."]
    source = "assumed, not measured"
    if settings.is_calibrated and settings.elasticity:
        source = f"fitted to an elasticity of {settings.elasticity:g}"
    words = [
        f"Opportunists differ in the risk that makes them pay. Half of them pay once the chance "
        f"of a check is {risk}, and two thirds lie within a factor of "
        f"{math.exp(spread):,.1f} of that (a spread of {number(spread)}). The spread is {source}."
    ]
    if not settings.is_calibrated:
        words.append("That risk is the one from which a ticket is cheaper than the fines.")
    return words


def about_fit(settings: PlanSettings, passengers: str) -> str:
    """Return how the threshold was fitted, without the sentence's full stop."""
    observed = settings.observed
    placing = "be planned already" if observed.placing == "planned" else "follow ridership"
    return (
        f"That risk was fitted so that {observed.evasion_pct:g}% of {passengers} evade when "
        f"{observed.inspection_pct:g}% are checked. Today's inspections are taken to {placing}"
    )


def _about_today(game: BaseGame[Any, Any], settings: PlanSettings) -> list[str]:
    if not game.today:
        return []
    teams = ""
    if not settings.observed.teams:
        teams = f", which needs {number(game.today.effort)} modelled teams"
    return [f"{about_fit(settings, 'passengers')}{teams}."]

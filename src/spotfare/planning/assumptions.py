"""What a plan rests on, in words."""

import math

from spotfare._io.formats import number
from spotfare._io.words import count
from spotfare.game.core import CoreGame
from spotfare.model.strategy import Strategy
from spotfare.network.demand import assume
from spotfare.network.demand.route import about_left_out
from spotfare.planning.settings import STUDY_CHECKS, PlanSettings
from spotfare.planning.travellers import Travellers


def demand_warnings(travellers: Travellers) -> list[str]:
    """What a reader must see before any figure."""
    if not (ridership := travellers.ridership):
        return [
            "No ridership was given, so demand is assumed from the timetable. Treat the figures as "
            "a first look, and supply ridership (--demand) for a plan to act on."
        ]
    left_out = about_left_out(travellers.left_out, "unused_demand.csv")
    notes = [str(note) for note in ridership.notes]
    return left_out + notes if ridership.estimated is None else notes + left_out


def assumptions(
    settings: PlanSettings, travellers: Travellers, game: CoreGame, today: Strategy | None
) -> list[str]:
    fares = settings.fares
    demand = settings.demand
    sites = settings.sites
    network = settings.network
    words = [
        f"{100 * demand.opportunist_share:g}% of passengers are opportunists, who pay only when "
        "the risk of a check is high enough. All others always pay. People who never pay are "
        "not counted.",
        f"A ticket costs {fares.ticket:g} and the fine is {fares.fine:g}, of which "
        f"{100 * fares.collected_share:g}% is collected.",
        *_thresholds(game, today),
        "Opportunists know how often each site is inspected, but not on which days, and take the "
        f"least risky of their {count(settings.paths.k, 'quickest route')}.",
        *(_patrols(settings) if sites.on_patrol else _sites(settings)),
        f"Kerbs within {network.merge_metres:g} m count as one stop, passengers walk up to "
        f"{network.walk_metres:g} m between stops, and a transfer costs half the headway, "
        "unless the same bus goes on.",
    ]
    if not demand.file:
        size = f"{assume.PASSENGERS_PER_DEPARTURE} passengers per bus leaving a stop"
        words.append(
            "Demand between two stops grows with the buses at each, and falls to about a third "
            f"with every {assume.DECAY_KM} km. Trips under {1000 * assume.SHORTEST_KM:g} m are "
            f"walked. The total is {'the one given' if demand.passengers else size}. Only the "
            f"{travellers.reachable_pct:.1f}% of pairs that a bus journey joins have any."
        )
    if travellers.reported is not travellers.optimised:
        words.append(
            f"Of {count(travellers.pairs, 'pair')} of stops, a sample of "
            f"{len(travellers.optimised.demand):,} was used to place the teams. The figures are "
            f"measured on {len(travellers.reported.demand):,} others."
        )
    if settings.objective == "evasion" and (game.spread or sites.on_patrol):
        words.append("Teams are placed for the fewest evaders.")
    elif settings.objective == "evasion":
        words.append(
            f"Teams are placed for the fewest evaders, aiming {100 * settings.margin:g}% above the "
            "risk that makes a ticket pay. The method is a heuristic: it is never worse than "
            "placing them for revenue, but is not proved best."
        )
    else:
        words.append(
            "Teams are placed for the most revenue as in the paper, whose method takes all "
            "opportunists to be alike."
        )
    return words


def _thresholds(game: CoreGame, today: Strategy | None) -> list[str]:
    risk = f"{number(100 * game.threshold)}% per journey"
    if not game.spread:
        return [f"Opportunists know this and are all alike, so a risk of {risk} makes them pay."]
    differ = (
        f"Opportunists differ in the risk that makes them pay. Half of them pay at {risk}, and two "
        f"thirds lie within a factor of {math.exp(game.spread):,.1f} of that (a spread of "
        f"{game.spread:g}). The spread is assumed, not measured."
    )
    if not today:
        return [differ, "That risk is the one from which a ticket is cheaper than the fines."]
    return [
        differ,
        f"That risk was fitted so that {number(today.evasion_pct)}% evade when "
        f"{number(today.inspection_pct)}% are checked. Today's inspections are taken to "
        f"follow ridership, which needs {number(today.region.teams)} teams a shift. If you "
        "have more or fewer than that, change how much a team checks (--checks, --check-minutes).",
    ]


def _sites(settings: PlanSettings) -> list[str]:
    sites = settings.sites
    checks = (
        f"A team checks every passenger on {sites.checks:g} buses in the window, spread over both "
        "directions."
    )
    if sites.checks == STUDY_CHECKS:
        checks += (
            " This default is the study's, for every kind of site; replace it with what your "
            "teams manage (--checks)."
        )
    return [checks, sites.site_type().in_words()]


def _patrols(settings: PlanSettings) -> list[str]:
    patrol = settings.patrol
    return [
        "A site is one bus as it leaves one stop. A team checks those on board then, stays at "
        f"least {patrol.check_minutes:g} min, and needs {patrol.change_minutes} min to change. "
        "Those who board later are not counted. Buses run on time.",
        "Passengers set out evenly over the window, and catch the next bus on their route; they do "
        "not wait for a safer one. Only journeys that lie within the window count. The figures are "
        "measured at other departure times than those that the patrols were made for.",
    ]

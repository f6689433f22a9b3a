"""The steps from a feed to the content of one shift's plan, of any kind."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from spotfare import _defaults as defaults
from spotfare._io.dates import kind_of_day
from spotfare._io.files import StrPath
from spotfare._io.progress import Progress
from spotfare._io.words import count
from spotfare.model.common.gains import Gains, gains
from spotfare.model.common.game import BaseGame
from spotfare.model.common.outcome import Outcome
from spotfare.model.common.search import TeamSearch
from spotfare.model.demand.travellers import agency_travellers
from spotfare.model.inputs.idle import Idle
from spotfare.model.inputs.rules import Rules
from spotfare.model.public import Network
from spotfare.planning import evidence
from spotfare.planning.areas.read import read_areas
from spotfare.planning.areas.results import of_one_shift
from spotfare.planning.assumptions import assumptions
from spotfare.planning.draft import Draft, Inputs, Settled, Solved
from spotfare.planning.kinds.interface import Kind
from spotfare.planning.settings import PlanSettings, ShiftRequest
from spotfare.planning.summary import Money, Summary, TeamChoices, Today, TripLength

_OWN_OPPORTUNISTS = Idle(["demand.opportunist_share"], "the ridership has a column of opportunists")
_MOST_ABSENT = 5
"""With more teams away than this, a new plan is called for."""
_WEEKS = 52
_WORKDAYS = 250
"""A year has so many weekdays that are no holidays."""


def read_inputs(
    feed: StrPath,
    shift: ShiftRequest,
    kind: Kind[Any, Any],
    threads: int,
    say: Progress,
    share_of_week: float | None = None,
) -> Inputs:
    """`share_of_week` is the shift's passengers, if they follow from those of a whole week."""
    settings = shift.settings
    say(f"Reading {feed}")
    network = Network.from_gtfs(feed, **settings.network.model_dump())
    size = network.size
    say(
        f"{_day(network, settings)}: {count(size['stops'], 'stop')}, {count(size['lines'], 'line')}"
    )
    areas = None
    if settings.areas:
        areas = read_areas(settings.areas, network)
        settings = settings.model_copy(update={"rules": areas.with_stops(settings.rules, network)})
    rules = kind.check(network, settings)
    choices = (settings.demand, settings.paths.k, settings.seed)
    travellers = agency_travellers(
        network, *choices, threads, say, settings.solver.method, share_of_week
    )
    notes = tuple(areas.notes) if areas else ()
    return Inputs(feed, replace(shift, settings=settings), network, rules, travellers, areas, notes)


def idle_notes(settings: PlanSettings, inputs: Inputs) -> list[str]:
    if inputs.travellers.has_own_opportunists:
        return settings.idle_notes(_OWN_OPPORTUNISTS)
    return settings.idle_notes()


def fitted_game(
    inputs: Inputs, kind: Kind[Any, Any], threads: int, say: Progress
) -> BaseGame[Any, Any]:
    """Return the plan's game, fitted to today's figures if there are any."""
    settings = inputs.settings
    game = kind.game(inputs, threads, say)
    observed = settings.observed
    if observed.evasion_pct and observed.inspection_pct:
        game = game.calibrate(
            observed.evasion_pct,
            observed.inspection_pct,
            observed.teams,
            placing=observed.placing,
            rules=settings.daily_rules,
            ticket=observed.ticket,
            fine=settings.todays_fine,
            elasticity=settings.elasticity,
        )
        game = game.replace(productivity=settings.productivity or game.productivity)
    planned: BaseGame[Any, Any] = kind.as_planned(game, inputs, say)
    return planned


def solve(
    game: BaseGame[Any, Any],
    teams: float,
    rules: Rules | None,
    settings: PlanSettings,
    kind: Kind[Any, Any],
) -> Outcome:
    its_solve: Callable[..., Outcome] = game.solve  # each game has options of its own
    return its_solve(teams, settings.objective, rules=rules, **kind.solve_arguments(settings))


def draft_shift(
    inputs: Inputs,
    game: BaseGame[Any, Any],
    kind: Kind[Any, Any],
    say: Progress,
    settled: Settled | None = None,
) -> Draft:
    """Place the teams, unless a week has settled that, and gather the evidence."""
    settings = inputs.settings
    rules = settings.daily_rules
    arguments = kind.solve_arguments(settings)
    shares = kind.shares_of_time
    say.until(shares.teams)
    search = TeamSearch(game, settings.objective, rules=rules, progress=say, **arguments)
    if settled:
        search.adopt(settled.result)
    teams = _team_count(settings, search, game.today)
    result: Outcome = settled.result if settled else search[teams]
    say.until(shares.curve)
    if not settings.team_cost:  # with a cost, the best count is chosen from the curve
        search.go_on_from(result)
    curve, best_teams = _curve_and_best(search, teams, settings.team_cost)
    unruled = solve(game, result.effort, None, settings, kind) if rules else result

    say.until(shares.bounds)
    say("Proving the bounds, and testing the plan against other passengers")
    solved = Solved(inputs, result, kind.baselines(result))
    baseline = solved.best_baseline
    evasion_bound_pct, bound = result.evasion_bound_pct, result.bound
    stress = evidence.stress(result, baseline)
    trips = evidence.by_trip_length(result, inputs.travellers)
    sources = evidence.range_sources(
        result.evasion_pct, [*evidence.variations(result.forecast), *trips]
    )
    absent = range(1, min(teams, _MOST_ABSENT) + 1)
    if_absent = [kind.without(result, away).evasion_pct for away in absent]
    today = settled.today if settled else _beside_today(game, settings, kind)
    paid_before = evidence.paid(game.today or baseline)
    if settled and settled.paid_today:
        paid_before = settled.paid_today

    say.until(shares.days)
    say(f"Simulating {defaults.DAYS} days")
    details = kind.details(solved)
    sites = kind.site_table(result)
    parties = _gains(game, search, curve, settings)
    tables = {"demand": _by_pair(result), "teams": curve, **details.tables}
    if parties:
        tables["gains"] = parties.table

    areas = None
    if inputs.areas and not settled:
        areas = of_one_shift(inputs.areas, result, kind.checks_by_area(inputs.areas, result))

    prefix = settled.place.prefix if settled else ""
    notes = [
        note.replace(" unused_demand.csv", f" {prefix}unused_demand.csv") for note in game.notes
    ]
    network = inputs.network
    travellers = inputs.travellers
    source = travellers.source
    summary = Summary(
        teams=result.teams,
        stops=network.size["stops"],
        edges=network.size["edges"],
        lines=network.size["lines"],
        evasion_pct=result.evasion_pct,
        evasion_bound_pct=evasion_bound_pct,
        inspection_pct=result.inspection_pct,
        revenue=result.revenue,
        bound=bound,
        revenue_given_up_pct=result.revenue_given_up_pct,
        spread=game.spread,
        threshold=game.threshold,
        elasticity=game.elasticity,
        checked_per_team=result.checked_per_team,
        on_board_per_team=result.on_board_per_team,
        currency=settings.fares.currency or network.currency,
        productivity=game.productivity,
        no_inspection_evasion_pct=evidence.no_inspection_evasion_pct(game),
        full_fares=game.full_fares,
        passengers=game.demand["passengers"].sum(),
        sites=len(sites),
        sites_in_use=int((sites["probability"] > 0).sum()),
        rules=inputs.rules,
        feed=Path(inputs.feed).resolve().name,
        date=str(network.date),
        day=_day(network, settings),
        timezone=network.timezone,
        demand="file" if source else "assumed",
        demand_estimated=source is not None and source.is_estimated,
        demand_read_as=source.read_as if source else None,
        demand_account=source.account if source else None,
        demand_doubts=source.doubts if source else [],
        pairs=travellers.pairs,
        sampled=travellers.is_sampled,
        reachable_pct=travellers.reachable_pct,
        unused_demand_rows=len(travellers.left_out),
        warnings=[*notes, *network.warnings, *inputs.notes, *details.warnings],
        assumptions=assumptions(inputs, game, kind, settled.assumptions if settled else None),
        settings=_with_shifts_per_year(settings, network),
        ridership_evasion_pct=baseline.evasion_pct,
        ridership_revenue=baseline.revenue,
        evasion_range_pct=stress.nearby_pct,
        any_route_evasion_pct=stress.any_route_pct,
        evasion_at_spread_1_pct=stress.usual_spread_pct,
        stress=stress.rows,
        by_trip_length=[
            TripLength(mean_trip_km=own.tried, evasion_pct=own.evasion_pct) for own in trips
        ],
        headline_range_pct=evidence.widest(sources),
        range_sources=sources,
        money=Money(before=paid_before, plan=evidence.paid(result)),
        evasion_with_delays_pct=details.evasion_with_delays_pct,
        evasion_without_rules_pct=unruled.evasion_pct,
        revenue_without_rules=unruled.revenue,
        evasion_if_absent_pct=if_absent,
        best_teams=best_teams,
        today=today,
        gains=_team_choices(parties) if parties else None,
        true_evasion_pct=details.true_evasion_pct,
        rosters=details.rosters,
        draw=details.draw,
        patrol=details.patrol,
        areas=areas,
        week=settled.place if settled else None,
        gain=evidence.gain(result, today, details.evasion_with_delays_pct),
    )
    no_teams = evidence.paid(game.by_ridership(0))
    return Draft(inputs, summary, sites, tables, parties, no_teams)


def _day(network: Network, settings: PlanSettings) -> str:
    chosen = "" if settings.network.date else ", an ordinary weekday"
    return f"{network.date:%A %Y-%m-%d}{chosen}"


def _team_count(settings: PlanSettings, search: TeamSearch[Any], today: Outcome | None) -> int:
    """Return the count as given; or the fewest for the target; or else today's, rounded up."""
    if settings.teams is not None:
        return settings.teams
    if settings.target_evasion_pct is None and today:
        return today.teams
    return search.fewest_for(settings.target_evasion_pct or 0.0)


def _curve_and_best(
    search: TeamSearch[Any], teams: int, cost: float | None
) -> tuple[pd.DataFrame, int | None]:
    """Return the results by team count; and, if teams have a cost, the most profitable count."""
    curve = search.curve(teams)
    if not cost:
        return curve, None
    best = search.most_profitable(cost)
    curve = search.curve(teams)
    fines = [search[count].never_pay_fines for count in curve["teams"]]
    return curve.assign(net_revenue=curve["revenue"] + fines - cost * curve["teams"]), best


def _beside_today(
    game: BaseGame[Any, Any], settings: PlanSettings, kind: Kind[Any, Any]
) -> Today | None:
    if not game.today:
        return None
    rules = settings.daily_rules
    placed = game.same_effort(settings.objective, rules=rules, **kind.solve_arguments(settings))
    return evidence.beside_today(game, placed, keeps_rules=placed.rules is rules)


def _gains(
    game: BaseGame[Any, Any], search: TeamSearch[Any], curve: pd.DataFrame, settings: PlanSettings
) -> Gains | None:
    if not settings.team_cost:
        return None
    results = {0: game.by_ridership(0)} | {count: search[count] for count in curve["teams"]}
    rows = [{"teams": count, **dict(evidence.paid(own))} for count, own in results.items()]
    return gains(pd.DataFrame(rows), settings.team_cost, settings.subsidy_share)


def _team_choices(parties: Gains) -> TeamChoices:
    return TeamChoices(
        public_teams=parties.public_teams,
        operator_teams=parties.operator_teams,
        together_teams=parties.together_teams,
        least_share=parties.least_share,
    )


def _with_shifts_per_year(settings: PlanSettings, network: Network) -> PlanSettings:
    is_weekday = network.date is not None and kind_of_day(network.date) == "weekday"
    shifts = settings.shifts_per_year or (_WORKDAYS if is_weekday else _WEEKS)
    return settings.model_copy(update={"shifts_per_year": shifts})


def _by_pair(result: Outcome) -> pd.DataFrame:
    """Return the demand by the numbers of its stops, with each pair's mean risk and its evaders."""
    types = result.game.demand.assign(risk=result.risk, evaders=result.evaders)
    ids = pd.Index(result.game.network.stops["stop_id"])
    pair = ["origin", "destination"]
    types = types.assign(**{end: ids.get_indexer(pd.Index(types[end])) for end in pair})
    sums = {"passengers": "sum", "opportunists": "sum", "risk": "mean", "evaders": "sum"}
    return types.groupby(pair, as_index=False).agg(sums)

"""The steps from a shift and its passengers to the content of a patrol plan."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from spotfare._arrays import Floats, random_stream
from spotfare._errors import SpotfareError
from spotfare._io.progress import Progress
from spotfare._io.words import count
from spotfare.model.calibration import fitted_median
from spotfare.model.strategy import Strategy
from spotfare.planning.draft import DAYS, Draft, Inputs, common_summary, site_table
from spotfare.planning.evidence import beside_today, compared
from spotfare.planning.patrols import delays
from spotfare.planning.patrols.duties import Duties, time_of_day
from spotfare.planning.patrols.graph import patrol_graph
from spotfare.planning.patrols.optimise import coverage
from spotfare.planning.patrols.passengers import Sample, by_pair, sample_passengers
from spotfare.planning.patrols.policy import Policy
from spotfare.planning.patrols.shift import Shift
from spotfare.planning.patrols.simple import BY_RIDERSHIP, in_proportion, simple_patrols
from spotfare.planning.patrols.staffing import PatrolStaffing
from spotfare.schedule.simulation import evasion_pct_at
from spotfare.strategy.baselines import ridership
from spotfare.strategy.region import Region

_REPORTED_DAYS = (1, 7, 30, 60, 90, 120, DAYS)
_DELAYED_DUTIES = 200
"""Enough for the share of checks that are made to within a point or so."""
_NEVER = 1e-9
"""An edge with a lower chance of a check is left off the map."""
_FEW_KEPT_PCT = 90
_MOST_TEAMS_TODAY = 1e4


def draft_patrols(inputs: Inputs, shift: Shift, threads: int, say: Progress) -> Draft:
    settings = inputs.settings
    network = inputs.network
    stops = len(network.stops)
    off_limits = np.append(inputs.rules.region(0).upper == 0, False)
    graph = patrol_graph(shift, stops, off_limits[shift.hops["edge"]])
    say(f"Following {count(shift.passengers, 'passenger')} on {count(len(shift.hops), 'hop')}")
    optimised, reported = (
        sample_passengers(
            network, shift, pairs, settings, random_stream(settings.seed, name), threads
        )
        for name, pairs in (
            ("optimised", inputs.travellers.optimised),
            ("reported", inputs.travellers.reported),
        )
    )
    riders = ridership(optimised.game.core, optimised.game.quickest)
    simple = simple_patrols(graph, riders)
    start = dict(simple)[BY_RIDERSHIP]
    unruled = (
        patrol_graph(shift, stops, np.zeros(graph.hops, bool)) if inputs.rules.limits else graph
    )
    unruled_start = start if unruled is graph else in_proportion(unruled, riders)
    today = _calibrate(inputs, unruled.policy(unruled_start)[1], optimised, reported)

    say("Planning patrols")
    games = (optimised.game.core, reported.game)
    staffing = PatrolStaffing(graph, *games, start, settings, say)
    teams = staffing.chosen(today)
    curve, best = staffing.curve_and_best(teams)
    strategy = free = staffing[teams]
    if unruled is not graph:
        free = PatrolStaffing(unruled, *games, unruled_start, settings, Progress())[teams]

    say("Proving the bounds, and testing against simple patrols")
    rivals = [(name, staffing.measured(prices, teams)) for name, prices in simple]
    rivals.sort(key=lambda rival: rival[1].evasion_pct)
    revenue = staffing.measured(staffing.prices(teams, "revenue"), teams)
    effort = today.region.teams if today else 0
    same_effort = today and beside_today(
        today, staffing.measured(staffing.prices(effort), effort), True
    )

    say(f"Simulating {DAYS} days")
    chance, checked = graph.policy(staffing.prices(teams))
    policy = graph.steps.assign(probability=chance).loc[chance > 0]
    terms = _terms(shift)
    duties = Duties(shift.hops, network.stops, Policy(policy), terms)
    days = _Days(duties, strategy, settings.seed)
    sites = _sites(inputs, shift, strategy.probability)
    summary: dict[str, Any] = common_summary(inputs, strategy, free, today, sites) | {
        **staffing.bounds(teams),
        "today": same_effort,
        **compared(strategy, revenue.probability, rivals[0][1], today),
        "revenue_given_up_pct": 100 * (1 - strategy.revenue / revenue.revenue) if teams else 0.0,
        "true_evasion_pct": None,
        "best_teams": best,
        "rosters": {
            "days": DAYS,
            "independent_evasion_pct": days.simulation["evasion_pct"].iloc[-1],
        },
        "patrol": terms
        | {
            "checks_per_team": float(
                strategy.probability.sum() / teams if teams else checked.sum()
            ),
            "most_checked": _most_checked(shift, strategy.probability),
            "simple": {name: rival.evasion_pct for name, rival in reversed(rivals)},
            "checks_made_pct": days.checks_made_pct,
            "most_delay_minutes": delays.MOST_DELAY_MINUTES,
            "sampled_passengers": shift.passengers,
        },
    }
    if reported.kept_pct < _FEW_KEPT_PCT:
        summary["warnings"].append(
            f"For {100 - reported.kept_pct:.0f}% of passengers no journey fits within the window. "
            "The others stand for them. A longer window would count them."
        )
    tables = {
        "demand": by_pair(reported, inputs.travellers.reported.demand, strategy.risk),
        "simulation": days.simulation,
        "teams": curve,
        "hops": shift.hops.drop(columns="trip").assign(probability=strategy.probability),
        "policy": policy,
        "dates": _dates(inputs, shift),
        "example": days.example,
    }
    return Draft(summary, inputs, sites, tables)


def _calibrate(inputs: Inputs, by_ridership: Floats, *samples: Sample) -> Strategy | None:
    """Give the samples the median threshold that fits the last of them. Returns today's patrols."""
    observed = inputs.settings.observed
    if not (observed.evasion_pct and observed.inspection_pct):
        return None
    game = samples[-1].game

    def with_teams(teams: float) -> Strategy:
        return Strategy(game, coverage(by_ridership, teams), Region.plain(len(by_ridership), teams))

    if (most := with_teams(_MOST_TEAMS_TODAY).inspection_pct) < observed.inspection_pct:
        raise SpotfareError(
            f"{observed.inspection_pct:g}% of passengers cannot be inspected: patrols can reach "
            f"{most:.3g}%. Lower --check-minutes, or do without a --base."
        )
    wanted = observed.inspection_pct
    today = with_teams(
        brentq(lambda n: with_teams(n).inspection_pct - wanted, 0, _MOST_TEAMS_TODAY)
    )
    median = fitted_median(game.core, today.risk, observed.evasion_pct)
    for sample in samples:
        sample.game.core = replace(sample.game.core, median=median)
    return today


def _terms(shift: Shift) -> dict[str, Any]:
    return {
        "start": shift.window[0],
        "end": shift.window[1],
        "base_stop": shift.base,
        "change_minutes": shift.change_minutes,
        "break_minutes": shift.break_minutes,
    }


class _Days:
    """Days drawn from the seed, and never from a roster's key."""

    def __init__(self, duties: Duties, strategy: Strategy, seed: int) -> None:
        stream = random_stream(seed, "days")
        days = [duties.day([iter(stream.random, None)] * strategy.teams) for _ in range(DAYS)]
        counts = np.zeros(len(duties.hops))
        seen = []
        for number, day in enumerate(days, 1):
            counts[[leg.hop for duty in day for leg in duty if leg.action == "check"]] += 1
            seen += [counts / number] * (number in _REPORTED_DAYS)
        evasion = evasion_pct_at(strategy.game.core, np.array(seen))
        self.simulation = pd.DataFrame(
            {"replication": 0, "day": _REPORTED_DAYS, "evasion_pct": evasion}
        )
        some = days[: -(-_DELAYED_DUTIES // max(1, strategy.teams))]
        self.checks_made_pct = delays.checks_made_pct(duties, some, stream)
        columns = ["action", "departs", "arrives", "line", "from_name", "to_name"]
        rows = [row for duty in days[0][:1] for row in duties.rows(duty)]
        self.example = pd.DataFrame(rows, columns=columns).fillna("").astype(str)


def _sites(inputs: Inputs, shift: Shift, checked: Floats) -> pd.DataFrame:
    """The edges, with the checks that begin on each. The probability is of any, in a day."""
    hops = shift.hops.assign(checks=checked, none=1 - checked).groupby("edge")
    edges = inputs.sites.table["site"]
    probability = 1 - hops["none"].prod().reindex(edges, fill_value=1.0).to_numpy()
    sites = site_table(inputs, np.where(probability > _NEVER, probability, 0.0))
    per_day = hops["checks"].sum().reindex(edges, fill_value=0.0).to_numpy()
    return sites.drop(columns=["checks", "exposure"]).assign(checks_per_day=per_day)


def _most_checked(shift: Shift, checked: Floats) -> dict[str, Any]:
    hop = shift.hops.iloc[int(checked.argmax())]
    bus = {"line": hop["line"], "stop": hop["from_name"], "departs": time_of_day(hop["departs"])}
    return bus | {"days_pct": 100 * float(checked.max())}


def _dates(inputs: Inputs, shift: Shift) -> pd.DataFrame:
    """Those on which every bus of the shift runs."""
    timetable = inputs.network.timetable
    assert timetable is not None
    trips = {
        day: shift.hops["trip"][shift.hops["day"] == day].unique() for day in set(shift.hops["day"])
    }
    return pd.DataFrame({"date": sorted({timetable.date, *timetable.days.dates_with(trips)})})

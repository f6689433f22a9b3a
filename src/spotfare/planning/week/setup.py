"""A week's inputs: each shift's game, planned or today's, and the passengers of every period."""

from dataclasses import dataclass, replace
from functools import partial

from spotfare._io.dates import parse_window
from spotfare._io.files import StrPath
from spotfare._io.processes import side_by_side
from spotfare._io.progress import Progress
from spotfare._io.words import count
from spotfare._memory import machine_megabytes
from spotfare.model.on_patrol.game import PatrolGame
from spotfare.model.week.passengers import DaysBuses, KeptFeed, week_passengers
from spotfare.model.week.periods import Hours, cut_week
from spotfare.model.week.week import Week, WeekShift
from spotfare.planning.draft import Inputs
from spotfare.planning.drafting import idle_notes, read_inputs
from spotfare.planning.kinds.patrols import PatrolPlans
from spotfare.planning.settings import ShiftRequest, WeekSettings, errors_named_after

_COUNTED = 0.05
_READ = 0.22
"""About so much of a week's time has passed after each of the two stages here."""
_LEAST_MB = 500
_MB_PER_HOP = 0.009
"""A shift's peak, from 3 GB for Berlin's 325,000 hops. Each shift keeps under half of its peak."""


@dataclass(frozen=True)
class WeekInputs:
    settings: WeekSettings
    week: Week
    shifts: list[Inputs]
    """They go by the numbers that `week` gives them."""
    planned: range
    todays: range
    notes: list[str]
    buses: dict[int, DaysBuses]
    threads: int
    workers: int
    """So many shifts are worked on at once."""

    def days(self, shift: int) -> int:
        return len(self.shifts[shift].shift.weekdays)


def read_week(feed: StrPath, settings: WeekSettings, threads: int, say: Progress) -> WeekInputs:
    kind = PatrolPlans()
    kept = KeptFeed(feed)
    say.until(_COUNTED)
    say("Counting the week's passengers")
    planned = settings.planned_shifts(kept)
    requests = planned + settings.todays_shifts(kept)
    hours = [Hours(*parse_window(own.settings.network.window), own.weekdays) for own in requests]
    periods = cut_week(hours)
    demand = settings.demand.model_copy(update={"window_share": None})
    passengers = week_passengers(kept, settings.network, demand, periods)

    def read(number: int) -> tuple[Inputs, PatrolGame]:
        request = requests[number]
        share = None
        if request.weekdays[0] not in passengers.as_read:
            during = [any(out.shift == number for out in period.shifts) for period in periods]
            share = passengers.by_period[during].sum() / len(request.weekdays)
        with errors_named_after(request.name):
            own = read_inputs(kept, request, kind, threads, Progress(), share)
            game = kind.game(own, threads, Progress())
            game.records.data.feasible(None)  # the game keeps its graph, which takes seconds
        return own, game

    firsts = [next(n for n, own in enumerate(requests) if _is_alike(own, r)) for r in requests]
    distinct = sorted(set(firsts))
    say.until(_READ)
    say(f"Finding the buses and the passengers' paths of {count(len(distinct), 'shift')}")
    jobs = [partial(read, number) for number in distinct]
    workers = workers_for(threads, passengers.buses, hours)
    with side_by_side(jobs, workers, say.count, threads) as results:
        found = dict(zip(distinct, results(), strict=True))
    kept.parsed.clear()

    inputs = []
    shifts = []
    for number, request in enumerate(requests):
        own, game = found[firsts[number]]
        request = replace(request, settings=own.settings) if number != firsts[number] else own.shift
        if number < len(planned):
            own = replace(own, shift=_with_teams(request, len(request.team_names)))
            with errors_named_after(request.name):
                game = kind.as_planned(game, own, say)
        else:
            own = replace(own, shift=request)
        inputs.append(own)
        shifts.append(WeekShift(hours[number], game))
    return WeekInputs(
        settings,
        Week(shifts, periods, passengers.by_period),
        inputs,
        range(len(planned)),
        range(len(planned), len(requests)),
        [*passengers.notes, *idle_notes(settings, inputs[0])],
        passengers.buses,
        threads,
        workers,
    )


def workers_for(cores: int, buses: dict[int, DaysBuses], hours: list[Hours]) -> int:
    """Return how many shifts the cores and the memory can take at once."""
    departures = [own.departures["departs"] for own in buses.values()]
    hops = max(own.between(shift.start, shift.end).sum() for own in departures for shift in hours)
    each_mb = _LEAST_MB + hops * _MB_PER_HOP
    return int(max(1, min(cores, machine_megabytes() // each_mb - len(hours) // 2)))


def _with_teams(request: ShiftRequest, teams: int) -> ShiftRequest:
    return replace(request, settings=request.settings.model_copy(update={"teams": teams}))


def _is_alike(first: ShiftRequest, second: ShiftRequest) -> bool:
    """Return whether two shifts have the same buses and work rules, and so can share a game."""
    ours, theirs = (
        (own.weekdays, own.settings.network, dict(own.settings.patrol)) for own in (first, second)
    )
    return ours == theirs

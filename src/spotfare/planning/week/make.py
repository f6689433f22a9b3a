"""The steps from a feed to the files of a week."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from spotfare._errors import SpotfareError
from spotfare._io.files import StrPath
from spotfare._io.processes import side_by_side
from spotfare._io.progress import Progress
from spotfare._io.words import count
from spotfare.model.common.calibration import Observation
from spotfare.model.on_patrol.patrols import Patrols
from spotfare.model.week.behaviour import Behaviour, calibrated_week
from spotfare.model.week.hours import Choice
from spotfare.model.week.week import Staffing
from spotfare.planning.draft import Settled
from spotfare.planning.drafting import draft_shift
from spotfare.planning.kinds.patrols import PatrolPlans
from spotfare.planning.pages.files import NewPlan, ShiftFiles, shift_files
from spotfare.planning.settings import WeekSettings, errors_named_after
from spotfare.planning.summary import InWeek
from spotfare.planning.week.choosing import Chooser
from spotfare.planning.week.pages import week_files, week_headline
from spotfare.planning.week.placing import Efforts, beside, place, shared_rules, staffing_of
from spotfare.planning.week.results import (
    PlannedWeek,
    week_other_counts,
    week_ranges,
    week_summary,
    week_warned,
)
from spotfare.planning.week.setup import WeekInputs, read_week
from spotfare.planning.week.words import week_assumptions

_FITTED = 0.25
_PLACED = 0.45
_REPORTED = 0.98
"""About so much of a week's time has passed after each of these stages."""


def new_week(feed: StrPath, settings: WeekSettings, threads: int, say: Progress) -> NewPlan:
    planned = plan_week(feed, settings, threads, say)
    inputs = planned.inputs
    numbers = inputs.planned
    say.until(_REPORTED)
    say(f"Proving the bounds and simulating the days of {count(len(numbers), 'shift')}")
    jobs: list[Callable[[], Any]] = [partial(_shift_files, planned, shift) for shift in numbers]
    jobs += [partial(week_warned, planned), partial(week_ranges, planned)]
    with side_by_side(jobs, inputs.workers, say.count, inputs.threads) as results:
        other_counts = week_other_counts(planned)  # it needs HiGHS, which does not survive a fork
        *shifts, warned, ranges = results()
    say.until(1.0)
    say("Writing the week's report")
    summary = week_summary(planned, shifts, warned, ranges, other_counts)
    return NewPlan(week_files(planned, summary, shifts), summary.warnings, week_headline(summary))


def plan_week(feed: StrPath, settings: WeekSettings, threads: int, say: Progress) -> PlannedWeek:
    inputs = read_week(feed, settings, threads, say)
    say.until(_FITTED)
    behaviour = _behaviour(inputs, say)
    named = tuple(len(inputs.shifts[s].shift.team_names) * inputs.days(s) for s in inputs.planned)
    todays = {}
    if behaviour.today:
        todays = {shift: own.effort for shift, own in behaviour.today.staffing.items()}
    team_shifts = settings.team_shifts
    if team_shifts is None:
        team_shifts = sum(named) or round(sum(own * inputs.days(s) for s, own in todays.items()))
    say.until(_PLACED)
    chooser = Chooser(inputs, behaviour, team_shifts or len(inputs.planned), say)
    if settings.target_evasion_pct is None:
        choice = chooser.for_team_shifts(team_shifts) if settings.chooses_hours else named
        results = place(inputs, behaviour, chooser.efforts(choice), say)
    else:
        choice, results = _for_target(inputs, behaviour, chooser, settings.target_evasion_pct, say)
    todays_placed = place(inputs, behaviour.as_today(), todays, say) if todays else {}
    return PlannedWeek(inputs, behaviour, chooser, choice, results, todays_placed)


def _behaviour(inputs: WeekInputs, say: Progress) -> Behaviour:
    settings = inputs.settings
    observed = settings.observed
    parameters = inputs.week.shifts[0].game.records.parameters
    behaviour = Behaviour(inputs.week, parameters, settings.spillover)
    if not (observed.evasion_pct and observed.inspection_pct):
        return behaviour
    say("Fitting the week to today's figures")
    seen = Observation(
        observed.evasion_pct,
        observed.inspection_pct,
        ticket=observed.ticket,
        fine=settings.todays_fine,
        elasticity=settings.elasticity,
    )

    def plan(then: Behaviour, efforts: Efforts) -> Staffing:
        return staffing_of(place(inputs, then, efforts, say))

    teams = {shift: inputs.shifts[shift].shift.todays_teams for shift in inputs.todays}
    is_planned = observed.placing == "planned"
    behaviour = calibrated_week(behaviour, seen, teams, settings.seed, plan if is_planned else None)
    parameters = behaviour.parameters.updated({"productivity": settings.productivity})
    return replace(behaviour, parameters=parameters)


def _for_target(
    inputs: WeekInputs, behaviour: Behaviour, chooser: Chooser, target_pct: float, say: Progress
) -> tuple[Choice, dict[int, Patrols]]:
    """Rules and warnings can cost more than the choice foresaw, so each is checked once placed."""
    settings = inputs.settings
    reached = 100.0
    choice: Choice = ()
    for choice in chooser.for_target(target_pct):
        results = place(inputs, behaviour, chooser.efforts(choice), say)
        reached = behaviour.evasion_pct(staffing_of(results))
        if settings.warning_chance:
            warned = settings.warned(settings.warning_chance)
            reached = max(
                reached, behaviour.evasion_against(staffing_of(results), warned, settings.seed)
            )
        if reached <= target_pct:
            return choice, results
    raise SpotfareError(
        f"Evasion of {target_pct:g}% is out of reach: within the rules and with any sightings, "
        f"{sum(choice)} team-shifts a week leave {reached:.3g}%. Raise the target, or give "
        "team_shifts and a crew that can work them."
    )


def _shift_files(planned: PlannedWeek, shift: int) -> ShiftFiles:
    inputs = planned.inputs
    own = inputs.shifts[shift]
    request = own.shift
    solved = planned.results[shift]
    game, placement = planned.behaviour.settled(shift, planned.staffing)
    result = Patrols(game, placement, solved.objective, solved.rules, solved.evader)
    update = {"teams": result.teams, "rules": shared_rules(inputs, shift, planned.efforts)}
    own = replace(own, shift=replace(request, settings=own.settings.model_copy(update=update)))
    others = beside(inputs, shift, planned.efforts)
    in_week = InWeek(
        name=request.name,
        prefix=f"shift-{shift + 1}.",
        weekdays=request.weekdays,
        team_shifts=planned.choice[shift],
        beside=[inputs.shifts[other].shift.name for other in others],
    )
    settled = Settled(result, in_week, *planned.today_in(shift), week_assumptions(inputs.settings))
    kind = PatrolPlans()
    with errors_named_after(request.name):
        return shift_files(draft_shift(own, game, kind, Progress(), settled), kind)

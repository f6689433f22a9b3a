"""What a week assumes, and what its planner should know of today's teams and of named ones."""

from collections.abc import Iterator, Sequence

from spotfare._io.dates import WEEKDAYS
from spotfare._io.formats import number
from spotfare._io.ids import loose
from spotfare._io.problems import listing
from spotfare.model.week.crew import shortest_rest
from spotfare.planning.assumptions import about_fit
from spotfare.planning.settings import PlanSettings
from spotfare.planning.week.setup import WeekInputs
from spotfare.planning.week.summary import WeekToday


def week_assumptions(settings: PlanSettings) -> list[str]:
    words = [
        f"Passengers do not know the teams' hours exactly. They go {settings.spillover:.0%} by the "
        "week's mean risk of a check, and for the rest by that of their own journey (a spillover "
        f"of {settings.spillover:g}). The spillover is assumed, not measured.",
        "The week is cut into periods at the start and end of every shift. Passengers who set out "
        "outside every shift count too, and are never checked.",
    ]
    if settings.is_calibrated:
        return [about_fit(settings, "all the week's passengers") + ".", *words]
    return words


def todays_teams_as_assumed(settings: PlanSettings, today: WeekToday | None) -> str:
    """Return what is assumed of today's teams if their shifts are not given, in plain words."""
    if not (today and today.shifts_are_assumed):
        return ""
    if teams := settings.observed.teams:
        who = "team is" if teams == 1 else f"{teams:g} teams are"
        return (
            f"Today's {who} taken to work every one of the plan's shifts, which makes "
            f"{number(today.team_shifts)} team-shifts a week."
        )
    return (
        "Today's checks are taken to fall in every one of the plan's shifts, and to be the work of "
        f"{number(today.team_shifts)} team-shifts a week at full pace."
    )


def of_shifts(notes: Sequence[tuple[str, Sequence[str]]]) -> Iterator[str]:
    """Yield the shifts' notes. One that is not true of all shifts says of which it is."""
    every_shift = {name for name, _ in notes}
    for text in dict.fromkeys(text for _, texts in notes for text in texts):
        names = list(dict.fromkeys(name for name, texts in notes if text in texts))
        if set(names) == every_shift:
            yield text
        else:
            yield f"{'Shifts' if names[1:] else 'Shift'} {listing(names)}: {text}"


def about_today(settings: PlanSettings, today: WeekToday | None) -> Iterator[str]:
    if assumed := todays_teams_as_assumed(settings, today):
        yield (
            f"{assumed} To say when they really work, give observed.shifts, as in "
            "`shifts: {day: {window: 06:00-14:00, days: mon-fri, teams: 2}}` under `observed`."
        )


def about_named_teams(inputs: WeekInputs) -> Iterator[str]:
    """Yield where teams that were named by hand break the crew's limits, or look like a count."""
    crew = inputs.settings.crew
    shifts_of: dict[str, list[int]] = {}
    names: dict[str, str] = {}
    for shift in inputs.planned:
        for team in inputs.shifts[shift].shift.team_names:
            names.setdefault(loose(team), team)
            shifts_of.setdefault(loose(team), []).append(shift)
    for key, shifts in shifts_of.items():
        if (worked := sum(map(inputs.days, shifts))) > crew.most_shifts:
            yield (
                f"Team {names[key]} works {worked} shifts a week, more than {crew.most_shifts} "
                "(crew.most_shifts)."
            )
        rest, *duties = shortest_rest([inputs.week.shifts[shift].hours for shift in shifts])
        if rest < crew.rest_hours:
            before, after = (
                f"'{inputs.shifts[shifts[out.shift]].shift.name}' on {WEEKDAYS[out.day].title()}"
                for out in duties
            )
            yield (
                f"Team {names[key]} has {rest:g} hours of rest between {before} and {after}, "
                f"less than {crew.rest_hours:g} (crew.rest_hours)."
            )
    for name, own in inputs.settings.shifts.items():
        if len(own.teams) == 1 and own.teams[0].isdecimal() and own.teams[0] != "1":
            yield (
                f"The shift '{name}' has one team, which is called '{own.teams[0]}'. For more "
                "teams, list their names, as in [Red, Blue]."
            )

"""Choosing a week's hours: its team-shifts in each shift, and the crew that works them."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import count as counting

from spotfare._arrays import in_threads
from spotfare._errors import SpotfareError
from spotfare._io.progress import Progress
from spotfare._io.words import count
from spotfare.model.inputs.limits import MOST_PATROLS
from spotfare.model.on_patrol.placement import PatrolPlacement
from spotfare.model.week.behaviour import Behaviour
from spotfare.model.week.crew import Crew, CrewWeek
from spotfare.model.week.hours import Choice, HoursSearch
from spotfare.model.week.week import Staffing
from spotfare.planning.settings import errors_named_after
from spotfare.planning.week.placing import Efforts, by_ridership
from spotfare.planning.week.setup import WeekInputs

_EFFORTS_SOLVED = (0.4, 1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256, MOST_PATROLS)
"""For a mean number of teams between two of these, a blend of their scores serves almost as well
as a solve of its own."""
_HARDLY_FEWER = 0.98
"""If twice the team-shifts leave over this share of the evaders, no number will do much better."""


class Chooser:
    """The week's evasion under any choice, from patrols that keep only the rules' closures."""

    def __init__(
        self, inputs: WeekInputs, behaviour: Behaviour, expected: int, say: Progress
    ) -> None:
        """Those patrols are made for a week of about the `expected` team-shifts."""
        self._inputs = inputs
        self._behaviour = behaviour
        self._say = say
        self._days = [inputs.days(shift) for shift in inputs.planned]
        evenly = dict.fromkeys(inputs.planned, expected / sum(self._days))
        if inputs.settings.sites.zoned:
            evenly = {s: len(inputs.shifts[s].shift.team_names) for s in inputs.planned}
        self._week_risk = behaviour.week_risk(by_ridership(inputs, evenly))
        self._solved: dict[tuple[int, float], PatrolPlacement] = {}
        self._placed = cache(self._place)
        self.search = HoursSearch(self._days, self._evasion_pct, self.can_be_worked, self._prepare)

    def efforts(self, choice: Choice) -> Efforts:
        return {shift: own / self._days[shift] for shift, own in enumerate(choice)}

    def for_team_shifts(self, team_shifts: int) -> Choice:
        self._say("Choosing the hours")
        choice = self.search.best(team_shifts)
        if sum(choice) < team_shifts:
            problem = self._inputs.settings.about_small_crew(team_shifts, sum(choice))
            raise SpotfareError(problem[0].upper() + problem[1:])
        return choice

    def for_target(self, target_pct: float) -> Iterator[Choice]:
        """Yield ever larger choices, from the first that may meet a target once it is placed."""
        self._say("Choosing the hours, and the fewest team-shifts that meet the target")
        best = cache(self.search.best)

        def evasion_pct(team_shifts: int) -> float:
            return self.search.evasion_pct(best(team_shifts))

        too_few, enough = -1, 0
        while evasion_pct(enough) > target_pct:
            more = max(1, 2 * enough)
            is_stuck = enough >= sum(self._days) and evasion_pct(
                more
            ) > _HARDLY_FEWER * evasion_pct(enough)
            if is_stuck or sum(best(enough)) < enough:
                raise self.out_of_reach(target_pct, best(enough))
            too_few, enough = enough, more
        untried = range(too_few + 1, enough)
        fewest = untried.start + bisect_left(
            untried, True, key=lambda n: evasion_pct(n) <= target_pct
        )
        for team_shifts in range(fewest, 2 * fewest + 2):
            if sum(best(team_shifts)) < team_shifts:
                return
            yield best(team_shifts)

    def out_of_reach(self, target_pct: float, choice: Choice) -> SpotfareError:
        advice = "Add shifts in other hours, or raise the target."
        if (
            self._inputs.settings.crew.teams
            and self.search.grown(choice, sum(choice) + 1) == choice
        ):
            advice = "The crew can work no more. Add a team to crew.teams, or raise the target."
        return SpotfareError(
            f"Evasion of {target_pct:g}% is out of reach: {count(sum(choice), 'team-shift')} a "
            f"week leave {self.search.evasion_pct(choice):.3g}%. {advice}"
        )

    def can_be_worked(self, choice: Choice) -> bool:
        settings = self._inputs.settings
        if not self._has_room(choice):
            return False
        has_crew = settings.chooses_hours and settings.crew.teams
        return not has_crew or self._crew_week(len(settings.crew.teams), choice).can_be_worked()

    def team_names(self, choice: Choice) -> list[str]:
        """Return the crew as it was given, or else the fewest teams that can work a choice."""
        if given := self._inputs.settings.crew.teams:
            return given
        fewest = next(n for n in counting(1) if self._crew_week(n, choice).can_be_worked())
        return [str(team) for team in range(1, fewest + 1)]

    def around(
        self, choice: Choice, placed: Staffing, counts: list[int]
    ) -> list[tuple[Choice, Staffing]]:
        """Return the plan with team-shifts added or taken away, within the crew if it can be."""

        @cache
        def placement(shift: int, team_shifts: int) -> PatrolPlacement:
            if not choice[shift]:
                return self._placed(shift, team_shifts)
            data = self._inputs.week.shifts[shift].data
            return data.with_effort(placed[shift], team_shifts / self._days[shift])

        def staffing(other: Choice) -> Staffing:
            return {shift: placement(shift, own) for shift, own in enumerate(other) if own}

        @cache
        def evasion_pct(other: Choice) -> float:
            if not self._has_room(other):  # choices are ranked before they are checked
                return math.inf
            return self._behaviour.evasion_pct(staffing(other))

        within = HoursSearch(self._days, evasion_pct, self.can_be_worked)
        beyond = HoursSearch(self._days, evasion_pct, self._has_room)
        others = (beyond.grown(within.grown(within.shrunk(choice, n), n), n) for n in counts)
        return [(other, staffing(other)) for other in dict.fromkeys(others)]

    def _has_room(self, choice: Choice) -> bool:
        for shift, effort in self.efforts(choice).items():
            named = len(self._inputs.shifts[shift].shift.team_names)
            if effort > (named if self._inputs.settings.sites.zoned else MOST_PATROLS):
                return False
        return True

    def _crew_week(self, teams: int, choice: Choice) -> CrewWeek:
        limits = self._inputs.settings.crew
        hours = [self._inputs.week.shifts[shift].hours for shift in self._inputs.planned]
        return CrewWeek(Crew(teams, limits.most_shifts, limits.rest_hours), hours, choice)

    def _evasion_pct(self, choice: Choice) -> float:
        staffing = {shift: self._placed(shift, own) for shift, own in enumerate(choice) if own}
        return self._behaviour.evasion_pct(staffing)

    def _place(self, shift: int, team_shifts: int) -> PatrolPlacement:
        effort = team_shifts / self._days[shift]
        self._solve_for([(*[0] * shift, team_shifts)])
        fewer, more = _solved_around(effort)
        data = self._inputs.week.shifts[shift].data
        solved = self._solved[shift, more]
        if fewer == more:
            return data.with_effort(solved, effort)
        part = (effort - fewer) / (more - fewer)
        scores = part * solved.scores + (1 - part) * self._solved[shift, fewer].scores
        return data.placement(solved.graph, scores, effort)

    def _prepare(self, choices: Sequence[Choice]) -> None:
        """Score some choices side by side. The search keeps each figure for when it asks."""
        self._solve_for(choices)
        in_threads(self.search.evasion_pct, choices, self._inputs.threads)

    def _solve_for(self, choices: Sequence[Choice]) -> None:
        """Make the solves that some choices need, side by side."""
        efforts = (own for choice in choices for own in self.efforts(choice).items())
        needed = {(shift, teams) for shift, own in efforts if own for teams in _solved_around(own)}
        new = sorted(needed - self._solved.keys())
        solved = in_threads(lambda own: self._solve(*own), new, self._inputs.threads)
        self._solved.update(zip(new, solved, strict=True))

    def _solve(self, shift: int, teams: float) -> PatrolPlacement:
        own = self._inputs.shifts[shift]
        rules = own.settings.rules.on(None).with_amounts(lambda r: r if r.at_most == 0 else None)
        game = self._behaviour.game_of(shift, {}, self._week_risk)
        with errors_named_after(own.shift.name):
            return game.solve(teams, own.settings.objective, rules=rules).placement


def _solved_around(effort: float) -> tuple[float, float]:
    """Return the efforts whose scores are blended for another. They are equal if one serves."""
    place = min(bisect_left(_EFFORTS_SOLVED, effort), len(_EFFORTS_SOLVED) - 1)
    fewer, more = _EFFORTS_SOLVED[max(place - 1, 0)], _EFFORTS_SOLVED[place]
    return (fewer, more) if fewer < effort < more else (more, more)

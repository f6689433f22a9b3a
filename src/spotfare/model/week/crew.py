"""Giving a week's duties to a crew's teams, within their rest and their shifts a week.

Each week is settled by itself, so that a date's duties do not depend on which dates are asked for.
A duty whose rest reaches into the next week therefore goes to a team that is known beforehand. The
teams take those in turn.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, product
from typing import NamedTuple

import numpy as np
import scipy
from scipy import sparse

from spotfare._arrays import Array, Floats, random_stream
from spotfare._io.dates import DAY
from spotfare.model.week.periods import WEEK, Hours, Out

_DRAWS_TRIED = 25
"""If a week's days can be drawn in more ways, a crew is tried on so many of them."""


class Crew(NamedTuple):
    teams: int
    most_shifts: int
    rest_hours: float


@dataclass(frozen=True)
class CrewWeek:
    """Some shifts, each with its team-shifts a week, and the crew that works them."""

    crew: Crew
    shifts: Sequence[Hours]
    team_shifts: Sequence[int]

    def drawn(self, uniform: Callable[[int, int], float]) -> Counter[Out]:
        """Return how many teams each shift has on each day, given a random number for each pair.

        A shift's days are all alike, and those with the lowest numbers get one team more.
        """
        teams: Counter[Out] = Counter()
        for shift, hours in enumerate(self.shifts):
            always, more = divmod(self.team_shifts[shift], len(hours.weekdays))
            order = sorted((uniform(shift, day), day) for day in hours.weekdays)
            for place, (_, day) in enumerate(order):
                teams[Out(shift, day)] = always + (place < more)
        return +teams

    def can_be_worked(self) -> bool:
        """Return whether the crew can work the week, whichever days are drawn."""
        if sum(self.team_shifts) > self.crew.teams * self.crew.most_shifts:
            return False
        fullest = self._fullest()
        if any(
            sum(map(fullest.__getitem__, own)) > self.crew.teams for own in self._clashes(fullest)
        ):
            return False
        if len(self._late_duties) > self.crew.teams:
            return False
        for teams in self._draws():
            if self._can_be_dealt(teams):
                continue
            costs = np.zeros((len(teams), self.crew.teams))
            if self._solved(teams, 0, self.crew.most_shifts, costs).sum() < teams.total():
                return False
        return True

    def assigned(
        self, teams: Counter[Out], week: int, uniform: Callable[[Out, int], float]
    ) -> dict[Out, list[int]]:
        """Return the teams, from 0, of each shift and day. `week` numbers the weeks in order.

        The work is shared as evenly as it can be, and random numbers decide the rest. A duty that
        no team is free for, as a holiday's may be, is left out.
        """
        if not teams:
            return {}
        costs = np.array([[uniform(out, team) for team in range(self.crew.teams)] for out in teams])
        even = min(math.ceil(teams.total() / self.crew.teams), self.crew.most_shifts)
        for most in range(even, self.crew.most_shifts + 1):
            works = self._solved(teams, week, most, costs)
            if works.sum() == teams.total():
                break
        return {out: np.flatnonzero(own).tolist() for out, own in zip(teams, works, strict=True)}

    def _can_be_dealt(self, teams: Counter[Out]) -> bool:
        """Return whether it works to give each duty in turn to a rested team with the fewest.

        Mostly it does, and that spares the solver. If not, the solver may still find a way.
        """
        shifts = np.zeros(self.crew.teams, int)
        rested = np.full(self.crew.teams, -np.inf)
        for out in sorted(teams.elements(), key=self._spell):
            start, end = self._spell(out)
            is_able = (
                self._free_teams(out, 0) & (rested <= start) & (shifts < self.crew.most_shifts)
            )
            if not is_able.any():
                return False
            team = min(np.flatnonzero(is_able), key=shifts.__getitem__)
            shifts[team] += 1
            rested[team] = end
        return True

    def _solved(self, teams: Counter[Out], week: int, most_shifts: int, costs: Floats) -> Array:
        """Return whether each team (columns) works each shift and day (rows)."""
        if not teams:
            return np.zeros(costs.shape, bool)
        outs = list(teams)
        size = self.crew.teams
        each_team = sparse.eye_array(size)
        clashes = np.array(
            [[out in clash for out in outs] for clash in self._clashes(teams)], float
        )
        limits = [
            (sparse.kron(sparse.eye_array(len(outs)), np.ones((1, size))), list(teams.values())),
            (sparse.kron(np.ones((1, len(outs))), each_team), most_shifts),
            (sparse.kron(clashes, each_team), 1),
        ]
        is_free = np.array([self._free_teams(out, week) for out in outs], float)
        found = scipy.optimize.milp(
            (costs - teams.total() - 1).ravel(),  # one more duty outweighs all the random costs
            constraints=[
                scipy.optimize.LinearConstraint(matrix, ub=limit) for matrix, limit in limits
            ],
            integrality=1,
            bounds=scipy.optimize.Bounds(0, is_free.ravel()),
            options={"mip_rel_gap": 0},
        )
        return np.asarray(found.x.reshape(costs.shape) > 0.5)

    def _free_teams(self, out: Out, week: int) -> Array:
        """Return whether each team may work a duty, given who has the weeks' last ones."""
        start, rested = self._spell(out)
        is_free = np.full(self.crew.teams, rested <= WEEK + self._earliest_start)
        for place, late in enumerate(self._late_duties):
            if late == out:
                is_free[(week + place) % self.crew.teams] = True
        for place, late in enumerate(self._late_duties):
            if self._spell(late)[1] - WEEK > start:
                is_free[(week - 1 + place) % self.crew.teams] = False
        return is_free

    @cached_property
    def _late_duties(self) -> list[Out]:
        """Every duty that a week can have, whose rest reaches into the next week's first."""
        last_rest = WEEK + self._earliest_start
        return [out for out in self._fullest().elements() if self._spell(out)[1] > last_rest]

    @cached_property
    def _earliest_start(self) -> int:
        """On a holiday, a Monday may have any of the shifts."""
        worked = zip(self.shifts, self.team_shifts, strict=True)
        return min((hours.start for hours, own in worked if own), default=0)

    def _fullest(self) -> Counter[Out]:
        """Return the most teams that each shift can have on each day."""
        return +Counter(
            {
                Out(shift, day): math.ceil(self.team_shifts[shift] / len(hours.weekdays))
                for shift, hours in enumerate(self.shifts)
                for day in hours.weekdays
            }
        )

    def _spell(self, out: Out) -> tuple[float, float]:
        """Return when a duty starts, and when its team has had its rest."""
        hours = self.shifts[out.shift]
        return out.day * DAY + hours.start, out.day * DAY + hours.end + 3600 * self.crew.rest_hours

    def _clashes(self, teams: Counter[Out]) -> list[set[Out]]:
        """Return sets of duties, of which no team may work two. Any two that clash share one."""
        spells = {out: self._spell(out) for out in teams}
        return [
            {other for other, (first, last) in spells.items() if first <= start < last}
            for start, _ in spells.values()
        ]

    def _with_more_on(self, days: Sequence[Sequence[int]]) -> Counter[Out]:
        return self.drawn(lambda shift, day: day not in days[shift])

    def _draws(self) -> Iterator[Counter[Out]]:
        ways = [
            list(combinations(hours.weekdays, own % len(hours.weekdays)))
            for hours, own in zip(self.shifts, self.team_shifts, strict=True)
        ]
        if math.prod(map(len, ways)) <= _DRAWS_TRIED:
            yield from map(self._with_more_on, product(*ways))
            return
        stream = random_stream(0, "crew")
        for _ in range(_DRAWS_TRIED):
            yield self.drawn(lambda shift, day: stream.random())


def shortest_rest(shifts: Sequence[Hours]) -> tuple[float, Out, Out]:
    """Return the fewest hours between two duties of one team that works all these, and the two."""
    duties = sorted(
        (day * DAY + hours.start, day * DAY + hours.end, Out(shift, day))
        for shift, hours in enumerate(shifts)
        for day in hours.weekdays
    )
    start, end, first = duties[0]
    following = [*duties[1:], (start + WEEK, end + WEEK, first)]
    return min(
        ((later[0] - earlier[1]) / 3600, earlier[2], later[2])
        for earlier, later in zip(duties, following, strict=True)
    )

"""Giving a week's team-shifts to the shifts in which they save the most evaders.

A **choice** has a number of team-shifts for each candidate shift. Evasion is not convex in it, so
team-shifts are added and moved in blocks of up to one team on all of a shift's days.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import permutations

Choice = tuple[int, ...]
_WORTH_A_MOVE = 1e-9
"""A gain of fewer points is rounding."""


class HoursSearch:
    """A local search among choices.

    Parameters
    ----------
    days
        How many days a week each candidate shift has.
    evasion_pct, can_be_worked
        The week's evasion under a choice, and whether the crew is large enough for it.
    prepare
        It is told of the choices that are about to be compared, and can work on them together.
    """

    def __init__(
        self,
        days: Sequence[int],
        evasion_pct: Callable[[Choice], float],
        can_be_worked: Callable[[Choice], bool],
        prepare: Callable[[Sequence[Choice]], None] = lambda choices: None,
    ) -> None:
        self._prepare = prepare
        self._days = days
        self.evasion_pct = cache(evasion_pct)
        self._can_be_worked = cache(can_be_worked)

    def best(self, team_shifts: int) -> Choice:
        """Return a choice that no move improves. It falls short if no more can be worked."""
        choice = self.grown((0,) * len(self._days), team_shifts)
        for first in range(len(self._days)):
            if sum(choice) < team_shifts:  # the most useful shifts may have used up the crew
                choice = max(choice, self._filled(first, team_shifts), key=sum)
        while True:
            enough = self.evasion_pct(choice) - _WORTH_A_MOVE
            moves = list(self._moves(choice))
            self._prepare(moves)
            better = [moved for moved in moves if self.evasion_pct(moved) < enough]
            if (moved := self._first_workable(better, self.evasion_pct)) is None:
                return choice
            choice = self.grown(moved, team_shifts)

    def grown(self, choice: Choice, team_shifts: int) -> Choice:
        """Add the blocks that save the most per team-shift, up to a total or the crew's limit."""
        while (left := team_shifts - sum(choice)) > 0:
            larger = [
                _changed(choice, shift, block)
                for shift, days in enumerate(self._days)
                for block in range(1, min(days, left) + 1)
            ]
            self._prepare(larger)

            def change_per_shift(other: Choice, now: Choice = choice) -> float:
                return (self.evasion_pct(other) - self.evasion_pct(now)) / (sum(other) - sum(now))

            if (found := self._first_workable(larger, change_per_shift)) is None:
                break
            choice = found
        return choice

    def shrunk(self, choice: Choice, team_shifts: int) -> Choice:
        """Take away the team-shifts that save the fewest, one by one, down to a total."""
        while sum(choice) > team_shifts:
            smaller = [_changed(choice, shift, -1) for shift, own in enumerate(choice) if own]
            choice = min(smaller, key=self.evasion_pct)
        return choice

    def _filled(self, first: int, team_shifts: int) -> Choice:
        """Fill the shifts one after another, as far as the crew allows."""
        choice = (0,) * len(self._days)
        for shift in [*range(first, len(choice)), *range(first)]:
            while sum(choice) < team_shifts and self._can_be_worked(_changed(choice, shift, 1)):
                choice = _changed(choice, shift, 1)
        return choice

    def _moves(self, choice: Choice) -> Iterator[Choice]:
        for source, target in permutations(range(len(choice)), 2):
            largest = min(choice[source], max(self._days[source], self._days[target]))
            for block in range(1, largest + 1):
                yield _changed(_changed(choice, source, -block), target, block)

    def _first_workable(
        self, choices: list[Choice], key: Callable[[Choice], float]
    ) -> Choice | None:
        return next(filter(self._can_be_worked, sorted(choices, key=key)), None)


def _changed(choice: Choice, shift: int, by: int) -> Choice:
    return (*choice[:shift], choice[shift] + by, *choice[shift + 1 :])

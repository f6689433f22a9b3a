"""The searches for the right number of teams."""

from abc import ABC, abstractmethod
from bisect import bisect_left
from collections.abc import Callable

import pandas as pd

from spotfare._arrays import in_threads
from spotfare._errors import SpotfareError
from spotfare._io.progress import Progress
from spotfare._io.words import count
from spotfare.model.strategy import Strategy
from spotfare.planning.settings import PlanSettings

_CURVE = (0, 0.2, 0.4, 0.7, 1, 1.4, 2)
"""Shares of a plan's team count: few, as each is a solve, and densest where evasion falls most."""


class TeamSearch(ABC):
    """Solves each team count from `least` to `most` once, when it is first asked for."""

    def __init__(
        self, settings: PlanSettings, least: int, most: int, threads: int, say: Progress
    ) -> None:
        self._settings = settings
        self._least = least
        self._most = most
        self._threads = threads
        self._say = say
        self._solved: dict[int, Strategy] = {}

    def __getitem__(self, teams: int) -> Strategy:
        self._solve({teams})
        return self._solved[teams]

    def _solve(self, counts: set[int]) -> None:
        """Side by side, and the slowest first. None starts from another, so the order is free."""
        new = sorted(counts - self._solved.keys(), reverse=True)
        if len(new) > 1:
            self._say.count(0, len(new))
        counted = self._say.count if len(new) > 1 else None
        solved = dict(zip(new, in_threads(self._place, new, self._threads, counted), strict=True))
        self._solved |= solved
        for teams in reversed(new):
            self._say(f"  {count(teams, 'team')}: {solved[teams].evasion_pct:.2f}% evade")

    def chosen(self, today: Strategy | None) -> int:
        """The count as given; or the fewest for the target; or else today's, rounded up."""
        settings = self._settings
        if settings.teams is not None:
            return settings.teams
        if settings.target_evasion_pct is None and today:
            return today.teams
        return self.fewest_for(settings.target_evasion_pct or 0.0)

    def curve_and_best(self, teams: int) -> tuple[pd.DataFrame, int | None]:
        """Results by team count; and, if teams have a cost, the most profitable count."""
        curve = self.curve(teams)
        if not (cost := self._settings.team_cost):
            return curve, None
        best = self.most_profitable(cost)
        curve = self.curve(teams)
        return curve.assign(net_revenue=curve["revenue"] - cost * curve["teams"]), best

    def fewest_for(self, target_pct: float) -> int:
        """A count that meets the target, where one team fewer does not."""
        self._check_floor(target_pct)
        teams = self._first(lambda n: self[n].evasion_pct <= target_pct)
        if (evasion := self[teams].evasion_pct) > target_pct:
            raise SpotfareError(
                f"Evasion of {target_pct:g}% is out of reach: with any number of teams the "
                f"{self._settings.objective} objective gets to {evasion:.3g}%, within the rules "
                "given. Raise the target, relax the rules, or try the other objective."
            )
        return teams

    def most_profitable(self, cost: float) -> int:
        """Revenue is close to concave in the count, so look for the last team that pays its way."""

        def net(teams: int) -> float:
            return self[teams].revenue - cost * teams

        self._first(lambda teams: net(teams + 1) <= net(teams))
        return max(sorted(self._solved), key=net)

    def curve(self, teams: int) -> pd.DataFrame:
        """Every count solved so far, and a few more on either side of `teams`."""
        around = max(2, min(teams, self._most))
        others = (max(self._least, min(round(share * around), self._most)) for share in _CURVE)
        self._solve({teams, *others})
        columns = ["teams", "evasion_pct", "inspection_pct", "revenue"]
        strategies = [self._solved[n] for n in sorted(self._solved)]
        return pd.DataFrame({name: [getattr(s, name) for s in strategies] for name in columns})

    def _first(self, good: Callable[[int], bool]) -> int:
        """Double, then bisect. Gives the largest useful count if none is good."""
        low = high = self._least
        while not good(high):
            if high == self._most:
                return high
            low = high + 1
            high = min(self._most, max(1, 2 * high))
        return low + bisect_left(range(low, high), True, key=good)

    @abstractmethod
    def _place(self, teams: int) -> Strategy: ...

    @abstractmethod
    def _check_floor(self, target_pct: float) -> None:
        """Refuse a target that no number of teams could meet, and say why."""

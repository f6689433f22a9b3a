"""The searches for the right number of teams."""

from bisect import bisect_left
from collections.abc import Callable
from typing import Any, Generic, TypeVar, Unpack

import pandas as pd

from spotfare._arrays import in_threads
from spotfare._errors import SpotfareError
from spotfare._io.arguments import number
from spotfare._io.progress import Progress
from spotfare._io.words import count
from spotfare.model.common.game import BaseGame
from spotfare.model.common.outcome import Outcome
from spotfare.model.common.records import GameData, GameRecords
from spotfare.model.inputs.keywords import SolveArguments
from spotfare.model.inputs.limits import checked_teams
from spotfare.model.inputs.rules import Rules
from spotfare.strategy.objective import Objective

_Result = TypeVar("_Result", bound=Outcome)
_CURVE = (0, 0.2, 0.4, 0.7, 1, 1.4, 2)
"""Shares of a plan's team count: few, as each is a solve, and densest where evasion falls most."""
_SHORT_CURVE = (0, 0.4, 1, 2)
_MANY_SITES = 100_000
"""With more sites or hops, as on a whole city's long shift, each solve takes a good while."""


class TeamSearch(Generic[_Result]):
    """A game's results by team count. `search[n]` solves for n teams, once.

    Searches start at the fewest teams that the rules need. A game with zones has one count only.

    Parameters
    ----------
    game
        A `Game` or a `PatrolGame`. Counts are solved side by side, on its cores.
    objective, rules, options
        As for its `solve`. With an `evader` for patrols, evasion is scored against it.
    progress
        Called with a line of text for each count that is solved.
    """

    def __init__(
        self,
        game: BaseGame[Any, _Result],
        objective: str | Objective = "evasion",
        *,
        rules: Rules | None = None,
        progress: Callable[[str], None] | None = None,
        **options: Unpack[SolveArguments],
    ) -> None:
        self._game = game
        self._objective = objective
        self._rules = rules
        self._options = options
        self._records: GameRecords[GameData] = game.records
        self._counts = self._records.data.team_counts(rules)
        self._say = progress if isinstance(progress, Progress) else Progress(progress)
        self._solved: dict[int, _Result] = {}
        self._against: dict[int, float] = {}
        self._near: _Result | None = None

    def __getitem__(self, teams: int) -> _Result:
        self._solve({checked_teams(teams)})
        return self._solved[teams]

    def adopt(self, result: _Result) -> None:
        """Take a result of this game for its count, in place of a solve.

        :meta private:
        """
        if result.effort == result.teams:
            self._solved[result.teams] = result

    def go_on_from(self, result: _Result) -> None:
        """Let further counts start from a result, where that is quicker. They come out near enough
        to be drawn, but not to be chosen among.

        :meta private:
        """
        self._near = result

    def fewest_for(self, evasion_pct: float) -> int:
        """Return a count that meets a target, where one team fewer does not.

        Parameters
        ----------
        evasion_pct
            The target, in percent of all passengers.

        Raises
        ------
        SpotfareError
            If no count meets it. The message says why.
        """
        target = number("evasion_pct", evasion_pct, least=0, most=100)
        floor, causes = self._records.data.unavoidable_evasion(self._records.measured, self._rules)
        if never := self._game.never_pay:
            causes = "; ".join(filter(None, [f"{100 * never:g}% never pay", causes]))
        if floor > target:
            raise SpotfareError(
                f"Evasion of {target:g}% is out of reach. The floor is {floor:.3g}% of passengers, "
                f"however many teams there are: {causes}."
            )
        best = self[self._first(lambda teams: self._evasion_pct(teams) <= target)]
        if (reached := self._evasion_pct(best.teams)) > target:
            raise SpotfareError(
                f"Evasion of {target:g}% is out of reach: with any number of teams the "
                f"{best.objective} objective gets to {reached:.3g}%, within the rules "
                "given. Raise the target, relax the rules, or try the other objective."
            )
        return best.teams

    def most_profitable(self, cost: float) -> int:
        """Return the count whose revenue most exceeds its cost, or at least a local best.

        Revenue is close to concave in the count, so the search is for the last team that pays.

        Parameters
        ----------
        cost
            What one team costs for one window.
        """
        cost = number("cost", cost, least=0)

        def net(teams: int) -> float:
            return self[teams].revenue + self[teams].never_pay_fines - cost * teams

        last = self._first(lambda teams: teams == self._counts[-1] or net(teams + 1) <= net(teams))
        return max(sorted({last, *self._solved}), key=net)

    def curve(self, teams: int) -> pd.DataFrame:
        """Return teams, evasion_pct, inspection_pct, revenue, fares and fines, by solved count.

        If some never pay, it has their never_pay_fines too.

        Parameters
        ----------
        teams
            This count is solved first, with a few on either side of it.
        """
        least = self._counts[0]
        most = self._counts[-1]
        if checked_teams(teams) < least:  # if the rules refuse it, the error should name this count
            self._solve({teams})
        around = max(2, min(checked_teams(teams), most))
        shares = _CURVE if self._records.measured.rows.sites < _MANY_SITES else _SHORT_CURVE
        self._solve({teams, *(max(least, min(round(share * around), most)) for share in shares)})
        columns = ["teams", "evasion_pct", "inspection_pct", "revenue", "fares", "fines"]
        if self._game.never_pay:
            columns.append("never_pay_fines")
        results = [self._solved[n] for n in sorted(self._solved)]
        table = pd.DataFrame({name: [getattr(r, name) for r in results] for name in columns})
        return table.assign(evasion_pct=table["teams"].map(self._evasion_pct))

    def _evasion_pct(self, teams: int) -> float:
        if (evader := self._options.get("evader")) and teams not in self._against:
            self._against[teams] = self[teams].against(evader).evasion_pct
        return self._against.get(teams, self[teams].evasion_pct)

    def _solve(self, counts: set[int]) -> None:
        """Solve side by side, the slowest first. None starts from another, so the order is free."""

        def place(teams: int) -> _Result:
            if self._near and (near := self._game.solve_near(self._near, teams, self._objective)):
                return near
            solve: Callable[..., _Result] = self._game.solve  # each game has options of its own
            return solve(teams, self._objective, rules=self._rules, **self._options)

        new = sorted(counts - self._solved.keys(), reverse=True)
        if len(new) > 1:
            self._say.count(0, len(new))
        counted = self._say.count if len(new) > 1 else None
        results = in_threads(place, new, self._records.measured.rows.threads, counted)
        self._solved.update(zip(new, results, strict=True))
        for teams in reversed(new):
            self._say(f"  {count(teams, 'team')}: {self._evasion_pct(teams):.2f}% evade")

    def _first(self, good: Callable[[int], bool]) -> int:
        """Double, then bisect. Return the largest useful count if none is good."""
        low = high = self._counts[0]
        while not good(high):
            if high == self._counts[-1]:
                return high
            low = high + 1
            high = min(self._counts[-1], max(1, 2 * high))
        return low + bisect_left(range(low, high), True, key=good)

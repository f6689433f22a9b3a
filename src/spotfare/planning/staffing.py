"""Strategies by team count, and the searches for the right count."""

from bisect import bisect_left
from collections.abc import Callable

import numpy as np
import pandas as pd

from spotfare._errors import SpotfareError
from spotfare._io.words import count
from spotfare.model.game import Game
from spotfare.model.strategy import Strategy
from spotfare.planning.rules import Rulebook
from spotfare.planning.settings import PlanSettings
from spotfare.strategy.region import Region

_CURVE = (0, 0.2, 0.4, 0.7, 1, 1.4, 2)
"""Shares of a plan's team count: few, as each is a solve, and densest where evasion falls most."""


class Staffing:
    """Solves each team count once, when it is first asked for.

    Teams are placed in one game, and their figures come from the other, which is the same game
    unless the pairs of stops were sampled.
    """

    def __init__(
        self,
        optimised: Game,
        reported: Game,
        rules: Rulebook,
        settings: PlanSettings,
        say: Callable[[str], None],
    ) -> None:
        self._optimised = optimised
        self._reported = reported
        self._rules = rules
        self._settings = settings
        self._say = say
        self._solved: dict[int, Strategy] = {}
        self._most = len(optimised.sites)
        self._least = bisect_left(range(self._most), True, key=rules.can_hold)

    def __getitem__(self, teams: int) -> Strategy:
        if teams not in self._solved:
            self._solved[teams] = self.solve(self._rules.region(teams))
            self._say(f"  {count(teams, 'team')}: {self._solved[teams].evasion_pct:.2f}% evade")
        return self._solved[teams]

    def solve(self, region: Region) -> Strategy:
        settings = self._settings
        solved = self._optimised.solve_within(
            region, settings.objective, margin=settings.margin, **settings.solver.arguments()
        )
        if self._reported is self._optimised:
            return solved
        # On pairs that were held out, the heuristic's promise to be no worse needs a second look.
        candidates = [
            Strategy(self._reported, probability, region, relaxation=solved.relaxation)
            for probability in (solved.probability, solved.relaxation.probability)
        ]
        return min(candidates, key=lambda strategy: strategy.evasion_pct)

    def with_bounds(self, teams: int) -> Strategy:
        """The strategy for so many teams, whose bounds hold for the reported pairs."""
        strategy = self[teams]
        if self._reported is self._optimised:
            return strategy
        best = self._reported.solve_within(strategy.region, **self._settings.solver.arguments())
        probability = strategy.probability
        return Strategy(self._reported, probability, strategy.region, relaxation=best.relaxation)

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
        for share in _CURVE:
            self[max(self._least, min(round(share * around), self._most))]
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

    def _check_floor(self, target_pct: float) -> None:
        game = self._reported.core
        floor = game.evasion_pct(game.risk(self._rules.region(self._most).upper))
        if floor <= target_pct:
            return
        free = game.evasion_pct(game.risk(np.ones(self._most)))
        causes = []
        if free and game.spread:
            causes.append(
                f"{free:.3g}% would evade even with a team at every site, as some passengers take "
                "almost any risk (raise --checks, or try other --sites)"
            )
        elif free:
            causes.append(
                f"{free:.3g}% have a route on which a team at every site would still check too few "
                f"of the buses for the {100 * game.threshold:.3g}% risk that makes a ticket pay "
                "(raise --checks, --fine or --collected, or try other --sites)"
            )
        if floor > free:
            causes.append(f"{floor - free:.3g}% can use the sites that the rules keep teams from")
        raise SpotfareError(
            f"Evasion of {target_pct:g}% is out of reach. The floor is {floor:.3g}% of passengers, "
            f"however many teams there are: {'; '.join(causes)}."
        )

"""Strategies by team count, and the searches for the right count."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from spotfare._errors import SpotfareError
from spotfare._plan.rules import Rulebook
from spotfare._settings.plan import PlanSettings
from spotfare._sites.rows import Rows
from spotfare._strategy.choose import Strategy, assess, choose_strategy
from spotfare._strategy.game import Game
from spotfare._strategy.region import Region
from spotfare._text.words import count


@dataclass(frozen=True)
class Outcome:
    strategy: Strategy
    figures: dict[str, float]
    """Measured on the reported pairs."""


class Staffing:
    """Solves each team count once, when it is first asked for."""

    def __init__(
        self,
        games: tuple[Game, Game],
        quickest: Rows,
        rules: Rulebook,
        settings: PlanSettings,
        say: Callable[[str], None],
    ) -> None:
        self._optimised, self._reported = games
        self._quickest, self._rules, self._settings, self._say = quickest, rules, settings, say
        self._solved: dict[int, Outcome] = {}
        self._most = self._optimised.rows.sites
        self._least = bisect_left(range(self._most), True, key=rules.can_hold)

    def __getitem__(self, teams: int) -> Outcome:
        if teams not in self._solved:
            self._solved[teams] = self.solve(self._rules.region(teams))
            evasion = self._solved[teams].figures["evasion_pct"]
            self._say(f"  {count(teams, 'team')}: {evasion:.2f}% evade")
        return self._solved[teams]

    def solve(self, region: Region) -> Outcome:
        settings, game = self._settings, self._reported
        options = settings.solver.model_dump() | settings.model_dump(
            include={"objective", "margin"}
        )
        strategy = choose_strategy(self._optimised, region, **options)
        revenue = Strategy(strategy.relaxation.probability, strategy.relaxation)
        # On pairs that were held out, the heuristic's promise to be no worse needs a second look.
        strategy = min(strategy, revenue, key=lambda s: game.evasion_pct(game.risk(s.probability)))
        return Outcome(strategy, assess(game, self._quickest, strategy))

    def bound(self, teams: int) -> float:
        """The most that any strategy could collect from the reported pairs."""
        figures, game = self[teams].figures, self._reported
        if game is self._optimised:
            return figures["bound"]
        best = choose_strategy(
            game, self._rules.region(teams), **self._settings.solver.model_dump()
        )
        return max(best.relaxation.bound * game.full_fares, figures["revenue"])

    def fewest_for(self, target_pct: float) -> int:
        """A count that meets the target, where one team fewer does not."""
        self._check_floor(target_pct)
        teams = self._first(lambda n: self[n].figures["evasion_pct"] <= target_pct)
        if (evasion := self[teams].figures["evasion_pct"]) > target_pct:
            raise SpotfareError(
                f"Evasion of {target_pct:g}% is out of reach: with any number of teams the "
                f"{self._settings.objective} objective gets to {evasion:.3g}%, within the rules "
                "given. Raise the target, relax the rules, or try the other objective."
            )
        return teams

    def most_profitable(self, cost: float) -> int:
        """Revenue is close to concave in the count, so look for the last team that pays its way."""

        def net(teams: int) -> float:
            return self[teams].figures["revenue"] - cost * teams

        self._first(lambda teams: net(teams + 1) <= net(teams))
        return max(sorted(self._solved), key=net)

    def curve(self, teams: int) -> pd.DataFrame:
        """Every count solved so far, and a few more on either side of `teams`."""
        around = max(2, min(teams, self._most))
        for share in (0, 0.2, 0.4, 0.7, 1, 1.4, 2):
            self[max(self._least, min(round(share * around), self._most))]
        columns = ["evasion_pct", "inspection_pct", "revenue"]
        figures = {n: self._solved[n].figures for n in sorted(self._solved)}
        return pd.DataFrame(figures).T[columns].reset_index(names="teams")

    def _first(self, good: Callable[[int], bool]) -> int:
        """Double, then bisect. Gives the largest useful count if none is good."""
        low = high = self._least
        while not good(high):
            if high == self._most:
                return high
            low, high = high + 1, min(self._most, max(1, 2 * high))
        return low + bisect_left(range(low, high), True, key=good)

    def _check_floor(self, target_pct: float) -> None:
        game = self._reported
        floor = game.evasion_pct(game.risk(self._rules.region(self._most).upper))
        if floor <= target_pct:
            return
        free = game.evasion_pct(game.risk(np.ones(self._most)))
        causes = []
        if free:
            causes.append(
                f"{free:.3g}% have a route on which a team at every site would still check too few "
                f"of the buses for the {100 * game.threshold:.3g}% risk that makes a ticket pay "
                "(raise --checks, --fine or --collected, or try the other --sites)"
            )
        if floor > free:
            causes.append(f"{floor - free:.3g}% can use the sites that the rules keep teams from")
        raise SpotfareError(
            f"Evasion of {target_pct:g}% is out of reach. The floor is {floor:.3g}% of passengers, "
            f"however many teams there are: {'; '.join(causes)}."
        )

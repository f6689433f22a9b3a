"""Strategies on sites, by team count."""

from bisect import bisect_left

import numpy as np

from spotfare._errors import SpotfareError
from spotfare._io.progress import Progress
from spotfare.model.game import Game
from spotfare.model.strategy import Strategy
from spotfare.planning.rules import Rulebook
from spotfare.planning.search import TeamSearch
from spotfare.planning.settings import PlanSettings
from spotfare.strategy.region import Region


class Staffing(TeamSearch):
    """Teams are placed in one game, and their figures come from the other.

    The two are the same unless the pairs of stops were sampled.
    """

    def __init__(
        self,
        optimised: Game,
        reported: Game,
        rules: Rulebook,
        settings: PlanSettings,
        say: Progress,
    ) -> None:
        self._optimised = optimised
        self._reported = reported
        self._rules = rules
        most = len(optimised.sites)
        least = bisect_left(range(most), True, key=rules.can_hold)
        super().__init__(settings, least, most, optimised.core.rows.threads, say)

    def _place(self, teams: int) -> Strategy:
        return self.solve(self._rules.region(teams))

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

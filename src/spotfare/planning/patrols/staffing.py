"""Patrols by team count."""

import numpy as np

from spotfare._arrays import Floats
from spotfare._errors import SpotfareError
from spotfare._io.progress import Progress
from spotfare._kernels.curved import Curve
from spotfare.game import curves
from spotfare.game.core import CoreGame
from spotfare.model.prepared import PreparedGame
from spotfare.model.strategy import Strategy
from spotfare.planning.patrols.graph import PatrolGraph
from spotfare.planning.patrols.optimise import along, ascend, coverage, least_loss
from spotfare.planning.search import TeamSearch
from spotfare.planning.settings import PlanSettings
from spotfare.strategy.region import Region

_MOST_TEAMS = 512
"""The searches for a count end here."""
_STEPS = 60
"""Per stage. Time grows with them, and the gap to the bound limits what more could gain."""
_PROOF_STEPS = 300
"""The bound holds after any number of steps, and more only tighten it."""
_LEAST_SPREAD = 0.25
"""A steeper response would fit patrols to the sampled passengers' very risks."""


class PatrolStaffing(TeamSearch):
    """Patrols are made for one sample of passengers, and their figures come from the other."""

    def __init__(
        self,
        graph: PatrolGraph,
        optimised: CoreGame,
        reported: PreparedGame,
        start: Floats,
        settings: PlanSettings,
        say: Progress,
    ) -> None:
        """Every solve begins at the prices `start`, so none depends on what was solved before."""
        super().__init__(settings, 0, _MOST_TEAMS, optimised.rows.threads, say)
        self.graph = graph
        self._optimised = optimised
        self._reported = reported
        self._start = start
        self._prices: dict[tuple[float, str], Floats] = {}

    def prices(self, teams: float, objective: str | None = None) -> Floats:
        """First on a convex curve, and for fewest evaders then on the true one."""
        objective = objective or self._settings.objective
        game = self._optimised
        if (teams, objective) not in self._prices:
            stages = [curves.hinge()]
            if objective == "evasion":
                response = curves.evasion_curve(game, max(game.spread, _LEAST_SPREAD))
                stages = [self._envelope(game), response]
            prices = self._start
            for curve in stages if teams else ():
                prices = ascend(self.graph, along(game, curve, teams), prices, _STEPS)
            self._prices[teams, objective] = prices
        return self._prices[teams, objective]

    def measured(self, prices: Floats, teams: float) -> Strategy:
        """The figures of so many teams that each follow these prices."""
        covered = coverage(self.graph.policy(prices)[1], teams)
        return Strategy(self._reported, covered, Region.plain(self.graph.hops, teams))

    def bounds(self, teams: int) -> dict[str, float]:
        """Both hold for the very passengers that the figures are measured on."""
        game = self._reported.core
        share = float(game.opportunists.sum() / game.passengers.sum())
        if not teams:
            return {"bound": 0.0, "evasion_bound_pct": self[teams].evasion_pct}
        prices = self.prices(teams)
        evading = least_loss(self.graph, game, self._envelope(game), teams, prices, _PROOF_STEPS)
        curve, most = curves.revenue_envelope(game) if game.spread else (curves.hinge(), 1.0)
        unpaid = least_loss(self.graph, game, curve, teams, prices, _STEPS)
        return {
            "bound": (most - unpaid) * game.full_fares,
            "evasion_bound_pct": 100 * share * evading,
        }

    def _envelope(self, game: CoreGame) -> Curve:
        return curves.evasion_envelope(game) if game.spread else curves.hinge()

    def _place(self, teams: int) -> Strategy:
        return self.measured(self.prices(teams), teams)

    def _check_floor(self, target_pct: float) -> None:
        game = self._reported.core
        floor = game.evasion_pct(game.risk(np.asarray(self.graph.checkable(), float)))
        if floor > target_pct:
            raise SpotfareError(
                f"Evasion of {target_pct:g}% is out of reach. The floor is {floor:.3g}% of "
                "passengers, however many teams there are: they ride where no patrol can check. "
                "Lower --check-minutes, relax the rules, or do without a --base."
            )

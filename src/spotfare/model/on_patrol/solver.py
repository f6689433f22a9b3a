"""Solving a game of patrols: as it is, for warned evaders, and without each of its work rules."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache

from spotfare._arrays import Floats, random_stream
from spotfare.game.belief import Belief
from spotfare.game.evader import Evader
from spotfare.model.common.against import checked_evader
from spotfare.model.common.records import GameRecords
from spotfare.model.inputs.keywords import SolveOptions
from spotfare.model.on_patrol.check_limits import Prices, enforce_limits
from spotfare.model.on_patrol.data import PatrolData
from spotfare.model.on_patrol.placement import PatrolPlacement
from spotfare.patrols.graph import PatrolGraph
from spotfare.patrols.optimise import Objective, ascend, patrol_objective
from spotfare.patrols.service import ShiftService
from spotfare.patrols.simple import in_proportion, simple_patrols
from spotfare.patrols.warned import Audience, for_warnings
from spotfare.strategy.optimisers import optimiser_for

_STEPS = 60
"""Per stage of a solve. Time grows with them, and the gap to the bound limits what more gain."""
_STEPS_BETWEEN_PRICES = 20
_ROUNDS_OF_PRICES = 6
"""Limits on checks get prices, which are set anew so often in each stage, after so many steps."""
_STEPS_FROM_NEAR = 40
"""From the scores for another number of teams. On Berlin and Cairns, that came within 0.1 points of
a whole solve, in a third of its steps."""
_HARDLY_WORSE = 1.01
"""Scores that leave no more than so many times the evaders on another graph suit that one too."""


class PatrolSolver:
    """So many teams of one game, with what they are placed for, and within which rules."""

    def __init__(
        self, records: GameRecords[PatrolData], effort: float, options: SolveOptions
    ) -> None:
        self._records = records
        self._data = records.data
        self._effort = effort
        self._optimiser = optimiser_for(options.objective, records.optimised)
        self._feasible = records.data.feasible(options.rules)
        self._limits = records.data.check_limits(options.rules)
        self.objective_name = self._optimiser.objective.name
        evader = options.evader
        is_warned = evader is not None and checked_evader(evader).warning_chance and effort
        self.evader = evader if is_warned else None
        """The evaders whose warnings are planned for, if there are any."""

    def placement(self) -> PatrolPlacement:
        graph = self._feasible.graph
        scores = self._scores(graph, self._feasible.by_ridership)
        if self.evader:
            scores = self._for_warnings(scores, self.evader)
        return self._data.placement(graph, scores, self._effort)

    @property
    def can_start_near(self) -> bool:
        """Limits on checks and warnings need the steps that a whole solve has for them."""
        return bool(self._effort and not self._limits and not self.evader)

    def placement_near(self, scores: Floats) -> PatrolPlacement:
        """Return nearly what `placement` does, but sooner, from the scores for other teams."""
        graph = self._feasible.graph
        return self._data.placement(
            graph, self._gone_on(graph, scores, _STEPS_FROM_NEAR), self._effort
        )

    def unwarned_scores(self) -> Floats:
        """Return the scores of a solve that takes no account of warnings."""
        return self._scores(self._feasible.graph, self._feasible.by_ridership)

    def costs_of_work_rules(self, scores: Floats) -> dict[str, float]:
        """Return how much less evasion than under some scores a solve leaves without each rule.

        Scores are tuned to the moves that teams can make. So they are a good start only if the
        rule hardly matters, and otherwise the solve begins anew.
        """
        own = self._evasion_pct(self._feasible.graph, scores)

        def gone_on(graph: PatrolGraph) -> float:
            return self._evasion_pct(graph, self._gone_on(graph, scores, _STEPS_FROM_NEAR // 2))

        under_the_rule = cache(lambda: gone_on(self._feasible.graph))

        def cost(graph: PatrolGraph) -> float:
            if not self._limits and self._evasion_pct(graph, scores) <= _HARDLY_WORSE * own:
                # Further steps gain a little under the rule, too.
                return under_the_rule() - gone_on(graph)
            start = in_proportion(graph, self._data.optimised.ridership)
            return own - self._evasion_pct(graph, self._scores(graph, start))

        graph, _, closures = self._feasible
        costs = {"zones": cost(replace(graph, zones=()))} if graph.zones else {}
        for name, service in without_each_work_rule(self._data.service):
            costs[name] = cost(self._data.graph_of(service, closures))
        return costs

    def _gone_on(self, graph: PatrolGraph, scores: Floats, steps: int) -> Floats:
        game = self._records.optimised
        curve = self._optimiser.patrol_stages(game)[-1]
        objective = patrol_objective(graph, game, curve, self._effort, self._data.other_shifts)
        return ascend(graph, objective, scores, steps)

    def _scores(self, graph: PatrolGraph, start: Floats) -> Floats:
        scores = self._within_rules(graph, start)
        if not self._effort:
            return scores
        game = self._records.optimised
        prices = None
        for curve in self._optimiser.patrol_stages(game):
            objective = patrol_objective(graph, game, curve, self._effort, self._data.other_shifts)
            if not self._limits:
                scores = ascend(graph, objective, scores, _STEPS)
                continue
            prices = prices or self._prices(graph, objective, scores)
            for _ in range(_ROUNDS_OF_PRICES):
                scores = ascend(graph, prices.added_to(objective), scores, _STEPS_BETWEEN_PRICES)
                prices.update(scores)
        if not self._limits:
            return scores
        # Meeting a tight limit exactly can undo more than the ascent has won.
        simple = [start, *(own for _, own in simple_patrols(graph, self._data.optimised.ridership))]
        tried = [self._within_rules(graph, own) for own in (scores, *simple)]
        others = self._data.other_shifts
        whole = patrol_objective(graph, game, curve, self._effort, others, in_batches=False)
        return max(tried, key=lambda own: whole(graph.check_chance(own)).value)

    def _prices(self, graph: PatrolGraph, objective: Objective, scores: Floats) -> Prices:
        chance = graph.check_chance(scores)
        worth = chance @ objective(chance).slope / (self._effort * chance.sum() or 1.0)
        return Prices(graph, self._limits, self._effort, float(worth) or 1.0)

    def _within_rules(self, graph: PatrolGraph, scores: Floats) -> Floats:
        return enforce_limits(graph, self._limits, self._effort, scores)

    def _evasion_pct(self, graph: PatrolGraph, scores: Floats) -> float:
        probability = self._data.placement(graph, scores, self._effort).probability
        measured = self._records.measured
        return measured.evasion_pct(measured.risk(probability))

    def _for_warnings(self, unwarned: Floats, evader: Evader) -> Floats:
        graph, by_ridership, _ = self._feasible
        game = self._records.optimised
        riders = self._data.optimised_riders
        stream = random_stream(riders.seed, "warnings")
        days_for = self._data.placement(graph, unwarned, self._effort).days_for

        def beliefs(scores: Floats, checks: int) -> Iterator[Belief]:
            placement = self._data.placement(graph, scores, self._effort)
            return placement.beliefs_of(riders, evader, days_for(checks), stream)

        audience = Audience(game, riders.choices(adapts=False), beliefs)
        curves = self._optimiser.patrol_stages(game)
        scores = for_warnings(graph, audience, curves, self._effort, [unwarned, by_ridership])
        return self._within_rules(graph, scores)


def without_each_work_rule(service: ShiftService) -> Iterator[tuple[str, ShiftService]]:
    """Yield the key of each work rule that a shift has, and the shift without it."""
    if service.break_minutes and not service.kerbs["takes_break"].all():
        yield "break_at", replace(service, kerbs=service.kerbs.assign(takes_break=True))
    if service.longest_wait_minutes:
        yield "longest_wait_minutes", replace(service, longest_wait_minutes=None)
    if not service.shuttle:
        yield "shuttle", replace(service, shuttle=True)
    if service.base is not None and service.first_bus_share < 1:
        yield "first_bus_share", replace(service, first_bus_share=1.0)

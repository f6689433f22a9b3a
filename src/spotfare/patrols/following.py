"""The chances of checks under scores that change a little at a time, as they do in an ascent.

Working out a policy from nothing is slow, since its weights span thousands of orders of magnitude.
But a policy's own probabilities, times the exponential of each score's change, are weights of the
next policy that stay near 1. Those need two plain passes over the arcs.
"""

import numpy as np

from spotfare._arrays import Floats
from spotfare._kernels import walks
from spotfare.patrols.graph import PatrolGraph

_LEAST_SHARE = 1e-150
"""An arc with a lower chance gets 0, which keeps slow subnormal numbers away."""
_MOST_CHANGE = 100.0
"""Once a score has changed by more, such an arc could matter, and the policy is worked out anew."""
_MOST_WEIGHTS = 30_000_000
"""With zones, each team has weights of its own. More would take over half a gigabyte."""


class Follower:
    """It gives what `PatrolGraph.check_chance` does, in a third of the time."""

    def __init__(self, graph: PatrolGraph) -> None:
        self._graph = graph
        self._teams: list[_OneTeam] = []
        teams = max(len(graph.zones), 1)
        if teams == 1 or teams * len(graph.condensed.head) <= _MOST_WEIGHTS:
            self._teams = [_OneTeam(graph) for _ in range(teams)]

    def check_chance(self, scores: Floats) -> Floats:
        if not self._teams:
            return self._graph.check_chance(scores)
        by_team = zip(self._teams, self._graph.by_team(scores), strict=True)
        chances = [team.earned(own) * allowed for team, (own, allowed) in by_team]
        return np.asarray(np.minimum(sum(chances), 1.0) / len(chances))


class _OneTeam:
    def __init__(self, graph: PatrolGraph) -> None:
        self._graph = graph
        arcs = graph.condensed
        self._checks = np.flatnonzero(arcs.prize < graph.hops)
        self._ends = [own[self._checks].astype(int) for own in (arcs.tail, arcs.head, arcs.prize)]
        self._weight = np.empty(len(arcs.head))
        self._value = np.empty(len(arcs.first) - 1)
        self._before = np.empty(len(arcs.first) - 1)
        self._scores = np.zeros(graph.hops)
        """The policy was last worked out for these. It gave the next two."""
        self._of_checks = np.empty(0)
        self._first_reward: Floats | None = None

    def earned(self, scores: Floats) -> Floats:
        """Return how often a patrol earns each hop's score."""
        chance = self._from_last_policy(scores)
        if chance is None:
            self._scores = scores
            self._first_reward = self._graph.quick_policy(scores, _LEAST_SHARE, self._weight)
            self._of_checks = self._weight[self._checks]
            chance = self._from_last_policy(scores)
        return self._graph.flows(scores)[1][:-1] if chance is None else chance

    def _from_last_policy(self, scores: Floats) -> Floats | None:
        change = scores - self._scores
        if self._first_reward is None or not abs(change).max() < _MOST_CHANGE:
            return None
        tail, head, hop = self._ends
        weight = self._of_checks * np.exp(change)[hop]
        self._weight[self._checks] = weight
        sums = (self._value, self._before)
        if not walks.reweighted(self._graph.condensed, self._weight, self._first_reward, *sums):
            return None
        flow = self._before[tail] * (weight * self._value[head])
        return np.asarray(np.bincount(hop, flow, len(scores)), float)

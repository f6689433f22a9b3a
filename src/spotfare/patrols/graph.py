"""Every patrol of a shift, as the paths of one graph, and how teams spread over them."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from spotfare._arrays import Array, Floats, offsets
from spotfare._kernels import walks
from spotfare._kernels.condense import stand_ins

_ELSEWHERE = -30.0
"""This is the score of a check in another team's zone. Where a team cannot avoid one, it rides."""
_LARGEST_SCORE = 1e6
"""Beyond this, a score's power of two would take too many of its digits."""


@dataclass(frozen=True)
class PatrolGraph:
    arcs: walks.Arcs
    """Every step that a duty can take."""
    condensed: walks.Arcs
    """Fewer arcs, on which checks have the same chances. All but the policy is worked out here."""
    steps: pd.DataFrame
    """Per arc, as `Policy` stores it: node, next, action, hop, stop (a kerb) and minutes."""
    events: pd.DataFrame
    """Each event's node, layer, kerb and minute."""
    condensed_before: Array
    """So many nodes of `condensed` come before each node of `arcs`, and then before its end."""
    long_waits: Array
    """The kerbs at which the timetable can force a longer wait than the shift allows."""
    hops: int
    start: int
    """The shift starts at this second."""
    zones: tuple[Array, ...] = ()
    """If each team has a zone, it may check only these hops. Otherwise all teams are alike."""

    def by_team(self, scores: Floats) -> Iterator[tuple[Floats, Array]]:
        """Yield the scores and the allowed hops of each zone's team, or of any team."""
        for own in self.zones or [np.ones(self.hops, bool)]:
            yield np.where(own, scores, _ELSEWHERE), own

    def policy(self, scores: Floats) -> pd.DataFrame:
        """Return the steps that a team takes under these scores, each with its probability.

        The teams of further zones have the columns probability_2, probability_3 and so on.
        """
        columns = {}
        for team, (own, _) in enumerate(self.by_team(scores), 1):
            chance = np.empty(len(self.steps))
            walks.policy(self.arcs, np.append(own, 0.0), chance)
            columns["probability" if team == 1 else f"probability_{team}"] = chance
        is_taken = np.any(list(columns.values()), axis=0)
        return self.steps.assign(**columns)[is_taken]

    def flows(self, scores: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the chance of each condensed arc from its node, of each score and of each node."""
        arcs = self.condensed
        chance = np.empty(len(arcs.head))
        if self.quick_policy(scores, walks.LEAST_SHARE, chance) is None:
            walks.policy(arcs, np.append(scores, 0.0), chance)
        flow = np.zeros(len(arcs.first) - 1)
        flow[0] = 1.0
        earned = np.zeros(self.hops + 1)
        walks.spread(arcs, chance, flow, earned)
        return chance, earned, flow

    def quick_policy(self, scores: Floats, least_share: float, chance: Floats) -> Floats | None:
        """Write the chance of each condensed arc, and return the rewards of the first node's.

        Such a reward is the logarithm of the weight of all patrols that begin with the arc. Return
        None if the scores are too large for this method.
        """
        if not abs(scores).max() < _LARGEST_SCORE:
            return None
        arcs = self.condensed
        scores = np.append(scores, 0.0)
        powers = np.round(scores / np.log(2)).astype(int)
        weights = np.exp(scores - powers * np.log(2))
        value = np.empty(len(arcs.first) - 1)
        scale = np.empty(len(value), int)
        if not walks.quick_policy(arcs, weights, powers, least_share, chance, value, scale):
            return None
        heads = arcs.head[: arcs.first[1]]  # no patrol's first step is a check
        return np.asarray(np.log(arcs.odds[: len(heads)] * value[heads]) + np.log(2) * scale[heads])

    def check_chance(self, scores: Floats) -> Floats:
        """Return each hop's chance of a check by one team, picked at random."""
        chances = [self.flows(own)[1][:-1] * allowed for own, allowed in self.by_team(scores)]
        return np.asarray(np.minimum(sum(chances), 1.0) / len(chances))

    def coverage(self, chance: Floats, teams: float) -> Floats:
        """Return each hop's chance of a check by some team. A bus that two meet is checked once.

        With fewer teams than zones, each zone has its team on that share of days.
        """
        if self.zones:
            return np.minimum(teams * chance, 1.0)
        whole, part = divmod(teams, 1)
        return np.asarray(1 - _power(1 - chance, int(whole)) * (1 - part * chance))

    def best(self, scores: Floats) -> float:
        """Return the most that any one patrol earns, or the mean of that over the zones."""
        each = (np.append(scores * own, 0.0) for own in self.zones or [True])
        return float(np.mean([walks.longest(self.condensed, own)[0] for own in each]))

    def checkable(self) -> Array:
        in_a_zone = np.any(self.zones, axis=0) if self.zones else True
        return (np.bincount(self.condensed.prize, minlength=self.hops + 1)[:-1] > 0) & in_a_zone

    def node_after(self, seconds: float) -> int:
        """Return a condensed node from which on no bus is boarded that leaves by that time."""
        nodes, minutes = self._events_in_order
        return int(nodes[np.searchsorted(minutes, (seconds - self.start) / 60, "right")])

    @cached_property
    def _events_in_order(self) -> tuple[Array, Floats]:
        events = self.events.sort_values("node")
        nodes = np.append(events["node"], len(self.arcs.first) - 1)
        return self.condensed_before[nodes], events["minute"].to_numpy(float)


def _power(base: Floats, exponent: int) -> Floats:
    """By squaring, which is ten times as fast as numpy's `**` for a shift's few teams."""
    result = np.ones(len(base))
    for bit in bin(exponent)[2:]:
        result *= result
        if bit == "1":
            result *= base
    return result


def condense(arcs: walks.Arcs, hops: int) -> tuple[walks.Arcs, Array]:
    """Return a graph's `condensed` and its `condensed_before`."""
    stand_in = stand_ins(arcs, hops)
    stays = stand_in == np.arange(len(stand_in))
    before = offsets(stays).astype(np.uint32)
    kept = np.flatnonzero(stays[arcs.tail])
    condensed = arcs._replace(
        first=offsets(np.diff(arcs.first)[stays]),
        tail=before[arcs.tail[kept]],
        head=before[stand_in][arcs.head[kept]],
        prize=arcs.prize[kept],
        odds=arcs.odds[kept],
    )
    return condensed, before

"""What evaders who forget, or who are warned, believe of patrols."""

from collections.abc import Iterator

import numpy as np

from spotfare._arrays import Array, Floats, Lists
from spotfare._kernels import walks
from spotfare.game.belief import Belief, share_of_types
from spotfare.patrols.graph import PatrolGraph
from spotfare.patrols.passengers import Journeys

_PICKING_COSTS = 20
"""To pick out a hop that is ridden takes so many times as long as to multiply one chance."""


class Team:
    """One team's policy: its days can be drawn, and its way on from any check worked out."""

    def __init__(self, graph: PatrolGraph, scores: Floats, may_check: Array) -> None:
        self._arcs = graph.condensed
        self._may_check = may_check
        self._steps, earned, self._flow = graph.flows(scores)
        self.chance = np.minimum(earned[:-1], 1.0) * may_check
        checks = np.flatnonzero(graph.condensed.prize < graph.hops)
        by_hop = Lists(np.arange(len(checks) + 1), graph.condensed.prize[checks]).inverted(
            graph.hops
        )
        self._checks = Lists(by_hop.starts, checks[by_hop.values])

    def day(self, stream: np.random.Generator) -> Array:
        """Draw a patrol, and return the hops that it checks, in order."""
        prizes = self._arcs.prize[walks.drawn(self._arcs, self._steps, stream)]
        hops = prizes[prizes < len(self.chance)]
        return np.asarray(hops[self._may_check[hops]])

    def after(self, hop: int, last_node: int) -> Floats:
        """Return each hop's chance of a check, up to some node, if this one was checked."""
        arcs = self._checks[hop]
        weights = self._flow[self._arcs.tail[arcs]] * self._steps[arcs]
        heads = self._arcs.head[arcs]
        flow = np.zeros(len(self._flow))
        flow[heads] = weights / weights.sum()
        earned = np.zeros(len(self.chance) + 1)
        walks.spread_little(self._arcs, self._steps, int(heads.min()), last_node, flow, earned)
        return np.asarray(np.minimum(earned[:-1], 1.0) * self._may_check)


class Teams:
    """The teams of a shift. A fraction of one is out on that share of days."""

    def __init__(self, graph: PatrolGraph, scores: Floats, effort: float) -> None:
        self._graph = graph
        kinds = [Team(graph, *own) for own in graph.by_team(scores)]
        count = max(len(kinds), int(np.ceil(effort)))
        self._teams = [kinds[number % len(kinds)] for number in range(count)]
        self._present = np.clip(effort - np.arange(count), 0, 1)
        if graph.zones:
            self._present[:] = effort / count

    def _day(self, stream: np.random.Generator) -> Iterator[tuple[int, Array]]:
        for number in np.flatnonzero(stream.random(len(self._teams)) < self._present):
            yield int(number), self._teams[number].day(stream)

    def remembered(
        self, types: int, days: int, samples: int, stream: np.random.Generator
    ) -> Iterator[Belief]:
        """Yield how often each hop was checked, in independent runs of so many days."""
        for sample in range(samples):
            seen = np.zeros(self._graph.hops)
            for _ in range(days):
                # A hop that is listed twice counts once.
                seen[[hop for _, hops in self._day(stream) for hop in hops.tolist()]] += 1
            yield Belief(sample, share_of_types(types, sample, samples), seen / days)

    def warned(
        self,
        journeys: Journeys,
        departs: Floats,
        chance: float,
        delay: float,
        samples: int,
        stream: np.random.Generator,
    ) -> Iterator[Belief]:
        """Yield each hop's chance given every team's latest report, from one report to the next.

        `departs` is when each hop leaves and `delay` how much later its check is known, in seconds.
        A belief may be 0 on hops that none of its passengers could ride.
        """
        paths = journeys.paths
        ridden = Lists(paths.links.starts[paths.first], paths.links.values)
        unreported = 1 - self._present[:, None] * np.array([team.chance for team in self._teams])
        in_order = np.argsort(journeys.sets_out, kind="stable")
        for sample in range(samples):
            types = in_order[share_of_types(len(in_order), sample, samples)]
            reports = sorted(
                (departs[hop] + delay, team, hop)
                for team, hops in self._day(stream)
                for hop in hops[stream.random(len(hops)) < chance]
            )
            known = np.searchsorted(journeys.sets_out[types], [time for time, *_ in reports])
            spells = np.split(types, known)
            last_bus = np.maximum.accumulate(np.append(-np.inf, journeys.last_bus[types]))
            missed = unreported.copy()
            yield Belief(sample, spells[0], _by_any_team(missed, ridden, spells[0]))
            for at, (_, team, hop) in enumerate(reports):
                # A report is needed only for those who set out before the team's next.
                later = (n for n in range(at + 1, len(reports)) if reports[n][1] == team)
                until = last_bus[np.append(known, len(types))[next(later, -1)]]
                missed[team] = 1 - self._teams[team].after(hop, self._graph.node_after(until))
                yield Belief(sample, spells[at + 1], _by_any_team(missed, ridden, spells[at + 1]))


def _by_any_team(missed: Floats, ridden: Lists, types: Array) -> Floats:
    """Return the chance of a check, from each team's of none, on the hops of some passengers."""
    if len(types) * len(ridden.values) / len(ridden) > missed.size / _PICKING_COSTS:
        return np.asarray(1 - missed.prod(axis=0))
    is_needed = np.zeros(missed.shape[1], bool)
    is_needed[ridden.take(types).values] = True
    hops = np.flatnonzero(is_needed)
    chance = np.zeros(len(is_needed))
    chance[hops] = 1 - missed[:, hops].prod(axis=0)
    return chance

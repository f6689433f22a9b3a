"""Paths through a graph without cycles, each as likely as the exponential of its reward."""

import math
from typing import NamedTuple

import numpy as np

from spotfare._arrays import Array, Floats
from spotfare._kernels.jit import helper, int64, kernel

_NEGLIGIBLE = -40.0
"""An arc whose log-probability is lower gets 0, which saves most of the exponentials."""
LEAST_SHARE = math.exp(_NEGLIGIBLE)
_LEAST_FLOW = 1e-200
"""Less counts for nothing, and would soon be subnormal, which is slow."""
_LEAST_FLOW_FROM_ONE = 1e-13
"""With less at each of a million nodes, no chance is off by over 1e-7."""
_HALVES = np.append(0.5 ** np.arange(900.0), 0.0)
_RANGE = (1e-60, 1e190)
"""While sums stay within this range, what 900 halvings leave of one is lost in any other."""
_SAFE = (1e-60, 1e240)
_LEAST_BEFORE = 1e-270
"""With values in that range, a smaller sum up to a node stands for a flow below 1e-30."""


class Arcs(NamedTuple):
    """Every arc leads to a later node. Paths run from the first node to the last."""

    first: Array
    """Per node, where its arcs start; then the end of the last."""
    tail: Array
    head: Array
    prize: Array
    """The score that an arc earns, by number. The last score is always 0."""
    odds: Array
    """An arc is so many times as likely as its score alone would make it."""
    most_first: float
    """No arc from the first node is likelier than this, if there are enough of them."""


@kernel
def policy(arcs: Arcs, scores: Floats, chance: Floats) -> None:
    """Write each arc's probability from its node.

    Backwards, a node's value is the log of the sum of exp(reward + the head's value) over its arcs.
    An arc's probability is its share of that sum. Every node must lead to the last.
    """
    first = arcs.first
    head = arcs.head
    nodes = len(first) - 1
    value = np.zeros(nodes)
    for node in range(nodes - 2, -1, -1):
        top = -np.inf
        for arc in range(first[node], first[node + 1]):
            chance[arc] = math.log(arcs.odds[arc]) + scores[arcs.prize[arc]] + value[head[arc]]
            top = max(top, chance[arc])
        total = 0.0
        for arc in range(first[node], first[node + 1]):
            below = chance[arc] - top
            chance[arc] = 1.0 if below == 0 else math.exp(below) if below > _NEGLIGIBLE else 0.0
            total += chance[arc]
        value[node] = top if total == 1.0 else top + math.log(total)
        for arc in range(first[node], first[node + 1]):
            chance[arc] /= total
    if arcs.most_first < 1:
        for arc in range(first[1]):
            chance[arc] = math.log(arcs.odds[arc]) + scores[arcs.prize[arc]] + value[head[arc]]
        _cap_first(chance[: first[1]].copy(), arcs.most_first, chance)


@kernel
def quick_policy(
    arcs: Arcs,
    weights: Floats,
    powers: Array,
    least_share: float,
    chance: Floats,
    value: Floats,
    scale: Array,
) -> bool:
    """`policy` with no logarithms and few branches, where exp(score) is weight * 2 ** power.

    A node's value is held in units of 2 ** its scale, the highest power of any path from it.
    Returns False if that is not enough to stay in range. A chance below `least_share` becomes 0.
    """
    value[:] = 0.0
    value[-1] = 1.0
    scale[:] = np.iinfo(np.int64).min
    scale[-1] = 0
    for index in range(len(chance) - 1, -1, -1):
        arc = np.uint64(index)  # unsigned: no check for negatives
        tail = arcs.tail[arc]
        scale[tail] = max(scale[tail], powers[arcs.prize[arc]] + scale[arcs.head[arc]])
    for index in range(len(chance) - 1, -1, -1):
        arc = np.uint64(index)
        tail = arcs.tail[arc]
        head = arcs.head[arc]
        below = min(scale[tail] - powers[arcs.prize[arc]] - scale[head], len(_HALVES) - 1)
        onward = _HALVES[np.uint64(below)] * value[head]
        chance[arc] = arcs.odds[arc] * weights[arcs.prize[arc]] * onward
        value[tail] += chance[arc]
    for total in value:
        if not _RANGE[0] < total < _RANGE[1]:
            return False
    for index in range(len(chance)):
        share = chance[index] / value[arcs.tail[index]]
        chance[index] = share if share > least_share else 0.0
    if arcs.most_first < 1:
        reward = np.empty(arcs.first[1])
        for index in range(len(reward)):
            prize = arcs.prize[index]
            head = arcs.head[index]
            power = powers[prize] + scale[head]
            reward[index] = math.log(arcs.odds[index] * weights[prize] * value[head])
            reward[index] += math.log(2) * power
        _cap_first(reward, arcs.most_first, chance)
    return True


@kernel
def spread(arcs: Arcs, chance: Floats, flow: Floats, earned: Floats) -> None:
    """Carry on the `flow` at the nodes, and add up what it earns."""
    no_prize = len(earned) - 1
    for arc in range(np.uint64(len(chance))):
        amount = flow[arcs.tail[arc]] * chance[arc]
        amount = amount if amount > _LEAST_FLOW else 0.0
        flow[arcs.head[arc]] += amount
        if arcs.prize[arc] != no_prize:  # adding to one place again and again would be slow
            earned[arcs.prize[arc]] += amount


@kernel
def spread_little(
    arcs: Arcs, chance: Floats, first: int, last: int, flow: Floats, earned: Floats
) -> None:
    """`spread` from node `first` to before `last`, for a flow that reaches few of those nodes."""
    for node in range(np.uint64(first), np.uint64(last)):
        if flow[node] > _LEAST_FLOW_FROM_ONE:
            for arc in range(
                np.uint64(arcs.first[node]), np.uint64(arcs.first[node + np.uint64(1)])
            ):
                flow[arcs.head[arc]] += flow[node] * chance[arc]
                earned[arcs.prize[arc]] += flow[node] * chance[arc]


@kernel
def reweighted(
    arcs: Arcs, weight: Floats, first_reward: Floats, value: Floats, before: Floats
) -> bool:
    """Write the sums over all paths from and to each node, of the product of their arcs' weights.

    The first node's arcs go by the logarithms `first_reward` instead, and are capped. An arc's flow
    is then before[tail] * weight * value[head]. Returns False if the sums leave the safe range.
    """
    later_arcs = arcs.first[1]
    value[:] = 0.0
    value[-1] = 1.0
    for index in range(len(weight) - 1, later_arcs - 1, -1):
        arc = np.uint64(index)
        value[arcs.tail[arc]] += weight[arc] * value[arcs.head[arc]]
    are_safe = True
    for node in range(1, len(value)):
        are_safe &= (value[node] > _SAFE[0]) & (value[node] < _SAFE[1])
    if not are_safe:
        return False
    reward = np.empty(later_arcs)
    for index in range(later_arcs):
        reward[index] = first_reward[index] + math.log(value[arcs.head[index]])
    chance = np.empty(later_arcs)
    _cap_first(reward, arcs.most_first, chance)
    before[:] = 0.0
    for index in range(later_arcs):
        before[arcs.head[index]] += chance[index] / value[arcs.head[index]]
    for index in range(later_arcs, len(weight)):
        arc = np.uint64(index)
        amount = before[arcs.tail[arc]] * weight[arc]
        before[arcs.head[arc]] += amount if amount > _LEAST_BEFORE else 0.0
    return True


@kernel
def drawn(arcs: Arcs, chance: Floats, stream: np.random.Generator) -> list[int]:
    """Return the arcs of one random path."""
    path = [0 for _ in range(0)]  # empty, but of a type that numba can infer
    node = 0
    while node < len(arcs.first) - 2:
        arc = arcs.first[node]
        left = stream.random()
        while arc + 1 < arcs.first[node + 1] and left >= chance[arc]:
            left -= chance[arc]
            arc += 1
        path.append(arc)
        node = int64(arcs.head[arc])
    return path


@helper
def _cap_first(reward: Floats, most: float, chance: Floats) -> None:
    """Cap the likeliest first arcs in turn. The others share what is left by their rewards."""
    count = len(reward)
    cap = max(most, 1 / count)
    left = 1.0
    for _ in range(count):
        best = 0
        for arc in range(count):
            best = arc if reward[arc] > reward[best] else best
        total = 0.0
        for arc in range(count):
            total += math.exp(reward[arc] - reward[best])
        for arc in range(count):
            if reward[arc] > -np.inf:
                chance[arc] = left * math.exp(reward[arc] - reward[best]) / total
        if chance[best] <= cap:
            return
        chance[best] = cap
        reward[best] = -np.inf
        left -= cap


@kernel
def longest(arcs: Arcs, scores: Floats) -> Floats:
    """Per node, the most that a path from it earns, biases aside; -inf if none leads to the end."""
    value = np.full(len(arcs.first) - 1, -np.inf)
    value[-1] = 0.0
    for node in range(len(value) - 2, -1, -1):
        for arc in range(arcs.first[node], arcs.first[node + 1]):
            value[node] = max(value[node], scores[arcs.prize[arc]] + value[arcs.head[arc]])
    return value


@kernel
def reached(arcs: Arcs, is_open: Array) -> Array:
    """Return whether a path of open arcs leads from the first node to each node."""
    seen = np.zeros(len(arcs.first) - 1, np.bool_)
    seen[0] = True
    for arc in range(len(is_open)):
        seen[arcs.head[arc]] |= seen[arcs.tail[arc]] & is_open[arc]
    return seen

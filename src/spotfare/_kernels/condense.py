"""A smaller graph in which every set of checks is as likely as in the patrols' own."""

import numpy as np

from spotfare._arrays import Array
from spotfare._kernels.jit import inlined, int64, kernel
from spotfare._kernels.walks import Arcs

_MIXER = 1_000_003  # a prime, by which a node's arcs are mixed into one key


@kernel
def stand_ins(arcs: Arcs, no_prize: int) -> Array:
    """Return the node that stands for each: itself, or a later one with the same ways on.

    A node whose only arc earns nothing is passed through. Nodes with equal arcs are one, as where
    several buses reach a kerb in one minute. Of a whole city's nodes, a third go.
    """
    nodes = len(arcs.first) - 1
    stand_in = np.arange(nodes)
    # Nodes of one key are near in time, so the latest of each key is all that need be kept.
    latest = np.zeros(nodes, np.int64)
    for node in range(nodes - 2, 0, -1):
        first = arcs.first[node]
        last = arcs.first[node + 1]
        if last == first + 1 and arcs.prize[first] == no_prize and arcs.odds[first] == 1:
            stand_in[node] = stand_in[arcs.head[first]]
            continue
        key = 0
        for arc in range(first, last):
            key = (key * _MIXER + stand_in[arcs.head[arc]]) % nodes
        if latest[key] and _are_alike(arcs, stand_in, node, latest[key]):
            stand_in[node] = latest[key]
        else:
            latest[key] = node
    return stand_in


@inlined
def _are_alike(arcs: Arcs, stand_in: Array, node: int, other: int) -> bool:
    count = arcs.first[node + 1] - arcs.first[node]
    if count != arcs.first[other + 1] - arcs.first[other]:
        return False
    for place in range(count):
        ours = int64(arcs.first[node]) + place
        theirs = int64(arcs.first[other]) + place
        if stand_in[arcs.head[ours]] != stand_in[arcs.head[theirs]]:
            return False
        if arcs.prize[ours] != arcs.prize[theirs] or arcs.odds[ours] != arcs.odds[theirs]:
            return False
    return True

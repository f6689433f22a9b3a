"""The graph that paths are searched in, and what one origin's search knows of it."""

import heapq
from typing import NamedTuple

import numpy as np

from spotfare._arrays import Array, Floats
from spotfare._kernels.jit import int64, kernel


class Moves(NamedTuple):
    """Nodes are links, and arcs are the moves from one link to the next.

    Node (number of links + s) stands for the end of a journey at stop s. Arcs are numbered in
    order of the node that they enter.
    """

    from_stop: Array
    """Per node, the stop that its link leaves; for the end of a journey, its stop."""
    to_stop: Array
    minutes: Floats
    boards: Array
    walks: Array
    before_start: Array
    """Per node, the first of the arcs that enter it."""
    before: Array
    """Per arc, the earlier link."""
    before_minutes: Floats
    """Per arc, the earlier link's minutes plus the dwell or transfer after it."""
    after_start: Array
    """Per link, where the arcs that leave it start in `after`."""
    after: Array
    """Rows of (arc, later link)."""
    after_minutes: Floats


class Scratch(NamedTuple):
    """What the searches from one origin share."""

    reach: Floats
    """Per link, the least minutes from the origin until it is entered, loops allowed."""
    tree: Array
    """Per link, the arc before it on that quickest walk."""
    dominator: Array
    """Per stop, the last stop that every way to it passes."""
    seen: Array
    """Per stop, the stamp of the last candidate that visited it. A new stamp clears them all."""
    watched: Array
    """Per stop, its bit in an A* label's set of visited stops, or 0."""
    newest: Array
    """Per link, its newest settled A* label, or -1."""
    arcs: Array
    """The prefix under construction, from its last arc back to the origin."""


@kernel
def scratch_for(moves: Moves, origin: int) -> Scratch:
    links = len(moves.minutes)
    stops = len(moves.from_stop) - links
    work = Scratch(
        np.empty(links),
        np.empty(links, np.int32),
        np.empty(stops, np.int32),
        np.zeros(stops, np.int64),
        np.zeros(stops, np.int64),
        np.full(links, -1, np.int64),
        np.empty(8 * (links + stops), np.int32),  # until A* watches a stop, it may repeat links
    )
    _dijkstra(moves, origin, work.reach, work.tree)
    _find_dominators(moves, origin, work.reach, work.dominator)
    return work


@kernel
def _dijkstra(moves: Moves, origin: int, reach: Floats, tree: Array) -> None:
    reach[:] = np.inf
    heap = [(0.0, 0) for _ in range(0)]  # empty, but of a type that numba can infer
    for link in range(len(moves.minutes)):
        if moves.from_stop[link] == origin and moves.boards[link]:
            reach[link] = 0.0
            heap.append((0.0, link))
    while heap:
        minutes, link = heapq.heappop(heap)
        if minutes > reach[link]:
            continue
        for i in range(moves.after_start[link], moves.after_start[link + 1]):
            later = moves.after[i, 1]
            arrival = minutes + moves.after_minutes[i]
            if arrival < reach[later] and moves.from_stop[later] != origin:
                reach[later] = arrival
                tree[later] = moves.after[i, 0]
                heapq.heappush(heap, (arrival, int64(later)))


@kernel
def _find_dominators(moves: Moves, origin: int, reach: Floats, dominator: Array) -> None:
    """Start from any spanning tree, and lift each stop to the common ancestor of its neighbours."""
    depth = np.full(len(dominator), -1)
    depth[origin] = 0
    dominator[origin] = origin
    changed = True
    while changed:
        changed = False
        for link in range(len(reach)):
            start = moves.from_stop[link]
            end = moves.to_stop[link]
            if reach[link] < np.inf and depth[start] >= 0 and depth[end] < 0:
                depth[end] = depth[start] + 1
                dominator[end] = start
                changed = True
    changed = True
    while changed:
        changed = False
        for link in range(len(reach)):
            if reach[link] < np.inf:
                end = moves.to_stop[link]
                one = moves.from_stop[link]
                other = dominator[end]
                while one != other:
                    if depth[one] > depth[other]:
                        one = dominator[one]
                    else:
                        other = dominator[other]
                changed |= one != dominator[end]
                dominator[end] = one

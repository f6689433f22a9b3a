"""The quickest prefix that visits no stop twice, where Dijkstra's tree would.

This is decremental state-space relaxation (Righini and Salani): A* first ignores repeats within the
prefix, and is run again, watching one more stop, for as long as its answer repeats one.
"""

import heapq
from typing import Final

import numpy as np

from spotfare._kernels.jit import helper, int64
from spotfare._kernels.moves import Moves, Scratch

_MOST_WATCHED = 62  # the watched stops are bits of a signed 64-bit integer
# A label's fields: its arc, the label that it extends, the watched stops that it has visited, the
# previous label at the same link, and its minutes.
_ARC: Final = 0
_PARENT: Final = 1
_VISITED: Final = 2
_OLDER: Final = 3
_MINUTES: Final = 4


@helper
def quickest_detour(
    moves: Moves, work: Scratch, origin: int, arc: int, stamp: int, limit: float
) -> tuple[int, float]:
    """Write into `work.arcs` the quickest prefix that ends in `arc` and avoids the stamped stops.

    Returns its length and minutes; or 0 and a lower bound above the limit, infinite if none exists.
    """
    watching = [0 for _ in range(0)]
    while True:
        length, minutes = _a_star(moves, work, origin, arc, stamp, limit)
        repeated = -1
        for i in range(length):
            stop = moves.from_stop[moves.before[work.arcs[i]]]
            if work.seen[stop] == -stamp:
                repeated = stop
            work.seen[stop] = -stamp
        for i in range(length):
            work.seen[moves.from_stop[moves.before[work.arcs[i]]]] = 0
        if repeated < 0:
            break
        if len(watching) == _MOST_WATCHED:
            raise RuntimeError("A path search met more loops than it can track.")
        work.watched[repeated] = 1 << len(watching)
        watching.append(repeated)
    for stop in watching:
        work.watched[stop] = 0
    return length, minutes


@helper
def _a_star(
    moves: Moves, work: Scratch, origin: int, arc: int, stamp: int, limit: float
) -> tuple[int, float]:
    """As `quickest_detour`, but only watched stops cannot repeat. `reach` is the heuristic."""
    from_stop = moves.from_stop
    before = moves.before
    minutes = moves.before_minutes
    reach = work.reach
    newest = work.newest
    queued = work.queued
    covered = work.covered
    touched = [0 for _ in range(0)]  # arcs whose links must be cleared afterwards
    labels = [(0, 0, 0, 0, 0.0) for _ in range(0)]
    heap = [(minutes[arc] + reach[before[arc]], int64(arc), -1, 0)]
    length = 0
    bound = np.inf
    while heap:
        estimate, arc, parent, visited = heapq.heappop(heap)
        if estimate > limit:
            bound = min(bound, estimate)
            break
        link = before[arc]
        visited |= work.watched[from_stop[link]]
        older = newest[link]
        while older >= 0 and labels[older][_VISITED] & ~visited:
            older = labels[older][_OLDER]
        if older >= 0:  # a quicker label got here having visited no more
            continue
        spent = minutes[arc] + (labels[parent][_MINUTES] if parent >= 0 else 0.0)
        labels.append((arc, parent, visited, int64(newest[link]), spent))
        label = len(labels) - 1
        newest[link] = label
        touched.append(arc)
        if from_stop[link] == origin:
            length = _trace(labels, label, work)
            bound = spent
            break

        # If another line between the same two stops was quicker, it has tried every transfer.
        bundle = moves.bundle[link]
        only_stays = covered[bundle] < spent + moves.least_transfer[link]
        if not visited:
            covered[bundle] = min(covered[bundle], spent + moves.covering_wait[link])
        starts = moves.stay_start if only_stays else moves.before_start
        for i in range(starts[link], starts[link + 1]):
            move = int64(moves.stays[i]) if only_stays else i
            earlier = before[move]
            estimate = spent + minutes[move] + reach[earlier]
            if estimate >= queued[earlier]:
                continue
            stop = from_stop[earlier]
            if work.seen[stop] != stamp and not visited & work.watched[stop]:
                if estimate > limit:
                    bound = min(bound, estimate)
                    continue
                heapq.heappush(heap, (estimate, move, label, visited))
                if not visited:
                    queued[earlier] = estimate
                    touched.append(move)
    for move in touched:
        newest[before[move]] = -1
        queued[before[move]] = np.inf
        covered[moves.bundle[before[move]]] = np.inf
    return length, bound


@helper
def _trace(labels: list[tuple[int, int, int, int, float]], last: int, work: Scratch) -> int:
    """Write the arcs that led to the last label into `work.arcs`, and return their number."""
    length = 0
    label = last
    while label >= 0:
        length += 1
        label = labels[label][_PARENT]
    if length > len(work.arcs):
        raise RuntimeError("A path search outgrew its buffer.")
    label = last
    for i in range(length - 1, -1, -1):
        work.arcs[i] = labels[label][_ARC]
        label = labels[label][_PARENT]
    return length

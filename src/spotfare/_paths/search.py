"""Compiled search for the k quickest loop-free paths, from one origin to many destinations.

Nodes are links, and arcs are the moves from one link to the next. One Dijkstra from the origin
gives each link its least `reach`, loops allowed: a lower bound that is nearly always attained.

Paths grow backwards from the destination, by Lawler's partition. A candidate is the tail of a
path already found plus one different link before it. It is completed along Dijkstra's tree.
If that would visit a stop twice, an A* search that avoids the tail completes it instead,
unless the tail holds a stop that cannot be avoided.
"""

import heapq
from typing import NamedTuple

import numpy as np

from spotfare._arrays import Array, Floats
from spotfare._jit import int64, kernel

_FIRST_SLACK_MINUTES = 4.0
_MOST_WATCHED = 62


class Moves(NamedTuple):
    """Arcs by node. Node links + s stands for the end of a journey at stop s."""

    tail: Array
    """The stop that a link leaves; for the end of a journey, its stop."""
    head: Array
    minutes: Floats
    boards: Array
    walks: Array
    before_start: Array
    before: Array
    before_minutes: Floats
    """The earlier link's minutes plus the dwell or transfer after it."""
    after_start: Array
    after: Array
    after_minutes: Floats


class _Scratch(NamedTuple):
    reach: Floats
    """The least minutes from the origin until a link is entered."""
    tree: Array
    """The arc before each link on that quickest walk."""
    gate: Array
    """Per stop, the last stop that every way to it passes: its immediate dominator."""
    seen: Array
    """Per stop, the stamp of the last candidate that visited it."""
    watched: Array
    """Per stop, its bit in an A* label's set of visited stops, or 0."""
    newest: Array
    """Per link, its newest settled A* label, or -1."""
    arcs: Array
    """The completion under construction."""


@kernel
def _dijkstra(moves: Moves, origin: int, reach: Floats, tree: Array) -> None:
    reach[:] = np.inf
    heap = [(0.0, 0) for _ in range(0)]
    for link in range(len(moves.minutes)):
        if moves.tail[link] == origin and moves.boards[link]:
            reach[link] = 0.0
            heap.append((0.0, link))
    while heap:
        minutes, link = heapq.heappop(heap)
        if minutes > reach[link]:
            continue
        for i in range(moves.after_start[link], moves.after_start[link + 1]):
            arc, later = moves.after[i, 0], moves.after[i, 1]
            arrival = minutes + moves.after_minutes[i]
            if arrival < reach[later] and moves.tail[later] != origin:
                reach[later], tree[later] = arrival, arc
                heapq.heappush(heap, (arrival, int64(later)))


@kernel
def _find_gates(moves: Moves, origin: int, reach: Floats, gate: Array) -> None:
    """Start from any spanning tree, and lift each stop to the common ancestor of its neighbours."""
    tail, head = moves.tail, moves.head
    depth = np.full(len(gate), -1)
    depth[origin], gate[origin], changed = 0, origin, True
    while changed:
        changed = False
        for link in range(len(reach)):
            start, end = tail[link], head[link]
            if reach[link] < np.inf and depth[start] >= 0 and depth[end] < 0:
                depth[end], gate[end], changed = depth[start] + 1, start, True
    changed = True
    while changed:
        changed = False
        for link in range(len(reach)):
            if reach[link] < np.inf:
                one, other = tail[link], gate[head[link]]
                while one != other:
                    one, other = (
                        (gate[one], other) if depth[one] > depth[other] else (one, gate[other])
                    )
                changed |= one != gate[head[link]]
                gate[head[link]] = one


@kernel
def _next_arc(
    first: int, last: int, taken: int, after: int, before: Array, minutes: Floats, reach: Floats
) -> tuple[int, float]:
    """The arc that follows `after` in order of promise, other than the one already taken."""
    floor = minutes[after] + reach[before[after]] if after >= 0 else -1.0
    best, least = -1, np.inf
    for arc in range(first, last):
        value = minutes[arc] + reach[before[arc]]
        if value < least and arc != taken and (value > floor or (value == floor and arc > after)):
            best, least = arc, value
    return best, least


@kernel
def _a_star(
    moves: Moves, work: _Scratch, origin: int, arc: int, stamp: int, limit: float
) -> tuple[int, float]:
    """The quickest completion that avoids the tail and visits no watched stop twice.

    Returns its length and minutes; or 0 and a lower bound above the limit, infinite if none exists.
    """
    tail, before, reach, newest = moves.tail, moves.before, work.reach, work.newest
    seen, watched, minutes, start = (
        work.seen,
        work.watched,
        moves.before_minutes,
        moves.before_start,
    )
    labels = [(0, 0, 0, 0, 0.0) for _ in range(0)]  # arc, parent, visited, older, minutes
    heap = [(minutes[arc] + reach[before[arc]], int64(arc), -1, 0)]
    length, bound = 0, np.inf
    while heap:
        value, arc, parent, visited = heapq.heappop(heap)
        if value > limit:
            bound = min(bound, value)
            break
        link = before[arc]
        visited |= watched[tail[link]]
        older = newest[link]
        while older >= 0 and labels[older][2] & ~visited:
            older = labels[older][3]
        if older >= 0:
            continue
        spent = minutes[arc] + (labels[parent][4] if parent >= 0 else 0.0)
        labels.append((arc, parent, visited, int64(newest[link]), spent))
        label = newest[link] = len(labels) - 1
        if tail[link] == origin:
            while label >= 0:
                if length == len(work.arcs):
                    raise RuntimeError("A path search outgrew its buffer.")
                work.arcs[length], label = labels[label][0], labels[label][1]
                length += 1
            for i in range(length // 2):
                work.arcs[i], work.arcs[length - 1 - i] = work.arcs[length - 1 - i], work.arcs[i]
            bound = spent
            break
        for move in range(start[link], start[link + 1]):
            stop, value = tail[before[move]], spent + minutes[move] + reach[before[move]]
            if seen[stop] != stamp and not visited & watched[stop]:
                if value <= limit:
                    heapq.heappush(heap, (value, move, label, visited))
                else:
                    bound = min(bound, value)
    for settled in labels:
        newest[before[settled[0]]] = -1
    return length, bound


@kernel
def _complete(
    moves: Moves, work: _Scratch, origin: int, arc: int, stamp: int, limit: float
) -> tuple[int, float]:
    """Repeat the A* search, watching one more repeated stop each time, until none repeats."""
    watching = [0 for _ in range(0)]
    while True:
        length, minutes = _a_star(moves, work, origin, arc, stamp, limit)
        repeated = -1
        for i in range(length):
            stop = moves.tail[moves.before[work.arcs[i]]]
            if work.seen[stop] == -stamp:
                repeated = stop
            work.seen[stop] = -stamp
        for i in range(length):
            work.seen[moves.tail[moves.before[work.arcs[i]]]] = 0
        if repeated < 0:
            break
        if len(watching) == _MOST_WATCHED:
            raise RuntimeError("A path search met more loops than it can track.")
        work.watched[repeated] = 1 << len(watching)
        watching.append(repeated)
    for stop in watching:
        work.watched[stop] = 0
    return length, minutes


@kernel
def _one_pair(
    moves: Moves, work: _Scratch, origin: int, end: int, nodes: Array, spent: Floats,
    lengths: Array, stamp: int,
) -> tuple[int, int]:  # fmt: skip
    """Fill `nodes` with the paths, backwards. Returns their number and the last stamp used."""
    tail, before, minutes, start = (
        moves.tail,
        moves.before,
        moves.before_minutes,
        moves.before_start,
    )
    reach, tree, gate, seen, arcs = work.reach, work.tree, work.gate, work.seen, work.arcs
    nodes[:, 0], spent[:, 0] = end, 0.0
    # A candidate is (bound, place, arc, state). Its place is a path and a position in it.
    # Its state is -1 when new, -2 when postponed, or where its completion starts in `stored`.
    arc, quickest = _next_arc(start[end], start[end + 1], -1, -1, before, minutes, reach)
    heap = [(quickest, 0, arc, -1) for _ in range(arc >= 0)]
    taken = [-1]
    places = [(0, 0)]
    stored = [0 for _ in range(0)]
    found = 0
    while heap and found < len(lengths):
        bound, place, arc, state = heapq.heappop(heap)
        path, at = places[place]
        node, so_far = nodes[path, at], spent[path, at]
        if state == -1:
            sibling, value = _next_arc(
                start[node], start[node + 1], taken[place], arc, before, minutes, reach
            )
            if sibling >= 0:
                heapq.heappush(heap, (so_far + value, place, sibling, -1))
        if state >= 0:
            length = stored[state]
            for i in range(length):
                arcs[i] = stored[state + 1 + i]
        else:
            stamp += 2
            for i in range(at + 1):
                seen[tail[nodes[path, i]]] = stamp
            link = before[arc]
            if seen[tail[link]] == stamp or (
                at == 0 and moves.walks[link] and tail[link] == origin
            ):
                continue
            arcs[0], length = arc, 1
            while seen[tail[link]] < stamp and tail[link] != origin:
                seen[tail[link]] = stamp + 1
                arcs[length] = tree[link]
                link, length = before[tree[link]], length + 1
            if tail[link] != origin:
                stop = tail[before[arc]]
                while stop != origin and seen[stop] != stamp:
                    stop = gate[stop]
                if stop != origin:
                    continue  # a dead end: the only way on is through the tail
                limit = 2 * bound - quickest + _FIRST_SLACK_MINUTES - so_far
                length, value = _complete(moves, work, origin, arc, stamp, limit)
                if value < np.inf:
                    heapq.heappush(
                        heap, (so_far + value, place, arc, len(stored) if length else -2)
                    )
                if length:
                    stored.append(length)
                    for i in range(length):
                        stored.append(int64(arcs[i]))
                continue
        for i in range(at + 1):
            nodes[found, i], spent[found, i] = nodes[path, i], spent[path, i]
        for i in range(length):
            at += 1
            node, so_far = before[arcs[i]], so_far + minutes[arcs[i]]
            nodes[found, at], spent[found, at] = node, so_far
            if i + 1 < length and found + 1 < len(lengths) and start[node + 1] - start[node] > 1:
                arc, value = _next_arc(
                    start[node], start[node + 1], arcs[i + 1], -1, before, minutes, reach
                )
                if arc >= 0:
                    heapq.heappush(heap, (so_far + value, len(places), arc, -1))
                    places.append((found, at))
                    taken.append(int64(arcs[i + 1]))
        lengths[found] = at
        found += 1
    return found, stamp


@kernel
def from_origin(
    moves: Moves, origin: int, destinations: Array, k: int
) -> tuple[Array, Floats, Array, Array]:
    """Paths per destination; then minutes and length per path; then all their links."""
    links = len(moves.minutes)
    stops = len(moves.tail) - links
    work = _Scratch(
        np.empty(links),
        np.empty(links, np.int32),
        np.empty(stops, np.int32),
        np.zeros(stops, np.int64),
        np.zeros(stops, np.int64),
        np.full(links, -1, np.int64),
        np.empty(8 * (links + stops), np.int32),
    )
    _dijkstra(moves, origin, work.reach, work.tree)
    _find_gates(moves, origin, work.reach, work.gate)
    nodes, spent = np.empty((k, stops), np.int32), np.empty((k, stops))
    counts = np.zeros(len(destinations), np.int32)
    minutes, lengths = np.empty(k * len(counts)), np.empty(k * len(counts), np.int32)
    out = np.empty(1024, np.int32)
    paths = filled = stamp = 0
    for i, destination in enumerate(destinations):
        counts[i], stamp = _one_pair(
            moves,
            work,
            origin,
            links + destination,
            nodes,
            spent,
            lengths[paths : paths + k],
            stamp,
        )
        while len(out) < filled + k * stops:
            out = np.concatenate((out, out))
        slowest = 0.0
        for rank in range(counts[i]):
            # Equal times can differ in the last bit by the order of their sums.
            minutes[paths] = slowest = max(slowest, spent[rank, lengths[paths]])
            for at in range(lengths[paths], 0, -1):
                out[filled] = nodes[rank, at]
                filled += 1
            paths += 1
    return counts, minutes[:paths], lengths[:paths], out[:filled]

"""From paths to rows.

A journey is a series of **events**: boarding a link, riding it, and alighting from it. A site
watches some events. A path meets the pair (site, line) at its first event that the site watches on
that line, and the sites newly met at one event are a step of the path's row.
"""

from typing import NamedTuple

import numpy as np

from spotfare._arrays import Array
from spotfare._kernels import tree as trees
from spotfare._kernels.jit import bare_kernel, inlined, int64
from spotfare._kernels.part import Part

RIDING = 0
BOARDING = 1
ALIGHTING = 2
KINDS = 3
"""An event's number is KINDS * link + kind."""

_BLOCK_NODES = 1 << 13  # start a new tree here, so that a block's sums stay in the CPU's cache
_HASH_FACTOR = 1_000_003  # a prime above any likely number of sites
_BUCKETS = 1 << 17  # more than a part has steps, in all but the largest games
_FIRST_CAPACITY = 1 << 20  # the steps of a part have fewer sites in all, in nearly every game
_FULL = -1


class Watch(NamedTuple):
    """The sites that watch each event."""

    link_line: Array
    starts: Array
    """Each event's sites start here in `sites`."""
    sites: Array
    site_count: int


class _Meetings(NamedTuple):
    """What the paths of one type meet. All arrays but the last have a row per path."""

    sites: Array
    """The site of each (site, line) pair, in the order met."""
    step_ends: Array
    """Where each step starts and ends in `sites`."""
    steps: Array
    total: Array
    """The number of pairs."""
    lines_at: Array
    """So many lines have been met at each site."""
    last_path: Array
    """This path was the last to meet each line and site."""


class _Steps(NamedTuple):
    """The steps so far. Those of one hash form a chain, from `newest[hash]` through `older`."""

    newest: Array
    older: Array
    used: Array
    """Its one entry is the number of steps."""


def from_paths(
    first_type: int,
    origin: Array,
    first_path: Array,
    most_paths: int,
    path_start: Array,
    path_links: Array,
    watch: Watch,
) -> Part:
    """The rows that can bind, among the `most_paths` quickest paths of some consecutive types.

    Arrays are made here, since numpy's functions are slow to compile. They have room for the worst
    case, and what is never written takes no memory.
    """
    types = len(origin)
    events = KINDS * np.diff(path_start[first_path[0] : first_path[-1] + 1])
    most_events = int(events.max())
    most_nodes = int(events.sum()) + types
    room = Part(
        step_start=np.empty(0, np.uint32),
        step_sites=np.empty(0, np.uint32),
        block_nodes=np.zeros(types + 1, np.uint32),
        block_types=np.zeros(types + 1, np.uint32),
        parent=np.empty(most_nodes, np.uint32),
        step=np.empty(most_nodes, np.uint32),
        types=np.arange(first_type, first_type + types, dtype=np.uint32),
        type_rows=np.zeros(types + 1, np.uint32),
        row_node=np.empty(len(events), np.uint32),
    )
    met = _no_meetings(most_paths, most_events, watch)
    tree = np.zeros((_BLOCK_NODES + most_paths * most_events + 1, trees.COLUMNS), np.int64)
    most_new = met.sites.size + 1  # one type adds no more steps than this, nor sites to them
    capacity = _FIRST_CAPACITY + most_new
    blocks = _FULL
    while blocks == _FULL:
        met.last_path[:] = -1
        tree[0] = 0
        room = room._replace(
            step_start=np.zeros(capacity, np.uint32), step_sites=np.empty(capacity, np.uint32)
        )
        known = _Steps(np.full(_BUCKETS, -1), np.empty(capacity, np.int64), np.zeros(1, np.int64))
        blocks = _fill(room, origin, first_path, path_start, path_links, watch, met, tree, known)
        capacity *= 4
    step_start = room.step_start[: known.used[0] + 1].copy()
    nodes = room.block_nodes[blocks]
    return room._replace(
        step_start=step_start,
        step_sites=room.step_sites[: step_start[-1]].copy(),
        block_nodes=room.block_nodes[: blocks + 1],
        block_types=room.block_types[: blocks + 1],
        parent=room.parent[:nodes],
        step=room.step[:nodes],
        row_node=room.row_node[: room.type_rows[-1]],
    )


def _no_meetings(paths: int, most_events: int, watch: Watch) -> _Meetings:
    most_sites = max(1, np.diff(watch.starts).max())
    return _Meetings(
        np.empty((paths, most_events * most_sites), np.uint32),
        np.zeros((paths, most_events + 1), np.int64),
        np.zeros(paths, np.int64),
        np.zeros(paths, np.int64),
        np.zeros((paths, watch.site_count), np.uint16),
        np.full((watch.link_line.max() + 1, watch.site_count), -1, np.int64),
    )


@bare_kernel
def _fill(
    part: Part,
    origin: Array,
    first_path: Array,
    path_start: Array,
    path_links: Array,
    watch: Watch,
    met: _Meetings,
    tree: Array,
    known: _Steps,
) -> int:
    """Write the steps, trees and rows into `part`. Return the number of blocks, or `_FULL`."""
    size = 1
    blocks = rows = 0
    for t in range(len(origin)):
        if part.step_start[known.used[0]] + met.sites.size >= len(part.step_sites):
            return _FULL
        paths = min(len(met.total), first_path[t + 1] - first_path[t])
        for rank in range(paths):
            path = first_path[t] + rank
            _follow(path_links, path_start[path], path_start[path + 1], watch, met, rank, path)

        for rank in range(paths):
            if _can_bind(met, rank, paths):
                node = 0
                for i in range(met.steps[rank]):
                    step = _step_number(met, rank, i, part, known)
                    node = trees.child(tree, size, node, step)
                    size = max(size, node + 1)
                part.row_node[rows] = node
                rows += 1
        part.type_rows[t + 1] = rows

        block_ends = t + 1 == len(origin) or origin[t + 1] != origin[t] or size >= _BLOCK_NODES
        if block_ends:
            start = int64(part.block_nodes[blocks])
            trees.move_out(tree, size, part.parent, part.step, start)
            blocks += 1
            part.block_nodes[blocks] = start + size
            part.block_types[blocks] = t + 1
            size = 1
    return blocks


@inlined
def _follow(
    links: Array, first: int, last: int, watch: Watch, met: _Meetings, rank: int, path: int
) -> None:
    """Fill row `rank` of `met` from the path that rides links[first:last]."""
    for i in range(met.total[rank]):
        met.lines_at[rank, met.sites[rank, i]] = 0
    total = steps = 0
    for at in range(first, last):
        line = np.uint32(watch.link_line[links[at]])
        boards = at == first or watch.link_line[links[at - 1]] != line
        alights = at + 1 == last or watch.link_line[links[at + 1]] != line
        for kind in (BOARDING, RIDING, ALIGHTING):
            if (kind == BOARDING and not boards) or (kind == ALIGHTING and not alights):
                continue
            event = KINDS * int64(links[at]) + kind
            for i in range(np.uint64(watch.starts[event]), np.uint64(watch.starts[event + 1])):
                site = watch.sites[i]
                if met.last_path[line, site] != path:
                    met.last_path[line, site] = path
                    met.sites[rank, total] = site
                    met.lines_at[rank, site] += 1
                    total += 1
            if total > met.step_ends[rank, steps]:
                steps += 1
                met.step_ends[rank, steps] = total
    met.total[rank] = total
    met.steps[rank] = steps


@inlined
def _can_bind(met: _Meetings, rank: int, paths: int) -> bool:
    """Whether no other path meets each site at most as often. Of equal paths the first binds."""
    binds = True
    for other in range(paths):
        tie = met.total[other] == met.total[rank]
        if binds and (met.total[other] < met.total[rank] or (tie and other < rank)):
            binds = False
            for i in range(met.total[other]):
                site = met.sites[other, i]
                if met.lines_at[other, site] > met.lines_at[rank, site]:
                    binds = True
                    break
    return binds


@inlined
def _step_number(met: _Meetings, rank: int, index: int, part: Part, known: _Steps) -> int:
    """The step that has the same sites as this one of a path. It is added if it is new."""
    first = met.step_ends[rank, index]
    length = met.step_ends[rank, index + 1] - first
    key = 0
    for i in range(length):
        key = (key * _HASH_FACTOR + met.sites[rank, first + i] + 1) & (_BUCKETS - 1)
    step = int64(known.newest[key])
    while step >= 0:
        start = int64(part.step_start[step])
        same = part.step_start[step + 1] - start == length
        for i in range(length):
            same = same and part.step_sites[start + i] == met.sites[rank, first + i]
        if same:
            return step
        step = known.older[step]
    step = int64(known.used[0])
    known.used[0] += 1
    known.older[step] = known.newest[key]
    known.newest[key] = step
    start = int64(part.step_start[step])
    for i in range(length):
        part.step_sites[start + i] = met.sites[rank, first + i]
    part.step_start[step + 1] = start + length
    return step

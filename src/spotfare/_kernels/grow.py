"""From paths to rows.

A journey is a series of **events**: boarding a link, riding it, and alighting from it. A site
watches some events. A path meets the pair (site, line) at its first event that the site watches on
that line, and the sites newly met at one event are a step of the path's row.
"""

from typing import NamedTuple

import numpy as np

from spotfare._arrays import Array
from spotfare._kernels import tree as trees
from spotfare._kernels.jit import inlined, int64, kernel
from spotfare._kernels.part import Part

RIDING = 0
BOARDING = 1
ALIGHTING = 2
KINDS = 3
"""An event's number is KINDS * link + kind."""

_BLOCK_NODES = 1 << 13  # start a new tree here, so that a block's sums stay in the CPU's cache
_HASH_FACTOR = 1_000_003  # a prime above any likely number of sites
_HASH_MASK = (1 << 44) - 1  # so that a hash times the factor stays within 64 bits


class Watch(NamedTuple):
    """The sites that watch each event."""

    link_line: Array
    starts: Array
    """Per event, where its sites start in `sites`."""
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
    """Per site, the number of lines met there."""
    last_path: Array
    """Per line and site, the last path to have met them."""


@kernel
def from_paths(
    first_type: int,
    origin: Array,
    first_path: Array,
    most_paths: int,
    path_start: Array,
    path_links: Array,
    watch: Watch,
) -> Part:
    """The rows that can bind, among the `most_paths` quickest paths of some consecutive types."""
    most_events = KINDS * np.diff(path_start[first_path[0] : first_path[-1] + 1]).max()
    met = _no_meetings(most_paths, most_events, watch)
    step_start = [0]
    step_sites = [0 for _ in range(0)]  # empty, but of a type that numba can infer
    step_by_hash = {0: 0}
    step_by_hash.clear()
    tree = np.zeros((_BLOCK_NODES + most_paths * most_events + 1, trees.COLUMNS), np.int64)
    size = 1
    parents = np.empty(len(tree), np.uint32)
    steps = np.empty(len(tree), np.uint32)
    block_nodes = [0]
    block_types = [0]
    type_rows = [0]
    row_node = [0 for _ in range(0)]

    for t in range(len(origin)):
        paths = min(most_paths, first_path[t + 1] - first_path[t])
        for rank in range(paths):
            path = first_path[t] + rank
            _follow(path_links, path_start[path], path_start[path + 1], watch, met, rank, path)

        for rank in range(paths):
            if _can_bind(met, rank, paths):
                node = 0
                for i in range(met.steps[rank]):
                    step = _step_number(met, rank, i, step_by_hash, step_start, step_sites)
                    node = trees.child(tree, size, node, step)
                    size = max(size, node + 1)
                row_node.append(node)
        type_rows.append(len(row_node))

        block_ends = t + 1 == len(origin) or origin[t + 1] != origin[t] or size >= _BLOCK_NODES
        if block_ends:
            if len(parents) < block_nodes[-1] + size:
                parents = np.concatenate((parents, parents))
                steps = np.concatenate((steps, steps))
            trees.move_out(tree, size, parents, steps, block_nodes[-1])
            block_nodes.append(block_nodes[-1] + size)
            block_types.append(t + 1)
            size = 1

    return Part(
        _unsigned(step_start),
        _unsigned(step_sites),
        _unsigned(block_nodes),
        _unsigned(block_types),
        parents[: block_nodes[-1]].copy(),
        steps[: block_nodes[-1]].copy(),
        (first_type + np.arange(len(origin))).astype(np.uint32),
        _unsigned(type_rows),
        _unsigned(row_node),
    )


@kernel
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


@kernel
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
def _step_number(
    met: _Meetings,
    rank: int,
    index: int,
    step_by_hash: dict[int, int],
    step_start: list[int],
    step_sites: list[int],
) -> int:
    """The step that has the same sites as this one of a path. It is added if it is new."""
    first = met.step_ends[rank, index]
    length = met.step_ends[rank, index + 1] - first
    key = 0
    for i in range(length):
        key = (key * _HASH_FACTOR + met.sites[rank, first + i] + 1) & _HASH_MASK
    same = False
    step = 0
    while not same:
        new = len(step_start) - 1
        step = step_by_hash.setdefault(key, new)
        if step == new:
            for i in range(length):
                step_sites.append(int64(met.sites[rank, first + i]))
            step_start.append(len(step_sites))
        same = step_start[step + 1] - step_start[step] == length
        for i in range(length):
            same = same and step_sites[step_start[step] + i] == met.sites[rank, first + i]
        key += 1  # if another step has this hash, try the next
    return step


@kernel
def _unsigned(values: list[int]) -> Array:
    return np.array(values, np.uint32)

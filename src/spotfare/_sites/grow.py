"""Compiled construction of rows: from paths, and from other rows."""

import numpy as np

from spotfare._arrays import Array
from spotfare._jit import int64, kernel
from spotfare._sites.part import Part

_BLOCK_NODES = 1 << 13  # start a new tree here, so that a block's sums stay in the cache


@kernel
def _room(array: Array, needed: int) -> Array:
    while len(array) < needed:
        array = np.concatenate((array, array))
    return array


@kernel
def _child(tree: Array, size: int, node: int, step: int) -> int:
    """The child by this step; if new, it is node `size`. Columns: parent, step, child, sibling."""
    child = tree[node, 2]
    while child and tree[child, 1] != step:
        child = tree[child, 3]
    if not child:
        child = size
        tree[child, 0], tree[child, 1], tree[child, 2], tree[child, 3] = (
            node,
            step,
            0,
            tree[node, 2],
        )
        tree[node, 2] = child
    return int(child)


@kernel
def _binds(path: int, paths: int, met: Array, total: Array, count: Array) -> bool:
    """Whether no other path meets each site at most as often. Of equal paths the first binds."""
    for other in range(paths):
        if total[other] < total[path] or (total[other] == total[path] and other < path):
            for i in range(total[other]):
                if count[other, met[other, i]] > count[path, met[other, i]]:
                    break
            else:
                return False
    return True


@kernel
def _unsigned(values: list[int]) -> Array:
    return np.array(values, np.uint32)


@kernel
def from_paths(
    first_type: int, origin: Array, first_path: Array, most_paths: int, path_start: Array,
    path_links: Array, link_line: Array, link_start: Array, link_sites: Array, sites: int,
) -> Part:  # fmt: skip
    """The rows that can bind, among each type's `most_paths` quickest paths."""
    longest = np.diff(path_start[first_path[0] : first_path[-1] + 1]).max()
    met = np.empty((most_paths, longest * max(1, np.diff(link_start).max())), np.uint32)
    ends, total = np.zeros((most_paths, longest + 1), np.int64), np.zeros(most_paths, np.int64)
    count = np.zeros((most_paths, sites), np.uint16)
    last_met = np.full((link_line.max() + 1, sites), -1, np.int64)
    step_start, step_sites, step_by_hash = [0], [0 for _ in range(0)], {0: 0}
    step_by_hash.clear()
    tree = np.zeros((_BLOCK_NODES + most_paths * longest + 1, 4), np.int64)
    parent, step = np.empty(1024, np.uint32), np.empty(1024, np.uint32)
    block_nodes, block_types, type_rows, row_node = [0], [0], [0], [0 for _ in range(0)]
    size = 1
    for t in range(len(origin)):
        paths = min(most_paths, first_path[t + 1] - first_path[t])
        for p in range(paths):
            path, n = first_path[t] + p, 0
            for at in range(path_start[path + 1] - path_start[path]):
                link = path_links[path_start[path] + at]
                line = np.uint32(link_line[link])
                for i in range(np.uint64(link_start[link]), np.uint64(link_start[link + 1])):
                    site = link_sites[i]
                    if last_met[line, site] != path:
                        last_met[line, site], met[p, n] = path, site
                        count[p, site] += 1
                        n += 1
                ends[p, at + 1] = n
            total[p] = n
        for p in range(paths):
            if not _binds(p, paths, met, total, count):
                continue
            path, node = first_path[t] + p, 0
            for at in range(path_start[path + 1] - path_start[path]):
                low, high, key = ends[p, at], ends[p, at + 1], 0
                if low == high:
                    continue
                for i in range(low, high):
                    key = (key * 1_000_003 + met[p, i] + 1) & 0xFFF_FFFF_FFFF
                while True:  # probe until the step with these very sites, making it if it is new
                    s = step_by_hash.setdefault(key, len(step_start) - 1)
                    if s == len(step_start) - 1:
                        for i in range(low, high):
                            step_sites.append(int64(met[p, i]))
                        step_start.append(len(step_sites))
                    same = step_start[s + 1] - step_start[s] == high - low
                    for i in range(low, high):
                        same = same and step_sites[step_start[s] + i - low] == met[p, i]
                    if same:
                        break
                    key += 1
                node = _child(tree, size, node, s)
                size = max(size, node + 1)
            row_node.append(node)
        type_rows.append(len(row_node))
        for p in range(paths):
            for i in range(total[p]):
                count[p, met[p, i]] = 0
        if t + 1 == len(origin) or origin[t + 1] != origin[t] or size >= _BLOCK_NODES:
            low, high = block_nodes[-1], block_nodes[-1] + size
            parent, step = _room(parent, high), _room(step, high)
            for i in range(size):
                parent[low + i], step[low + i] = tree[i, 0], tree[i, 1]
            block_nodes.append(high)
            block_types.append(t + 1)
            size, tree[0, 2] = 1, 0
    return Part(
        _unsigned(step_start),
        _unsigned(step_sites),
        _unsigned(block_nodes),
        _unsigned(block_types),
        parent[: block_nodes[-1]].copy(),
        step[: block_nodes[-1]].copy(),
        (first_type + np.arange(len(origin))).astype(np.uint32),
        _unsigned(type_rows),
        _unsigned(row_node),
    )


@kernel
def pruned(part: Part, keep_row: Array, step_map: Array) -> Part:
    """Only the kept rows, with steps renamed by `step_map` (-1 skips one) and equal rows merged.

    Types are put in order of their number of rows, which makes the passes' branches predictable.
    """
    parent, step = np.empty_like(part.parent), np.empty_like(part.step)
    types, row_node = np.empty_like(part.types), np.empty_like(part.row_node)
    type_rows = np.zeros_like(part.type_rows)
    block_nodes, block_types = np.zeros_like(part.block_nodes), np.zeros_like(part.block_types)
    widest = np.diff(part.block_nodes).max()
    tree, moved = np.zeros((widest, 4), np.int64), np.zeros(widest, np.int64)
    kept, counts = np.empty_like(part.row_node), np.zeros(len(part.types), np.int64)
    rows = filled = 0
    for b in range(len(part.block_nodes) - 1):
        base, nodes = part.block_nodes[b], part.block_nodes[b + 1] - part.block_nodes[b]
        first, last = part.block_types[b], part.block_types[b + 1]
        moved[:nodes] = 0
        for r in range(part.type_rows[first], part.type_rows[last]):
            moved[part.row_node[r]] |= keep_row[r]
        for node in range(nodes - 1, 0, -1):
            moved[part.parent[base + node]] |= moved[node]
        size, tree[0, 2], moved[0] = 1, 0, 0
        for node in range(1, nodes):
            if moved[node]:
                above, s = moved[part.parent[base + node]], step_map[part.step[base + node]]
                moved[node] = _child(tree, size, above, s) if s >= 0 else above
                size = max(size, moved[node] + 1)
        most = 0
        for t in range(first, last):
            low = part.type_rows[t]
            for r in range(low, part.type_rows[t + 1]):
                new = keep_row[r]
                for i in range(low, low + counts[t]):
                    new &= kept[i] != moved[part.row_node[r]]
                kept[low + counts[t]] = moved[part.row_node[r]]
                counts[t] += new
            most = max(most, counts[t])
        for count in range(1, most + 1):
            for t in range(first, last):
                if counts[t] == count:
                    for i in range(count):
                        row_node[rows + i] = kept[part.type_rows[t] + i]
                    rows, filled = rows + count, filled + 1
                    types[filled - 1], type_rows[filled] = part.types[t], rows
        for node in range(size):
            parent[block_nodes[b] + node], step[block_nodes[b] + node] = (
                tree[node, 0],
                tree[node, 1],
            )
        block_nodes[b + 1], block_types[b + 1] = block_nodes[b] + size, filled
    return Part(
        part.step_start,
        part.step_sites,
        block_nodes,
        block_types,
        parent[: block_nodes[-1]],
        step[: block_nodes[-1]],
        types[:filled],
        type_rows[: filled + 1],
        row_node[:rows],
    )

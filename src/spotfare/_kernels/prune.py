"""From rows to fewer and shorter rows."""

import numpy as np

from spotfare._arrays import Array
from spotfare._kernels import tree as trees
from spotfare._kernels.jit import helper, inlined, int64, kernel
from spotfare._kernels.part import Part
from spotfare._kernels.passes import widest_block


@kernel
def pruned(part: Part, keep_row: Array, step_map: Array) -> Part:
    """Only the kept rows, with steps renamed by `step_map` (-1 skips one) and equal rows merged.

    Types are put in order of their number of rows, which makes the passes' branches predictable.
    """
    parents = np.empty_like(part.parent)
    steps = np.empty_like(part.step)
    types = np.empty_like(part.types)
    row_node = np.empty_like(part.row_node)
    type_rows = np.zeros_like(part.type_rows)
    block_nodes = np.zeros_like(part.block_nodes)
    block_types = np.zeros_like(part.block_types)
    widest = widest_block(part)
    tree = np.zeros((widest, trees.COLUMNS), np.int64)
    new_node = np.zeros(widest, np.int64)
    kept = np.empty_like(part.row_node)
    counts = np.zeros(len(part.types), np.int64)
    rows = filled = 0
    for block in range(len(part.block_nodes) - 1):
        size = _regrow(part, block, keep_row, step_map, tree, new_node)
        trees.move_out(tree, size, parents, steps, int64(block_nodes[block]))
        most = _distinct_rows(part, block, keep_row, new_node, kept, counts)
        for count in range(1, most + 1):
            for t in range(part.block_types[block], part.block_types[block + 1]):
                if counts[t] == count:
                    for i in range(count):
                        row_node[rows + i] = kept[part.type_rows[t] + i]
                    rows += count
                    types[filled] = part.types[t]
                    filled += 1
                    type_rows[filled] = rows
        block_nodes[block + 1] = block_nodes[block] + size
        block_types[block + 1] = filled
    return Part(
        part.step_start,
        part.step_sites,
        block_nodes,
        block_types,
        parents[: block_nodes[-1]],
        steps[: block_nodes[-1]],
        types[:filled],
        type_rows[: filled + 1],
        row_node[:rows],
    )


@helper
def _regrow(
    part: Part, block: int, keep_row: Array, step_map: Array, tree: Array, new_node: Array
) -> int:
    """Build the tree of a block's kept rows, and note where each node went. Returns its size."""
    base = part.block_nodes[block]
    nodes = part.block_nodes[block + 1] - base
    needed = np.zeros(nodes, np.bool_)
    first_row = part.type_rows[part.block_types[block]]
    last_row = part.type_rows[part.block_types[block + 1]]
    for row in range(first_row, last_row):
        needed[part.row_node[row]] |= keep_row[row]
    for node in range(nodes - 1, 0, -1):
        needed[part.parent[base + node]] |= needed[node]
    size = 1
    for node in range(1, nodes):
        if needed[node]:
            above = new_node[part.parent[base + node]]
            step = step_map[part.step[base + node]]
            new_node[node] = trees.child(tree, size, above, step) if step >= 0 else above
            size = max(size, new_node[node] + 1)
    return size


@inlined
def _distinct_rows(
    part: Part, block: int, keep_row: Array, new_node: Array, kept: Array, counts: Array
) -> int:
    """List each type's new nodes, once each, where its rows were. Returns the largest count."""
    most = 0
    for t in range(part.block_types[block], part.block_types[block + 1]):
        first = part.type_rows[t]
        for row in range(first, part.type_rows[t + 1]):
            node = new_node[part.row_node[row]]
            is_new = keep_row[row]
            for i in range(first, first + counts[t]):
                is_new &= kept[i] != node
            kept[first + counts[t]] = node
            counts[t] += is_new
        most = max(most, counts[t])
    return most

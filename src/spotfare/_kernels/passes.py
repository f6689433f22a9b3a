"""Passes over rows. Each takes one value per site and sums it along every row."""

import numpy as np

from spotfare._arrays import Array, Floats
from spotfare._kernels.jit import helper, inlined, int64, kernel
from spotfare._kernels.part import Part

_CHAINED = 3
"""With more nodes per row, as in a sample of a city's pairs, nearly every node follows its parent.
Carrying a sum along such chains saves a third, with the same result. It slows bushy trees."""


@helper
def step_sums(part: Part, values: Floats) -> Floats:
    sums = np.zeros(len(part.step_start))
    for step in range(len(sums) - 1):
        total = 0.0
        for i in range(part.step_start[step], part.step_start[step + 1]):
            total += values[part.step_sites[i]]
        sums[step] = total
    return sums


@inlined
def _is_chained(part: Part) -> bool:
    return len(part.parent) > _CHAINED * len(part.row_node)


@inlined
def sum_down(part: Part, block: int, steps: Array, sums: Array) -> None:
    """Give each node of a block the sum of the steps from the root to it."""
    first = part.block_nodes[block]
    last = part.block_nodes[block + 1]
    parent = part.parent[first:last]
    step = part.step[first:last]
    one = np.uint64(1)  # unsigned: no check for negatives
    if _is_chained(part):
        carried = sums[0]
        for node in range(one, np.uint64(len(parent))):
            if parent[node] + one != node:
                carried = sums[parent[node]]
            carried += steps[step[node]]
            sums[node] = carried
    else:
        for node in range(one, np.uint64(len(parent))):
            sums[node] = sums[parent[node]] + steps[step[node]]


@inlined
def flow_up(part: Part, block: int, flow: Floats, step_flow: Floats) -> None:
    """The transpose of `sum_down`. Leaves `flow` at zero."""
    first = part.block_nodes[block]
    last = part.block_nodes[block + 1]
    parent = part.parent[first:last]
    step = part.step[first:last]
    if _is_chained(part):
        carried = 0.0
        for i in range(len(parent) - 1, 0, -1):
            node = np.uint64(i)
            carried += flow[node]
            flow[node] = 0.0
            step_flow[step[node]] += carried
            if parent[node] + np.uint64(1) != node:
                flow[parent[node]] += carried
                carried = 0.0
    else:
        for i in range(len(parent) - 1, 0, -1):
            node = np.uint64(i)
            amount = flow[node]
            flow[node] = 0.0
            flow[parent[node]] += amount
            step_flow[step[node]] += amount
    flow[0] = 0.0


@helper
def site_flow(part: Part, step_flow: Floats, sites: int) -> Floats:
    """The transpose of `step_sums`."""
    flow = np.zeros(sites)
    for step in range(len(step_flow) - 1):
        if step_flow[step]:
            for i in range(part.step_start[step], part.step_start[step + 1]):
                flow[part.step_sites[i]] += step_flow[step]
    return flow


@inlined
def widest_block(part: Part) -> int:
    widest = 0
    for block in range(len(part.block_nodes) - 1):
        widest = max(widest, int64(part.block_nodes[block + 1] - part.block_nodes[block]))
    return widest


@kernel
def least(part: Part, values: Floats, out: Floats) -> None:
    """Write each type's least sum into `out`."""
    steps = step_sums(part, values)
    sums = np.zeros(widest_block(part))
    for block in range(len(part.block_nodes) - 1):
        sum_down(part, block, steps, sums)
        for t in range(part.block_types[block], part.block_types[block + 1]):
            lowest = np.inf
            for row in range(part.type_rows[t], part.type_rows[t + 1]):
                lowest = min(lowest, sums[part.row_node[row]])
            out[part.types[t]] = lowest


@kernel
def close_rows(part: Part, values: Floats, ceilings: Floats) -> Array:
    """For each row, whether its sum is at most its type's ceiling."""
    steps = step_sums(part, values)
    sums = np.zeros(widest_block(part))
    close = np.empty(len(part.row_node), np.bool_)
    for block in range(len(part.block_nodes) - 1):
        sum_down(part, block, steps, sums)
        for t in range(part.block_types[block], part.block_types[block + 1]):
            for row in range(part.type_rows[t], part.type_rows[t + 1]):
                close[row] = sums[part.row_node[row]] <= ceilings[part.types[t]]
    return close

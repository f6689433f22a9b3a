"""Passes that take many vectors of site values at once: days, or allocations."""

import numpy as np

from spotfare._arrays import Floats
from spotfare._kernels.jit import kernel
from spotfare._kernels.part import Part
from spotfare._kernels.passes import widest_block

LANES = 32
"""Vectors per batch: enough to fill the CPU's vector registers, and few enough for its cache."""


def in_lanes(vectors: Floats) -> Floats:
    """Vectors as the columns of batches; the last batch is padded with zeros."""
    padded = np.pad(np.asarray(vectors, float), ((0, -len(vectors) % LANES), (0, 0)))
    batches = padded.reshape(len(padded) // LANES, LANES, padded.shape[1])
    return np.ascontiguousarray(batches.transpose(0, 2, 1))


@kernel
def _lane_steps(part: Part, values: Floats) -> Floats:
    sums = np.zeros((len(part.step_start), LANES))
    for s in range(len(sums) - 1):
        for i in range(part.step_start[s], part.step_start[s + 1]):
            for lane in range(LANES):
                sums[s, lane] += values[part.step_sites[i], lane]
    return sums


@kernel
def _lanes_down(part: Part, block: int, steps: Floats, totals: Floats, multiply: bool) -> None:
    base, lanes = part.block_nodes[block], np.empty(LANES)
    for node in range(np.uint64(1), np.uint64(part.block_nodes[block + 1] - base)):
        parent, step = part.parent[base + node], part.step[base + node]
        for lane in range(LANES):  # through a copy, so that the compiler knows of no overlap
            above, own = totals[parent, lane], steps[step, lane]
            lanes[lane] = above * own if multiply else above + own
        for lane in range(LANES):
            totals[node, lane] = lanes[lane]


@kernel
def weight_below(part: Part, values: Floats, weight: Floats, threshold: float) -> Floats:
    """Per column of `values`, the weight of the types whose least sum is below the threshold."""
    steps, sums = _lane_steps(part, values), np.zeros((widest_block(part), LANES))
    below, low = np.zeros(LANES), np.empty(LANES)
    for block in range(len(part.block_nodes) - 1):
        _lanes_down(part, block, steps, sums, False)
        for t in range(part.block_types[block], part.block_types[block + 1]):
            low[:] = np.inf
            for r in range(part.type_rows[t], part.type_rows[t + 1]):
                row = part.row_node[r]
                for lane in range(LANES):
                    low[lane] = sums[row, lane] if sums[row, lane] < low[lane] else low[lane]
            w = weight[part.types[t]]
            for lane in range(LANES):
                below[lane] += w if low[lane] < threshold else 0.0
    return below


@kernel
def add_mean_risk(part: Part, hazards: Floats, shares: Floats, risk: Floats) -> None:
    """To each row's risk, add 1 - exp(-sum of hazards) of every column, times its share."""
    steps, escape = np.exp(-_lane_steps(part, hazards)), np.ones((widest_block(part), LANES))
    for block in range(len(part.block_nodes) - 1):
        _lanes_down(part, block, steps, escape, True)
        first, last = part.block_types[block], part.block_types[block + 1]
        for r in range(part.type_rows[first], part.type_rows[last]):
            row, total = part.row_node[r], 0.0
            for lane in range(LANES):
                total += shares[lane] * (1.0 - escape[row, lane])
            risk[r] += total

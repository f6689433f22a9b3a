"""Passes that take many vectors of site values at once: days, or allocations."""

import math

import numpy as np

from spotfare._arrays import Floats
from spotfare._kernels.jit import helper, kernel
from spotfare._kernels.part import Part
from spotfare._kernels.passes import widest_block
from spotfare._kernels.response import share_at

LANES = 32
"""Vectors per batch: enough to fill the CPU's vector registers, and few enough for its cache."""


def in_lanes(vectors: Floats) -> Floats:
    """Vectors as the columns of batches; the last batch is padded with zeros."""
    padded = np.pad(np.asarray(vectors, float), ((0, -len(vectors) % LANES), (0, 0)))
    batches = padded.reshape(len(padded) // LANES, LANES, padded.shape[1])
    return np.ascontiguousarray(batches.transpose(0, 2, 1))


@helper
def _lane_steps(part: Part, values: Floats) -> Floats:
    sums = np.zeros((len(part.step_start), LANES))
    for s in range(len(sums) - 1):
        for i in range(part.step_start[s], part.step_start[s + 1]):
            for lane in range(LANES):
                sums[s, lane] += values[part.step_sites[i], lane]
    return sums


@helper
def _lanes_down(part: Part, block: int, steps: Floats, totals: Floats, multiply: bool) -> None:
    base = part.block_nodes[block]
    lanes = np.empty(LANES)
    for node in range(np.uint64(1), np.uint64(part.block_nodes[block + 1] - base)):
        parent = part.parent[base + node]
        step = part.step[base + node]
        for lane in range(LANES):  # through a copy, so that the compiler knows of no overlap
            above = totals[parent, lane]
            own = steps[step, lane]
            lanes[lane] = above * own if multiply else above + own
        for lane in range(LANES):
            totals[node, lane] = lanes[lane]


@kernel
def weight_evading(
    part: Part, hazards: Floats, weight: Floats, threshold: float, spread: float
) -> Floats:
    """Per column of `hazards`, the weight that evades on each type's least hazardous row.

    With no spread, that is all of a type whose risk is below the threshold.
    """
    steps = _lane_steps(part, hazards)
    sums = np.zeros((widest_block(part), LANES))
    evading = np.zeros(LANES)
    low = np.empty(LANES)
    limit = -math.log1p(-threshold) if threshold < 1.0 else np.inf
    for block in range(len(part.block_nodes) - 1):
        _lanes_down(part, block, steps, sums, False)
        for t in range(part.block_types[block], part.block_types[block + 1]):
            low[:] = np.inf
            for r in range(part.type_rows[t], part.type_rows[t + 1]):
                row = part.row_node[r]
                for lane in range(LANES):
                    low[lane] = sums[row, lane] if sums[row, lane] < low[lane] else low[lane]
            w = weight[part.types[t]]
            if spread:
                for lane in range(LANES):
                    evading[lane] += w * share_at(-math.expm1(-low[lane]) / threshold, spread)
            else:
                for lane in range(LANES):
                    evading[lane] += w if low[lane] < limit else 0.0
    return evading


@kernel
def add_mean_risk(part: Part, hazards: Floats, shares: Floats, risk: Floats) -> None:
    """To each row's risk, add 1 - exp(-sum of hazards) of every column, times its share."""
    steps = np.exp(-_lane_steps(part, hazards))
    escape = np.ones((widest_block(part), LANES))
    for block in range(len(part.block_nodes) - 1):
        _lanes_down(part, block, steps, escape, True)
        first = part.block_types[block]
        last = part.block_types[block + 1]
        for r in range(part.type_rows[first], part.type_rows[last]):
            row = part.row_node[r]
            total = 0.0
            for lane in range(LANES):
                total += shares[lane] * (1.0 - escape[row, lane])
            risk[r] += total

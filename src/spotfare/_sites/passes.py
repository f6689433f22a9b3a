"""Compiled passes over rows. Each takes one value per site and sums it along every row."""

import numpy as np

from spotfare._arrays import Array, Floats
from spotfare._jit import kernel
from spotfare._sites.part import Part

LANES = 32
"""How many vectors of site values a batch pass takes at once."""


def in_lanes(vectors: Floats) -> Floats:
    """Vectors as the columns of batches; the last batch is padded with zeros."""
    padded = np.pad(np.asarray(vectors, float), ((0, -len(vectors) % LANES), (0, 0)))
    return np.ascontiguousarray(padded.reshape(-1, LANES, padded.shape[1]).transpose(0, 2, 1))


@kernel
def _step_sums(part: Part, values: Floats) -> Floats:
    sums = np.zeros(len(part.step_start))
    for s in range(len(sums) - 1):
        total = 0.0
        for i in range(part.step_start[s], part.step_start[s + 1]):
            total += values[part.step_sites[i]]
        sums[s] = total
    return sums


@kernel
def _down(part: Part, block: int, steps: Floats, sums: Floats) -> None:
    low, high = part.block_nodes[block], part.block_nodes[block + 1]
    parent, step = part.parent[low:high], part.step[low:high]
    for node in range(np.uint64(1), np.uint64(len(parent))):
        sums[node] = sums[parent[node]] + steps[step[node]]


@kernel
def _up(part: Part, block: int, flow: Floats, step_flow: Floats) -> None:
    """The transpose of `_down`. Leaves `flow` at zero."""
    low, high = part.block_nodes[block], part.block_nodes[block + 1]
    parent, step = part.parent[low:high], part.step[low:high]
    for i in range(len(parent) - 1, 0, -1):
        node = np.uint64(i)
        amount, flow[node] = flow[node], 0.0
        flow[parent[node]] += amount
        step_flow[step[node]] += amount
    flow[0] = 0.0


@kernel
def _site_flow(part: Part, step_flow: Floats, sites: int) -> Floats:
    flow = np.zeros(sites)
    for s in range(len(step_flow) - 1):
        if step_flow[s]:
            for i in range(part.step_start[s], part.step_start[s + 1]):
                flow[part.step_sites[i]] += step_flow[s]
    return flow


@kernel
def _widest(part: Part) -> int:
    return int(np.diff(part.block_nodes).max())


@kernel
def least(part: Part, values: Floats, out: Floats) -> None:
    """Write each type's least sum into `out`."""
    steps, sums = _step_sums(part, values), np.zeros(_widest(part))
    for block in range(len(part.block_nodes) - 1):
        _down(part, block, steps, sums)
        for t in range(part.block_types[block], part.block_types[block + 1]):
            low = np.inf
            for r in range(part.type_rows[t], part.type_rows[t + 1]):
                low = min(low, sums[part.row_node[r]])
            out[part.types[t]] = low


@kernel
def close_rows(part: Part, values: Floats, ceilings: Floats) -> Array:
    """For each row, whether its sum is at most its type's ceiling."""
    steps, sums = _step_sums(part, values), np.zeros(_widest(part))
    close = np.empty(len(part.row_node), np.bool_)
    for block in range(len(part.block_nodes) - 1):
        _down(part, block, steps, sums)
        for t in range(part.block_types[block], part.block_types[block + 1]):
            for r in range(part.type_rows[t], part.type_rows[t + 1]):
                close[r] = sums[part.row_node[r]] <= ceilings[part.types[t]]
    return close


@kernel
def _bend(shortfall: float, knee: float) -> tuple[float, float]:
    """s / (s + knee) and its slope, which near a count of shortfalls; with no knee, s itself."""
    if not knee:
        return shortfall, 1.0
    inverse = 1.0 / (shortfall + knee)
    return shortfall * inverse, knee * inverse * inverse


@kernel
def payments(
    part: Part, values: Floats, weight: Floats, smoothing: float, knee: float
) -> tuple[float, float, float, Floats]:
    """Weighted shortfall of min(1, least sum) below 1, exact and smoothed, with its duals.

    The smoothed minimum of v is the least of s.v + smoothing (|s|^2 - 1) / 2 over shares s >= 0
    that add up to 1. Those shares, times the weight, are feasible duals of (10) and (14).
    Returns the two shortfalls, the duals' sum over the rows, and that sum per site.
    A knee bends each type's smoothed shortfall; the duals are then only its gradient.
    """
    steps, sums = _step_sums(part, values), np.zeros(_widest(part))
    flow, step_flow = np.zeros_like(sums), np.zeros_like(steps)
    row_node, type_rows = part.row_node, part.type_rows
    exact = smooth = on_rows = 0.0
    sharpness = 1.0 / smoothing
    for block in range(len(part.block_nodes) - 1):
        _down(part, block, steps, sums)
        for t in range(part.block_types[block], part.block_types[block + 1]):
            first, last = type_rows[t], type_rows[t + 1]
            low, second, best = np.inf, np.inf, row_node[first]
            for r in range(first, last):
                value = sums[row_node[r]]
                best = row_node[r] if value < low else best
                second, low = min(second, max(low, value)), min(low, value)
            if low >= 1.0 + smoothing:
                continue
            w = weight[part.types[t]]
            exact += w * max(0.0, 1.0 - low)
            if min(second, 1.0) >= low + smoothing:
                loss, slope = _bend(1.0 - low, knee)
                smooth, on_rows = smooth + w * loss, on_rows + w
                flow[best] += w * slope
                continue
            # Fill the values like a basin with `smoothing` of water; depths are the shares.
            level, wet = min(low, 1.0) + smoothing, 1 << 30
            while True:
                count, total = (1, 1.0) if level >= 1.0 else (0, 0.0)
                for r in range(first, last):
                    under = sums[row_node[r]] <= level
                    count, total = count + under, total + under * sums[row_node[r]]
                if count >= wet:
                    break
                level, wet = (total + smoothing) / count, count
            depths, squares = 0.0, max(0.0, level - 1.0) ** 2
            for r in range(first, last):
                depth = max(0.0, level - sums[row_node[r]])
                depths, squares = depths + depth, squares + depth * depth
            loss, slope = _bend(1.0 - level + 0.5 * (squares * sharpness + smoothing), knee)
            smooth, on_rows = smooth + w * loss, on_rows + w * depths * sharpness
            for r in range(first, last):
                flow[row_node[r]] += w * slope * sharpness * max(0.0, level - sums[row_node[r]])
        _up(part, block, flow, step_flow)
    return exact, smooth, on_rows, _site_flow(part, step_flow, len(values))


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
    steps, sums = _lane_steps(part, values), np.zeros((_widest(part), LANES))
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
    steps, escape = np.exp(-_lane_steps(part, hazards)), np.ones((_widest(part), LANES))
    for block in range(len(part.block_nodes) - 1):
        _lanes_down(part, block, steps, escape, True)
        first, last = part.block_types[block], part.block_types[block + 1]
        for r in range(part.type_rows[first], part.type_rows[last]):
            row, total = part.row_node[r], 0.0
            for lane in range(LANES):
                total += shares[lane] * (1.0 - escape[row, lane])
            risk[r] += total

"""What opportunists pay, with each type's minimum smoothed; its slope, and its curvature.

In units of the ticket, a type's options v are the sum along each of its rows, and 1 for buying a
ticket. It pays the least. Nesterov's smoothing replaces that minimum by

    min over shares s >= 0 with sum 1 of   s.v + smoothing (|s|^2 - 1) / 2.

The best shares are s = max(0, level - v) / smoothing, at the `level` where they add up to 1.
Options below the level are **active**. The shares times the type's weight are feasible duals of
(10) and (14), however coarse the smoothing is.
"""

import numpy as np

from spotfare._arrays import Array, Floats
from spotfare._kernels.jit import inlined, kernel
from spotfare._kernels.options import level_of, two_least
from spotfare._kernels.part import Part
from spotfare._kernels.passes import flow_up, site_flow, step_sums, sum_down, widest_block


@inlined
def _loss(shortfall: float, saturation: float) -> tuple[float, float]:
    """s / (s + saturation) and its slope; with a saturation of 0, the shortfall s itself."""
    if not saturation:
        return shortfall, 1.0
    inverse = 1.0 / (shortfall + saturation)
    return shortfall * inverse, saturation * inverse * inverse


@kernel
def shortfalls(
    part: Part, values: Floats, weight: Floats, smoothing: float, saturation: float
) -> tuple[float, float, float, Floats]:
    """The weighted shortfall of payments below a ticket.

    Returns it exact and smoothed, then the duals' sum over all rows, and their sum per site.
    With a saturation, each smoothed shortfall goes through `_loss`, and the last is only a slope.
    """
    steps = step_sums(part, values)
    sums = np.zeros(widest_block(part))
    flow = np.zeros_like(sums)
    step_flow = np.zeros_like(steps)
    row_node = part.row_node
    exact = smooth = on_rows = 0.0
    sharpness = 1.0 / smoothing
    for block in range(len(part.block_nodes) - 1):
        sum_down(part, block, steps, sums)
        for t in range(part.block_types[block], part.block_types[block + 1]):
            first = part.type_rows[t]
            last = part.type_rows[t + 1]
            lowest, second, best = two_least(sums, row_node, first, last)
            if lowest >= 1.0 + smoothing:  # only the ticket is active
                continue
            w = weight[part.types[t]]
            exact += w * max(0.0, 1.0 - lowest)
            if min(second, 1.0) >= lowest + smoothing:  # only one row is
                loss, slope = _loss(1.0 - lowest, saturation)
                smooth += w * loss
                on_rows += w
                flow[best] += w * slope
                continue
            level, _ = level_of(sums, row_node, first, last, lowest, smoothing, 1.0)
            depths = 0.0
            squares = max(0.0, level - 1.0) ** 2
            for row in range(first, last):
                depth = max(0.0, level - sums[row_node[row]])
                depths += depth
                squares += depth * depth
            loss, slope = _loss(1.0 - level + 0.5 * (squares * sharpness + smoothing), saturation)
            smooth += w * loss
            on_rows += w * depths * sharpness
            for row in range(first, last):
                depth = max(0.0, level - sums[row_node[row]])
                flow[row_node[row]] += w * slope * sharpness * depth
        flow_up(part, block, flow, step_flow)
    return exact, smooth, on_rows, site_flow(part, step_flow, len(values))


@kernel
def curvature(part: Part, values: Floats, weight: Floats, smoothing: float) -> Floats:
    """A matrix that, with its transpose added, is the smoothed shortfall's Hessian in the values.

    With a_i the sites of a type's m active options, the type adds

        weight / smoothing * (sum of a_i a_i' - (sum of a_i)(sum of a_i)' / m).

    That is unchanged if one option is subtracted from all, which leaves few sites in each.
    """
    hessian = np.zeros((len(values), len(values)))
    steps = step_sums(part, values)
    sums = np.zeros(widest_block(part))
    vector = np.zeros(len(values))
    support = np.empty(len(values), np.uint32)
    listed = np.zeros(len(values), np.bool_)
    row_node = part.row_node
    for block in range(len(part.block_nodes) - 1):
        sum_down(part, block, steps, sums)
        base = part.block_nodes[block]
        for t in range(part.block_types[block], part.block_types[block + 1]):
            first = part.type_rows[t]
            last = part.type_rows[t + 1]
            lowest, second, best = two_least(sums, row_node, first, last)
            if lowest >= 1.0 + smoothing or min(second, 1.0) >= lowest + smoothing:
                continue
            level, active = level_of(sums, row_node, first, last, lowest, smoothing, 1.0)
            subtracted = 0 if level >= 1.0 else best  # the ticket meets no site, like the root
            factor = weight[part.types[t]] / smoothing
            for row in range(first, last):
                node = row_node[row]
                if sums[node] <= level and node != subtracted:
                    size = _add_difference(part, base, node, subtracted, vector, support, listed, 0)
                    # Of two options one is subtracted, so the second term is half the first.
                    share = 0.5 if active == 2 else 1.0
                    _flush_outer(hessian, share * factor, vector, support, listed, size)
            if active > 2:
                size = 0
                for row in range(first, last):
                    node = row_node[row]
                    if sums[node] <= level:
                        size = _add_difference(
                            part, base, node, subtracted, vector, support, listed, size
                        )
                _flush_outer(hessian, -factor / active, vector, support, listed, size)
    return hessian


@inlined
def _add_difference(
    part: Part,
    base: int,
    node: int,
    other: int,
    vector: Floats,
    support: Array,
    listed: Array,
    size: int,
) -> int:
    """Add one node's sites to a sparse vector and subtract another's. Returns its new size."""
    plus = np.uint32(node)
    minus = np.uint32(other)
    while plus != minus:  # parents come first, so the two meet at their common ancestor
        sign = 1.0 if plus > minus else -1.0
        at = base + max(plus, minus)
        for i in range(part.step_start[part.step[at]], part.step_start[part.step[at] + 1]):
            site = part.step_sites[i]
            vector[site] += sign
            if not listed[site]:
                listed[site] = True
                support[size] = site
                size += 1
        if sign > 0:
            plus = part.parent[at]
        else:
            minus = part.parent[at]
    return size


@inlined
def _flush_outer(
    matrix: Floats, factor: float, vector: Floats, support: Array, listed: Array, size: int
) -> None:
    """Add a multiple of a sparse vector's outer product, and clear the vector.

    Only half is added: the matrix plus its transpose gives the whole.
    """
    kept = 0
    for i in range(size):  # sites that two options share have cancelled
        site = support[i]
        listed[site] = False
        support[kept] = site
        kept += vector[site] != 0.0
    for i in range(kept):
        site = support[i]
        entry = factor * vector[site]
        matrix[site, site] += 0.5 * entry * vector[site]
        vector[site] = 0.0
        for j in range(i + 1, kept):
            other = support[np.uint64(j)]
            matrix[site, other] += entry * vector[other]

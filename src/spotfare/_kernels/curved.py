"""A loss that is any falling curve of a type's least sum, with the minimum smoothed."""

import math
from typing import NamedTuple

import numpy as np

from spotfare._arrays import Array, Floats
from spotfare._kernels.jit import inlined, kernel
from spotfare._kernels.options import level_of, two_least
from spotfare._kernels.part import Part
from spotfare._kernels.passes import flow_up, site_flow, step_sums, sum_down, widest_block


class Curve(NamedTuple):
    """A curve as its tangents, intercept - fall x, at points from `start` to `end`.

    The points are evenly spaced in log x. Between two, the tangent is a mixture of theirs; before
    the first, it is the first's; and from `end` on the loss is 0. So if every tangent lies below
    some loss that is never negative, the tangent at any x does too.
    """

    start: float
    end: float
    intercept: Floats
    fall: Floats


@inlined
def tangent_at(intercept: Floats, fall: Floats, position: float) -> tuple[float, float]:
    """Return the intercept and the fall at a position among a curve's points."""
    index = np.uint64(min(int(position), len(fall) - 2))
    following = index + np.uint64(1)
    past = position - index
    return (
        intercept[index] + past * (intercept[following] - intercept[index]),
        fall[index] + past * (fall[following] - fall[index]),
    )


@kernel
def losses(
    part: Part, values: Floats, weight: Floats, smoothing: float, curve: Curve
) -> tuple[float, float, float, Floats]:
    """The weighted loss.

    Returns it at the smoothed minima and, to first order, at the exact ones. Then come the weighted
    sum of the tangents' intercepts, and their fall per site.
    """
    steps = step_sums(part, values)
    sums = np.zeros(widest_block(part))
    flow = np.zeros_like(sums)
    step_flow = np.zeros_like(steps)
    row_node = part.row_node
    intercepts = curve.intercept
    falls = curve.fall
    per_log = (len(falls) - 1) / math.log(curve.end / curve.start)
    exact = smooth = constant = 0.0
    for block in range(len(part.block_nodes) - 1):
        sum_down(part, block, steps, sums)
        for t in range(part.block_types[block], part.block_types[block + 1]):
            first = part.type_rows[t]
            last = part.type_rows[t + 1]
            lowest, second, best = two_least(sums, row_node, first, last)
            soft = level = lowest
            tied = second < lowest + smoothing
            if tied:
                level, _ = level_of(sums, row_node, first, last, lowest, smoothing, np.inf)
                squares = 0.0
                for row in range(first, last):
                    squares += max(0.0, level - sums[row_node[row]]) ** 2
                soft = level - 0.5 * (squares / smoothing + smoothing)
            if soft >= curve.end:
                continue
            position = math.log(max(soft / curve.start, 1.0)) * per_log
            intercept, fall = tangent_at(intercepts, falls, position)
            w = weight[part.types[t]]
            smooth += w * (intercept - fall * soft)
            exact += w * (intercept - fall * lowest)
            constant += w * intercept
            if tied:
                per_depth = w * fall / smoothing
                for row in range(first, last):
                    flow[row_node[row]] += per_depth * max(0.0, level - sums[row_node[row]])
            else:
                flow[best] += w * fall
        flow_up(part, block, flow, step_flow)
    return exact, smooth, constant, site_flow(part, step_flow, len(values))


@kernel
def lower_hull(x: Floats, y: Floats) -> Array:
    """The corners of the greatest convex function below points with rising x (Andrew, 1979)."""
    corners = np.empty(len(x), np.int64)
    size = 0
    for new in range(len(x)):
        while size >= 2:
            left = corners[size - 2]
            middle = corners[size - 1]
            to_middle = (y[middle] - y[left]) * (x[new] - x[left])
            if to_middle < (y[new] - y[left]) * (x[middle] - x[left]):
                break
            size -= 1
        corners[size] = new
        size += 1
    return corners[:size]

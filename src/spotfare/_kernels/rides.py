"""Passes over passengers who ride particular buses.

A bus's hops have consecutive numbers, so a ride is a range of them. With running totals of the
hops' values, the sum along a ride is one subtraction, however long the ride is.
"""

import math
from typing import NamedTuple

import numpy as np

from spotfare._arrays import Array, Floats
from spotfare._kernels.curved import Curve, tangent_at
from spotfare._kernels.jit import inlined, int64, kernel

BLOCK = 256
"""So many passengers' sums stay in the CPU's nearest cache."""


class Rides(NamedTuple):
    """Some passengers. Each has a row per path, and each row has a ride per bus.

    They come in blocks of one **shape**: with as many rows, and as many rides in each. A block is
    stored as a table with a column per passenger, so that its loops are long and never branch.
    """

    types: Array
    """The passengers' numbers."""
    block_types: Array
    """Where each block starts in `types`."""
    shapes: Array
    """The rides in each row of each block, and 0 for the rows that it lacks."""
    first: Array
    end: Array
    """A ride has the hops from `first` to before `end`."""


@kernel
def of_hops(path_start: Array, hops: Array) -> tuple[Array, Array, Array]:
    """Return where each path starts among the rides, and each ride's first hop and end."""
    path_rides = np.zeros(len(path_start), np.int64)
    first = np.empty(len(hops), np.uint32)  # what is never written takes no memory
    end = np.empty(len(hops), np.uint32)
    rides = 0
    for path in range(len(path_start) - 1):
        previous = -2
        for at in range(np.uint64(path_start[path]), np.uint64(path_start[path + 1])):
            if hops[at] != previous + 1:
                first[rides] = hops[at]
                rides += 1
            previous = hops[at]
            end[rides - 1] = previous + 1
        path_rides[path + 1] = rides
    return path_rides, first[:rides].copy(), end[:rides].copy()


@kernel
def can_bind(first_path: Array, path_rides: Array, first: Array, end: Array) -> Array:
    """Return whether each path lacks a hop of every other. Of equal paths, the first binds."""
    binds = np.ones(len(path_rides) - 1, np.bool_)
    for own in range(len(first_path) - 1):
        for path in range(first_path[own], first_path[own + 1]):
            for other in range(first_path[own], first_path[own + 1]):
                if other != path and _holds(path, other, path_rides, first, end):
                    are_equal = _holds(other, path, path_rides, first, end)
                    if other < path or not are_equal:
                        binds[path] = False
    return binds


@inlined
def _holds(path: int, other: int, path_rides: Array, first: Array, end: Array) -> bool:
    """Return whether a path has every hop of another."""
    for theirs in range(path_rides[other], path_rides[other + 1]):
        missing = int64(end[theirs]) - int64(first[theirs])
        for ours in range(path_rides[path], path_rides[path + 1]):
            shared = int64(min(end[ours], end[theirs])) - int64(max(first[ours], first[theirs]))
            missing -= max(shared, 0)
        if missing > 0:
            return False
    return True


@kernel
def fill(part: Rides, first_rides: Array, first: Array, end: Array) -> None:
    """Copy the rides into a part. `first_rides` has where each row of each type starts in them."""
    at = 0
    for block, shape in enumerate(part.shapes):
        types = part.types[part.block_types[block] : part.block_types[block + 1]]
        for row, rides in enumerate(shape):
            for ride in range(rides):
                for own in types:
                    part.first[at] = first[first_rides[own, row] + ride]
                    part.end[at] = end[first_rides[own, row] + ride]
                    at += 1


@inlined
def _sum_rows(part: Rides, block: int, at: int, totals: Floats, sums: Floats, low: Floats) -> int:
    """Write the sums of a block whose rides start `at`, and each passenger's least of them.

    Return the number of its rows.
    """
    count = len(low)
    for own in range(count):
        low[own] = np.inf
    rows = 0
    while rows < part.shapes.shape[1] and part.shapes[block, rows]:
        row = sums[rows]
        for own in range(count):
            row[own] = 0.0
        for _ in range(part.shapes[block, rows]):
            first = part.first[at : at + count]
            end = part.end[at : at + count]
            for own in range(count):
                row[own] += totals[end[own]] - totals[first[own]]
            at += count
        for own in range(count):
            low[own] = row[own] if row[own] < low[own] else low[own]
        rows += 1
    return rows


@kernel
def least(part: Rides, totals: Floats, out: Floats) -> None:
    """Write each passenger's least sum into `out`. `totals` has the sum before each hop."""
    sums = np.empty((part.shapes.shape[1], BLOCK))
    lowest = np.empty(BLOCK)
    at = 0
    for block, shape in enumerate(part.shapes):
        types = part.types[part.block_types[block] : part.block_types[block + 1]]
        _sum_rows(part, block, at, totals, sums, lowest[: len(types)])
        for own in range(len(types)):
            out[types[own]] = lowest[own]
        at += shape.sum() * len(types)


@kernel
def add_traffic(part: Rides, weight: Floats, traffic: Floats) -> None:
    """Add each passenger's weight to the hops ridden. Their rows share it equally.

    It goes hop by hop, so that a hop which nobody rides has exactly 0.
    """
    at = 0
    for block, shape in enumerate(part.shapes):
        types = part.types[part.block_types[block] : part.block_types[block + 1]]
        rows = (shape > 0).sum()
        for _ in range(shape.sum()):
            for own in types:
                for hop in range(np.uint64(part.first[at]), np.uint64(part.end[at])):
                    traffic[hop] += weight[own] / rows
                at += 1


@kernel
def losses(
    part: Rides, totals: Floats, weight: Floats, smoothing: float, curve: Curve
) -> tuple[float, float, float, Floats]:
    """As `curved.losses`, but it gives the fall as its change from each hop to the next.

    `weight` is in the order of the part's types.
    """
    changes = np.zeros(len(totals))
    sums = np.empty((part.shapes.shape[1], BLOCK))
    scratch = np.empty((4, BLOCK))
    per_log = (len(curve.fall) - 1) / math.log(curve.end / curve.start)
    intercepts = curve.intercept
    falls = curve.fall
    exact = smooth = constant = 0.0
    at = 0
    for block, shape in enumerate(part.shapes):
        weights = weight[part.block_types[block] : part.block_types[block + 1]]
        count = len(weights)
        lowest, level, soft, per_depth = scratch[0], scratch[1], scratch[2], scratch[3]
        rows = _sum_rows(part, block, at, totals, sums, lowest[:count])
        _smooth(sums[:rows], smoothing, lowest[:count], level, soft, per_depth)
        for own in range(count):
            per_depth[own] = math.log(max(soft[own] / curve.start, 1.0)) * per_log
        for own in range(count):
            intercept, fall = tangent_at(intercepts, falls, per_depth[own])
            w = weights[own] * (soft[own] < curve.end)
            smooth += w * (intercept - fall * soft[own])
            exact += w * (intercept - fall * lowest[own])
            constant += w * intercept
            per_depth[own] = w * fall / smoothing
        for row in range(rows):
            for own in range(count):  # `soft` has served, and now holds the row's share of the fall
                soft[own] = per_depth[own] * _depth(level[own], sums[row, own])
            for _ in range(shape[row]):
                _add_along(part.first[at : at + count], part.end[at : at + count], soft, changes)
                at += count
    return exact, smooth, constant, changes


@inlined
def _depth(level: float, total: float) -> float:
    return level - total if total < level else 0.0


@inlined
def _add_along(first: Array, end: Array, amounts: Floats, changes: Floats) -> None:
    """Add amounts to the hops of some rides, as the changes from one hop to the next."""
    for own in range(len(first)):
        changes[first[own]] += amounts[own]
        changes[end[own]] -= amounts[own]


@inlined
def _smooth(
    sums: Floats, smoothing: float, lowest: Floats, level: Floats, soft: Floats, active: Floats
) -> None:
    """Write each passenger's level, as in `options.level_of`, and smoothed least sum."""
    count = len(lowest)
    for own in range(count):
        level[own] = lowest[own] + smoothing
    # A round drops a row or settles the level, and the two least active rows never drop.
    for _ in range(len(sums) - 1):
        for own in range(count):
            active[own] = 0.0
            soft[own] = smoothing
        for row in range(len(sums)):
            for own in range(count):
                is_active = 1.0 if sums[row, own] <= level[own] else 0.0
                active[own] += is_active
                soft[own] += is_active * sums[row, own]
        for own in range(count):
            level[own] = soft[own] / active[own]
    for own in range(count):
        soft[own] = level[own] - 0.5 * smoothing
    for row in range(len(sums)):
        for own in range(count):
            soft[own] -= 0.5 / smoothing * _depth(level[own], sums[row, own]) ** 2

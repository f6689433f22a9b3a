"""The algebra of the solvers' steps. Its arrays are so small that numpy's calls would cost more.

Arrays are made by the callers, since numpy's functions are slow to compile.
"""

from typing import NamedTuple

import numpy as np

from spotfare._arrays import Array, Floats
from spotfare._kernels.jit import bare_kernel, inlined

_EXACT = 1e-14
"""The relative error in a sum of probabilities that rounding alone explains."""
_MOST_PRICES = 200
"""Newton's method needs a handful. This many halvings exhaust any bracket of floats."""
_MOST_FIXINGS = 3
"""Rounds of fixing sites at their bounds within one step. The projection deals with the rest."""


class Box(NamedTuple):
    """lower <= P <= upper, and sum P <= teams."""

    lower: Floats
    upper: Floats
    teams: float


@bare_kernel
def project(box: Box, point: Floats, scale: Floats, inside: Floats) -> None:
    """Write the nearest point within a box, where each site moves by its scale.

    The sum is piecewise linear in the price of a team. This is Newton's method within a bracket.
    """
    low = high = price = 0.0
    for site in range(len(point)):
        high = max(high, (point[site] - box.lower[site]) / scale[site])
    for turn in range(_MOST_PRICES):
        excess, slope = _at_price(box, point, scale, price, inside)
        if abs(excess) <= _EXACT * box.teams or (excess < 0 and not turn):
            return
        if excess > 0:
            low = price
        else:
            high = price
        newton = price + excess / slope if slope else high
        price = newton if low < newton < high else (low + high) / 2
        if not low < price < high:
            break
    _at_price(box, point, scale, high, inside)


@inlined
def _at_price(
    box: Box, point: Floats, scale: Floats, price: float, inside: Floats
) -> tuple[float, float]:
    """Write the point at a price. Return its excess of teams, and how fast that falls."""
    excess = -box.teams
    lost = slope = 0.0
    for site in range(len(point)):
        own = min(max(point[site] - price * scale[site], box.lower[site]), box.upper[site])
        inside[site] = own
        if own:  # Kahan's sum, as a plain one would err by more than `_EXACT`
            term = own - lost
            total = excess + term
            lost = (total - excess) - term
            excess = total
            slope += scale[site] * (box.lower[site] < own < box.upper[site])
    return excess, slope


class Model(NamedTuple):
    """B = B0 - W' M^-1 W, as `strategy.quasi_newton` describes it."""

    inverse_b0: Floats
    w: Floats
    """W', with a row per site."""
    m: Floats


@bare_kernel
def newton_target(
    box: Box, model: Model, point: Floats, slope: Floats, free: Array, target: Floats, room: Floats
) -> None:
    """Move the `free` sites of `target` to the top of the quadratic model. The others stay.

    They move by B^-1 (slope - price), at the least price >= 0 of a team that keeps the team count.
    Any that this carries past a bound are fixed there, and the rest move again.

    With K = M - W B0^-1 W' over the free sites, Woodbury's formula gives their move for a right
    side b, while the others move by d, as B0^-1 (b + W' K^-1 (W B0^-1 b + W d)). `room` has the
    rows of K, and two columns more.
    """
    size = len(model.m)
    for _ in range(_MOST_FIXINGS):
        _woodbury_system(model, point, slope, free, target, room)
        _eliminate(room)
        excess = -box.teams
        per_price = 0.0
        for site in range(len(point)):
            if free[site]:
                excess += point[site] + _move(model, site, slope[site], room, size)
                per_price += _move(model, site, 1.0, room, size + 1)
            else:
                excess += target[site]
        if not (0 < per_price < np.inf and abs(excess) < np.inf):
            return  # rounding has left B indefinite
        price = max(0.0, excess / per_price)
        for row in range(size):
            room[row, size] -= price * room[row, size + 1]
        are_inside = True
        for site in range(len(point)):
            if free[site]:
                own = point[site] + _move(model, site, slope[site] - price, room, size)
                target[site] = min(max(own, box.lower[site]), box.upper[site])
                free[site] = target[site] == own
                are_inside &= free[site]
        if are_inside:
            return


@inlined
def _woodbury_system(
    model: Model, point: Floats, slope: Floats, free: Array, target: Floats, room: Floats
) -> None:
    """Write K, and beside it the right sides for the slope and for a price of 1."""
    size = len(model.m)
    for row in range(size):
        for column in range(size):
            room[row, column] = model.m[row, column]
        room[row, size] = room[row, size + 1] = 0.0
    for site in range(len(point)):
        w = model.w[site]
        if free[site]:
            for row in range(size):
                scaled = model.inverse_b0[site] * w[row]
                own = room[row]
                for column in range(size):
                    own[column] -= scaled * w[column]
                own[size] += scaled * slope[site]
                own[size + 1] += scaled
        elif target[site] != point[site]:
            for row in range(size):
                room[row, size] += w[row] * (target[site] - point[site])


@inlined
def _move(model: Model, site: int, side: float, solved: Floats, column: int) -> float:
    for row in range(len(solved)):
        side += model.w[site, row] * solved[row, column]
    return float(model.inverse_b0[site] * side)


@inlined
def _eliminate(system: Floats) -> None:
    """Solve by Gauss and Jordan, with pivots. The columns beyond the square become the answers."""
    rows, columns = system.shape
    for step in range(rows):
        pivot = step
        for row in range(step + 1, rows):
            pivot = row if abs(system[row, step]) > abs(system[pivot, step]) else pivot
        inverse = 1.0 / system[pivot, step]
        for column in range(columns):
            own = system[pivot, column] * inverse
            system[pivot, column] = system[step, column]
            system[step, column] = own
        leading = system[step]
        for row in range(rows):
            other = system[row]
            factor = other[step] * (row != step)
            for column in range(columns):
                other[column] -= factor * leading[column]


@bare_kernel
def sum_rows(matrix: Floats, chosen: Floats, sums: Floats) -> None:
    """Add chosen @ matrix to `sums`, where `chosen` has a few ones in each row, and else zeros."""
    for row in range(len(chosen)):
        total = sums[row]
        for other in range(len(matrix)):
            if chosen[row, other]:
                own = matrix[other]
                for column in range(len(total)):
                    total[column] += own[column]

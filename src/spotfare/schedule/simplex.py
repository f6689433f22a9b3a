"""The top of a concave quadratic over probabilities that add up to 1."""

import numpy as np
from scipy.linalg.lapack import dposv

from spotfare._arrays import Array, Floats

_RIDGE = 1e-11
"""Allocations can depend on each other linearly. This share of the diagonal picks one solution."""
_WORTH_ENTERING = 1e-14
"""A smaller advantage in slope is rounding error."""
_CHANGES_PER_SHARE = 4
"""A share enters and leaves once or twice. The limit only ends cycling caused by rounding."""


def best_shares(slope: Floats, curvature: Floats, start: Floats) -> Floats:
    """Maximise slope.d - d.curvature.d / 2, where start + d are probabilities.

    The primal active-set method (Nocedal and Wright, section 16.5). Go towards the top of the face
    of the free shares. If one reaches 0 first, fix it there; if the top is reached, free the share
    with the steepest slope.
    """
    shares = start.copy()
    free = shares > 0
    at_top = True
    for turn in range(_CHANGES_PER_SHARE * len(shares)):
        advantage = slope - curvature @ (shares - start)
        advantage -= advantage @ shares
        if at_top:
            steepest = np.argmax(np.where(free, -np.inf, advantage))
            if not free[steepest] and advantage[steepest] > _WORTH_ENTERING:
                free[steepest] = True
            elif turn:
                break
        face = np.flatnonzero(free)
        step = _step_on_face(advantage[face], curvature[face].take(face, axis=1))
        length, blocking = _room(shares[face], step)
        shares[face] = np.maximum(shares[face] + length * step, 0.0)
        at_top = blocking is None
        if not at_top:
            shares[face[blocking]] = 0.0
            free[face[blocking]] = False
    return np.asarray(shares / shares.sum())


def _step_on_face(slope: Floats, curvature: Floats) -> Floats:
    """Newton's step among those that add up to 0.

    Adding a constant to the whole matrix changes nothing for such steps, and makes it invertible
    when the empty allocation, which has no curvature, is among them.
    """
    size = curvature.diagonal().mean() or 1.0
    matrix = curvature + size
    matrix.flat[:: len(matrix) + 1] += _RIDGE * size
    sides = np.column_stack([slope, np.ones_like(slope)])
    _, solved, is_indefinite = dposv(matrix.T, sides)  # Cholesky, unless rounding defeats it
    free_step, per_price = (np.linalg.solve(matrix, sides) if is_indefinite else solved).T
    return np.asarray(free_step - per_price * free_step.sum() / per_price.sum())


def _room(shares: Floats, step: Floats) -> tuple[float, int | None]:
    """How much of the step can be taken, and the share that stops it, if any does."""
    falling: Array = np.flatnonzero(shares + step < 0)
    if not len(falling):
        return 1.0, None
    lengths = shares[falling] / -step[falling]
    return float(lengths.min()), int(falling[lengths.argmin()])

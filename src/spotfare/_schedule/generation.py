"""Algorithm 2: column generation with a stabilised master.

The master (19, 21-23) gets a proximal term around the relaxation's optimum P*:

    maximise  value(P) - stiffness / 2 * |P - P*|^2  over mixtures P of the allocations so far.

It is solved inexactly, by one step per allocation. One pass over the rows gives the duals of
(23) at the current mixture. With `value` replaced by that linearisation the master is a nearest
point problem, which `Hull` solves. The master's dual value of a site is then its sum of those
duals, as in (24), plus the pull of the proximal term. A step that fails to improve the master
stiffens it, so the mixture ends within the tolerance at the latest when it reaches P*.
"""

import numpy as np

from spotfare._arrays import Array, Floats, Lists
from spotfare._errors import SpotfareError
from spotfare._schedule.hull import Hull
from spotfare._schedule.model import Schedule
from spotfare._strategy.game import Game
from spotfare._strategy.relaxation import site_scale

_STIFFENING = 1.5


def best_allocation(dual_value: Floats, teams: int) -> Array:
    """Pricing (24-26): the sites of highest positive dual value."""
    best = np.argsort(-dual_value, kind="stable")[:teams]
    return np.sort(best[dual_value[best] > 0])


def generate_schedule(
    game: Game, teams: int, strategy: Floats, bound: float, tolerance: float
) -> Schedule:
    """Every generated allocation, mixed to within the tolerance of the relaxation's bound."""
    used = np.flatnonzero(strategy)
    goal = bound * (1 - tolerance) - 1e-14
    if not len(used) or goal <= 0:
        return Schedule(Lists.of([()]), np.ones(1))
    centre, metric = strategy[used], 1 / site_scale(game)[used]
    game = game.on(game.rows.restricted(strategy > 0))
    hull, mixture = Hull(metric), np.zeros_like(strategy)
    numbers: dict[tuple[int, ...], int] = {(): 0}
    stiffness, previous = bound / float(metric @ centre**2), (-np.inf, 0.0)
    for _ in range(200 * len(used) + 1000):
        mixture[used] = point = hull.point
        distance = float(metric @ (point - centre) ** 2) / 2
        cut = game.cut(mixture, smoothing=0.01)
        if cut.exact >= goal:
            probability = np.zeros(len(numbers))
            probability[hull.active] = hull.shares / hull.shares.sum()
            return Schedule(Lists.of(used[list(sites)] for sites in numbers), probability)
        if cut.exact - stiffness * distance <= previous[0] - stiffness * previous[1] + 1e-12:
            stiffness = min(stiffness * _STIFFENING, 1e30)
        previous = cut.exact, distance
        target = centre + cut.slope[used] / (stiffness * metric)
        hull.approach(target)
        point = hull.point
        dual_value = metric * (target - point)  # divided by the stiffness
        sites = best_allocation(dual_value, teams)
        if dual_value[sites].sum() > dual_value @ point:  # the reduced cost is positive
            key = tuple(sites.tolist())
            if hull.add(numbers.get(key, len(numbers)), sites):
                numbers.setdefault(key, len(numbers))
                hull.approach(target)
    raise SpotfareError(
        f"Column generation stalled at a gap of {1 - previous[0] / bound:.1e}, short of "
        f"{tolerance:g}. Raise solver.tolerance."
    )

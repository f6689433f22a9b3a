"""An exact schedule for any strategy, by systematic sampling."""

import numpy as np

from spotfare._arrays import Array, Floats, Lists
from spotfare._geo import flat_km
from spotfare.schedule.mixture import Mixture

_TICKS = 2**44  # probabilities in whole ticks, so that the cuts are exact


def systematic_schedule(probability: Floats, teams: int, lat: Floats, lon: Floats) -> Mixture:
    """Lay the probabilities end to end and staff the sites at u, u + 1, ..., for u in [0, 1).

    Allocations are listed in order of u, which balanced draws rely on. Neighbours in the line are
    seldom staffed together, so it follows the map: two teams on one path would waste risk.
    """
    used = np.flatnonzero(probability)
    order = used[_tour(flat_km(lat, lon)[used])]
    ends = np.minimum(np.cumsum((probability[order] * _TICKS).astype(np.int64)), teams * _TICKS)
    cuts = np.unique(np.append(ends % _TICKS, 0))
    marks = _TICKS * np.arange(min(teams, len(used)))
    places = (np.searchsorted(ends, cut + marks, side="right") for cut in cuts)
    allocations = Lists.of(np.sort(order[at[at < len(order)]]) for at in places)
    return Mixture(allocations, np.diff(np.append(cuts, _TICKS)) / _TICKS)


def _tour(points: Floats) -> Array:
    """From the westernmost point, always on to the nearest one not yet visited."""
    order = np.empty(len(points), int)
    distance = points[:, 0]
    barred = np.zeros(len(points))
    for i in range(len(points)):
        order[i] = here = np.argmin(distance + barred)
        barred[here] = np.inf
        distance = np.hypot(*(points - points[here]).T)
    return order

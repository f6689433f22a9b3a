"""Keeping teams from shuttling to and fro between the same stops.

A policy has no memory, so it cannot count a team's turns. Instead there are spells in which no team
turns back, unless it must. They come so often that few shuttles last an hour, and a duty that has
one even so is drawn again.
"""

from collections.abc import Sequence
from functools import partial
from itertools import takewhile
from typing import Any

import numpy as np
import pandas as pd

from spotfare._arrays import Array
from spotfare._geo import great_circle_km
from spotfare.patrols.legs import Leg
from spotfare.patrols.service import ShiftService

_FREE_MINUTES = 20
_PERIOD_MINUTES = 40
"""Teams may turn back in the first so many minutes of each such period."""
_HOPS = 3
"""A bus goes back if it soon calls where the last one just did. One-way streets part the two."""
_AN_HOUR = 60
_SHUTTLE_RIDES = 4
"""Fewer rides between two stops are an outing and a return."""
_SAME_PLACE_KM = 0.15
"""The kerbs on the two sides of a road may have other names, and lie so far apart."""
_SURELY_APART_DEGREES = _SAME_PLACE_KM / 110
"""A degree of latitude is over 110 km. This spares most pairs of kerbs the exact distance."""


def turns_back(shift: ShiftService, lanes: Array, ways: pd.DataFrame) -> Array:
    """Return whether each way, from the end of a `hop` to a `lane`, turns back in such a spell.

    `lanes` has the lane from which each hop leaves.
    """
    hop, lane, minute = ways[["hop", "lane", "minute"]].to_numpy(int).T
    back = np.zeros(len(ways), bool)
    if shift.shuttle or shift.minutes < _AN_HOUR:
        return back
    stops = int(shift.kerbs["stop"].max()) + 2
    by_run = shift.hops.groupby("run")
    calls = pd.concat([lanes * stops + by_run["to_stop"].shift(-n) for n in range(_HOPS)])
    ahead = calls.dropna().unique()
    in_spell = np.flatnonzero((hop >= 0) & (minute % _PERIOD_MINUTES >= _FREE_MINUTES))
    for n in range(_HOPS):
        behind = by_run["from_stop"].shift(n).where(lambda stop: stop >= 0).to_numpy()
        back[in_spell] |= pd.Series(lane[in_spell] * stops + behind[hop[in_spell]]).isin(ahead)
    return back


def shuttles(duty: list[Leg], kerbs: Sequence[Any], by_stop_only: bool = False) -> list[Leg]:
    """Return the rides in which a duty first goes to and fro between two places for an hour.

    Plans before format 4 drew their duties `by_stop_only`, so that near kerbs were two places.
    """

    def is_at(kerb: int, other: int) -> bool:
        a, b = kerbs[kerb], kerbs[other]
        if a.stop == b.stop or by_stop_only:
            return bool(a.stop == b.stop)
        if abs(a.lat - b.lat) > _SURELY_APART_DEGREES:
            return False
        return bool(great_circle_km(a.lat, a.lon, b.lat, b.lon) <= _SAME_PLACE_KM)

    def joins(ride: Leg, first: Leg) -> bool:
        ends = (first.stop, first.to_stop)
        return any(is_at(ride.stop, a) and is_at(ride.to_stop, b) for a, b in (ends, ends[::-1]))

    rides = [leg for leg in duty if leg.hop >= 0]
    for at, first in enumerate(rides):
        # Few rides pass this quick test, which every shuttle does.
        if at + _SHUTTLE_RIDES > len(rides) or not joins(rides[at + _SHUTTLE_RIDES - 1], first):
            continue
        legs = [first, *takewhile(partial(joins, first=first), rides[at + 1 :])]
        if len(legs) >= _SHUTTLE_RIDES and legs[-1].arrives - legs[0].departs >= 60 * _AN_HOUR:
            return legs
    return []

"""Rounds of a search for a team's soonest ways, by one more bus in each, as in RAPTOR.

Of equally soon ways, the first that is found stands. Rosters that were handed out depend on that
order, so it must not change.
"""

import math
from typing import NamedTuple

import numpy as np

from spotfare._arrays import Array, Floats
from spotfare._kernels.jit import inlined, int64, kernel

NEXT_BUSES = 12
"""So many of a kerb's next buses are tried."""


class Timetable(NamedTuple):
    """A shift's buses, walks and closures. Times are in seconds."""

    departs: Floats
    """This and the next four have an entry per hop."""
    arrives: Floats
    leave_at: Array
    """The kerb at which a team can get off at the hop's end, or -1."""
    onward: Array
    """The same bus's next hop, or -1."""
    barred: Array
    first_bus: Array
    """Where each kerb starts in `buses` and `be_at`, which are in the order of time."""
    buses: Array
    be_at: Floats
    first_walk: Array
    """Where each kerb starts in `walk_to` and `walk_seconds`. To stay is a walk to itself."""
    walk_to: Array
    walk_seconds: Floats
    first_closure: Array
    """Where each kerb starts in `closes` and `opens`."""
    closes: Floats
    opens: Floats
    forbidden: Array
    """The changes that cannot be made, sorted, as hops times the hop left plus the hop boarded."""
    change_seconds: float


WAY = np.dtype(
    [
        ("kerb", np.int64),
        ("time", np.float64),
        ("ready", np.float64),  # from then on the team can board
        ("off", np.int64),  # the hop at whose end it last got off, or -1
        ("before", np.int64),  # the way that this one extends, or -1 for a start
        ("bus", np.int64),  # the hop that it boarded after that way, or -1
    ]
)
"""How a team reaches a kerb: perhaps by a bus, and then perhaps on foot."""


@kernel
def on_foot(timetable: Timetable, ways: Array, starts: int, soonest: Array) -> int:
    """Add the walks from the first few `ways`, and return the new number of ways.

    `soonest` has each kerb's soonest way so far, or -1.
    """
    off = ways[:starts].copy()
    for start in range(starts):
        soonest[off[start].kerb] = start
        off[start].before = start
    return _walk_on(timetable, off, ways, starts, soonest)


@kernel
def by_one_more_bus(
    timetable: Timetable, ways: Array, first: int, last: int, soonest: Array
) -> int:
    """Add the ways that extend ways[first:last] and are sooner, and return the new number."""
    is_boarded = np.zeros(len(timetable.departs), np.bool_)
    boarded = np.empty((NEXT_BUSES * (last - first), 2), np.int64)
    count = _board(timetable, ways, first, last, is_boarded, boarded)
    off = np.empty(len(soonest), WAY)
    place = np.full(len(soonest), -1)
    kerbs = _ride(timetable, boarded[:count], is_boarded, off, place)
    return _walk_on(timetable, off[:kerbs], ways, last, soonest)


@inlined
def _board(
    timetable: Timetable, ways: Array, first: int, last: int, is_boarded: Array, boarded: Array
) -> int:
    """List each bus that can be boarded, with the way to its kerb. Return how many there are."""
    count = 0
    for number in range(first, last):
        way = ways[number]
        end = timetable.first_bus[way.kerb + 1]
        soon = _first_from(timetable.be_at, timetable.first_bus[way.kerb], end, way.ready)
        for at in range(soon, min(soon + NEXT_BUSES, end)):
            bus = timetable.buses[at]
            is_open = _is_open(timetable, way.kerb, way.time, timetable.departs[bus])
            if is_open and not _is_forbidden(timetable, way.off, bus):
                is_boarded[bus] = True
                boarded[count, 0] = bus
                boarded[count, 1] = number
                count += 1
    return count


@inlined
def _ride(timetable: Timetable, boarded: Array, is_boarded: Array, off: Array, place: Array) -> int:
    """List the soonest arrival by bus at each kerb in `off`. Return how many kerbs have one."""
    count = 0
    for number in range(len(boarded)):
        hop = boarded[number, 0]
        while hop >= 0 and not timetable.barred[hop]:
            kerb = timetable.leave_at[hop]
            time = timetable.arrives[hop]
            if kerb >= 0 and (place[kerb] < 0 or time < off[place[kerb]].time):
                if place[kerb] < 0:
                    place[kerb] = count
                    count += 1
                way = off[place[kerb]]
                way.kerb = kerb
                way.time = time
                way.ready = time + timetable.change_seconds
                way.off = hop
                way.bus = boarded[number, 0]
                way.before = boarded[number, 1]
            hop = timetable.onward[hop]
            if hop >= 0 and is_boarded[hop]:  # one who boards there rides the rest
                break
    return count


@inlined
def _walk_on(timetable: Timetable, off: Array, ways: Array, count: int, soonest: Array) -> int:
    """Add where teams can stay or walk to, if that is sooner than is known. Return the count."""
    first_new = count
    for number in range(len(off)):
        here = off[number]
        if here.bus >= 0 and not _is_open(timetable, here.kerb, here.time, here.time):
            continue
        leaves = 60.0 * math.ceil(here.time / 60)
        for walk in range(timetable.first_walk[here.kerb], timetable.first_walk[here.kerb + 1]):
            kerb = timetable.walk_to[walk]
            time = leaves + timetable.walk_seconds[walk]
            ready = time + timetable.change_seconds
            if kerb == here.kerb:
                time = here.time
                ready = max(here.ready, time + timetable.walk_seconds[walk])
            is_sooner = soonest[kerb] < 0 or ready < ways[soonest[kerb]].ready
            if is_sooner and _is_open(timetable, kerb, time, time):
                if soonest[kerb] < first_new:
                    soonest[kerb] = count
                    count += 1
                way = ways[soonest[kerb]]
                way.kerb = kerb
                way.time = time
                way.ready = ready
                way.off = here.off
                way.bus = here.bus
                way.before = here.before
    return count


@inlined
def _is_open(timetable: Timetable, kerb: int, first: float, last: float) -> bool:
    for closure in range(timetable.first_closure[kerb], timetable.first_closure[kerb + 1]):
        if first < timetable.opens[closure] and last >= timetable.closes[closure]:
            return False
    return True


@inlined
def _is_forbidden(timetable: Timetable, off: int, bus: int) -> bool:
    forbidden = timetable.forbidden
    key = off * len(timetable.departs) + bus
    at = _first_from(forbidden, 0, len(forbidden), key)
    return at < len(forbidden) and forbidden[at] == key


@inlined
def _first_from(rising: Array, first: int, end: int, value: float) -> int:
    """Return the first place in rising[first:end] that holds at least a value, or else the end."""
    low = int64(first)
    high = int64(end)
    while low < high:
        middle = (low + high) // 2
        if rising[middle] < value:
            low = middle + 1
        else:
            high = middle
    return low

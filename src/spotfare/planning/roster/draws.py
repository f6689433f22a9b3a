"""Each date's position in the schedule, from the key and the date alone."""

import datetime as dt
from collections.abc import Sequence
from functools import cache

import numpy as np

from spotfare._arrays import Array, Floats
from spotfare.planning.roster.key import Key, Periods

_GOLDEN = (5**0.5 - 1) / 2


def independent_positions(key: Key, dates: Sequence[dt.date]) -> Floats:
    return np.array([key.uniform("day", date) for date in dates])


def balanced_positions(key: Key, periods: Periods, dates: Sequence[dt.date]) -> Floats:
    """Within a period, evenly spaced positions in a secret order.

    Each period shifts its positions by the golden ratio, so that what rounding takes from a site
    in one period it tends to give back in the next.
    """

    @cache
    def order(period: int) -> Array:
        return np.argsort([key.uniform("order", period, day) for day in range(periods.days)])

    mask = [day in periods.weekdays for day in range(7)]
    first = np.datetime64(periods.start) - np.timedelta64(7 * 10**5, "D")  # so counts run forwards
    elapsed = np.busday_count(first, [periods.start, *dates], mask)
    positions = []
    for day in (elapsed[1:] - elapsed[0]).tolist():
        period, slot = divmod(day, periods.days)
        shift = (key.uniform("shift") + period * _GOLDEN) % 1
        positions.append((order(period)[slot] + shift) / periods.days)
    return np.array(positions)

"""Sampleton's invented passengers, and an invented month of checks."""

import datetime as dt
from typing import NamedTuple

import pandas as pd

from spotfare._arrays import random_stream
from spotfare.planning.example.town import LINES, SERVICES, STOP_IDS, STOPS

LOGGED_DAYS = 28
_BY_HOUR = {
    "Weekday": (4, 11, 13, 8, 6, 6, 7, 7, 8, 11, 13, 12, 8, 5, 4, 3),
    "Saturday": (2, 3, 5, 7, 8, 8, 7, 7, 6, 6, 5, 4, 3),
    "Sunday": (2, 3, 4, 4, 4, 4, 4, 3, 3),
}
"""The boardings at a stop of size 1, in each hour of service."""


class _Duty(NamedTuple):
    shift: str
    team: str
    weekdays: tuple[int, ...]
    first_hour: int


_DUTIES = (
    _Duty("early", "Red", (0, 1, 3, 4), 6),
    _Duty("late", "Blue", (0, 1, 2, 3, 4), 14),
    _Duty("saturday", "Green", (5,), 9),
)
"""A week of these is about what the example's own plan has."""
_DUTY_MINUTES = 8 * 60
_CHECKS_PER_DUTY = 17
_PASSENGERS_PER_CHECK = 7
_FOUND = {"1": 0.035, "2": 0.035, "3": 0.035, "4": 0.065}
"""The share without a ticket on each line. One stands out, so that a review has that to find."""


def ridership() -> pd.DataFrame:
    """Return the boardings at each stop in each hour of a mean day of each kind."""
    stream = random_stream(1, "ridership")
    rows = [
        (STOP_IDS[name], name, day, f"{hour:02}:00", stream.poisson(stop.size * boardings))
        for name, stop in STOPS.items()
        for day, service in SERVICES.items()
        for hour, boardings in enumerate(_BY_HOUR[day], service.first_hour)
    ]
    return pd.DataFrame(rows, columns=["stop_id", "stop_name", "day", "hour", "boardings"])


def log(monday: dt.date) -> pd.DataFrame:
    """Return a row for each check of four weeks from a Monday."""
    stream = random_stream(1, "log")
    rows = []
    for date in (monday + dt.timedelta(day) for day in range(LOGGED_DAYS)):
        for duty in (duty for duty in _DUTIES if date.weekday() in duty.weekdays):
            minutes = stream.permutation(_DUTY_MINUTES)[: stream.poisson(_CHECKS_PER_DUTY)]
            for minute in sorted(60 * duty.first_hour + minutes):
                time = f"{minute // 60:02}:{minute % 60:02}"
                line = str(stream.choice(list(LINES)))
                checked = 1 + stream.poisson(_PASSENGERS_PER_CHECK - 1)
                evaders = stream.binomial(checked, _FOUND[line])
                rows.append((date, time, duty.shift, duty.team, line, checked, evaders))
    return pd.DataFrame(
        rows, columns=["date", "departs", "shift", "team", "line", "checked", "evaders"]
    )

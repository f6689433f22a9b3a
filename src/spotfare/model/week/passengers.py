"""How many passengers set out in each period of the week."""

import datetime as dt
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from spotfare._arrays import Floats
from spotfare._errors import NothingThenError, SpotfareError
from spotfare._io.dates import DAY
from spotfare._io.files import StrPath
from spotfare._io.words import joined
from spotfare.model.inputs.settings import AgencyDemand, FeedNetwork
from spotfare.model.week.periods import KINDS_OF_DAY, Period
from spotfare.network.demand.assume import PASSENGERS_PER_DEPARTURE
from spotfare.network.demand.by_hours import DaysRidership, Window, buses_in, ridership_in
from spotfare.network.gtfs.archive import KeptFeed
from spotfare.network.gtfs.timetable import ordinary_date
from spotfare.network.model import Network

__all__ = ["DaysBuses", "KeptFeed", "week_passengers"]

_NAMES = ("weekdays", "Saturdays", "Sundays")
_WORTH_A_NOTE = 0.01
"""So large a share of the week's buses or passengers could move its evasion visibly."""
_NO_TIMES = (
    "The ridership has no times. It is taken for a whole day's, and shared among the hours by the "
    "buses that run."
)


@dataclass(frozen=True)
class DaysBuses:
    """A whole day's tables `departures` and `feed_stops`, as `Network.tables` gives them."""

    departures: pd.DataFrame
    feed_stops: pd.DataFrame


@dataclass(frozen=True)
class WeekPassengers:
    by_period: Floats
    as_read: frozenset[int]
    """On these weekdays, reading any window by itself gives the same passengers."""
    notes: list[str]
    buses: dict[int, DaysBuses]
    """By their places in `KINDS_OF_DAY`, for those kinds that have service."""


@dataclass(frozen=True)
class _Day:
    """One kind of day that has service. Its arrays go by window, and the last is the whole day."""

    buses: Floats
    ridership: DaysRidership | None
    tables: DaysBuses


def week_passengers(
    feed: StrPath, service: FeedNetwork, demand: AgencyDemand, periods: Sequence[Period]
) -> WeekPassengers:
    """Return the passengers by a file's times where it has any, and else by the buses that run."""
    windows = [*sorted({(period.start, period.end) for period in periods}), (0, DAY)]
    days = _days(feed, service, demand, windows)
    notes = []
    if without_buses := [_NAMES[kind] for kind in range(len(_NAMES)) if kind not in days]:
        notes.append(f"No bus runs on {joined(without_buses)}, so the week has nobody then.")
    own = {kind: PASSENGERS_PER_DEPARTURE * day.buses for kind, day in days.items()}
    as_read = set(days)
    if demand.file:
        own, as_read, about_file = _from_file(days, demand.file)
        notes += about_file
    if demand.passengers:
        first = min(own)
        own = {kind: some * demand.passengers / own[first][-1] for kind, some in own.items()}
        as_read = set()
        notes.append(
            f"--passengers (demand.passengers) is taken for a whole day's on {_NAMES[first]}. "
            "Each shift has its share of them."
        )
    kind_of = {weekday: kind for kind in days for weekday in KINDS_OF_DAY[kind]}
    by_period = np.zeros(len(periods))
    buses = np.zeros(len(periods))
    for place, period in enumerate(periods):
        if (kind := kind_of.get(period.weekday)) is not None:
            window = windows.index((period.start, period.end))
            by_period[place] = own[kind][window]
            buses[place] = days[kind].buses[window]
    notes += _about_mismatch(by_period, buses)
    weekdays = frozenset(day for kind in as_read for day in KINDS_OF_DAY[kind])
    return WeekPassengers(
        by_period, weekdays, notes, {kind: day.tables for kind, day in days.items()}
    )


def _days(
    feed: StrPath, service: FeedNetwork, demand: AgencyDemand, windows: Sequence[Window]
) -> dict[int, _Day]:
    days = {}
    date = None
    for kind, weekdays in enumerate(KINDS_OF_DAY):
        try:
            date = _typical_date(feed, service, weekdays)
        except NothingThenError:
            # The day before may still have buses after midnight.
            date = date and date + dt.timedelta(weekdays[0] - date.weekday())
            if date is None or not _has_night_buses(feed, service, date):
                continue
        network = _whole_day(feed, service, date)
        assert network.parts.timetable is not None
        dates = network.parts.timetable.days.calendar.trips_by_date
        if date == min(dates) and (later := date + dt.timedelta(7)) in dates:
            network = _whole_day(feed, service, later)  # a feed's first day lacks last night
        try:
            ridership = ridership_in(demand.file, network, demand, windows) if demand.file else None
        except NothingThenError:
            ridership = None
        tables = network.tables()
        buses = DaysBuses(tables["departures"], tables["feed_stops"])
        days[kind] = _Day(buses_in(network, windows), ridership, buses)
    return days


def _typical_date(feed: StrPath, service: FeedNetwork, weekdays: Sequence[int]) -> dt.date:
    """Monday begins with Sunday night's buses, so another day stands for the weekdays if it can."""
    chosen = (service.modes, service.agencies)
    with suppress(NothingThenError):
        return ordinary_date(feed, service.date, weekdays[1:] or weekdays, *chosen)
    return ordinary_date(feed, service.date, weekdays, *chosen)


def _whole_day(feed: StrPath, service: FeedNetwork, date: dt.date) -> Network:
    return Network.from_gtfs(
        feed, date, "00:00-24:00", **service.model_dump(exclude={"date", "window"})
    )


def _has_night_buses(feed: StrPath, service: FeedNetwork, date: dt.date) -> bool:
    try:
        _whole_day(feed, service, date)
    except SpotfareError:
        return False
    return True


def _from_file(days: dict[int, _Day], file: str) -> tuple[dict[int, Floats], set[int], list[str]]:
    """Return the passengers by kind of day, the kinds that a window reads alike, and notes."""
    read = {kind: day.ridership for kind, day in days.items() if day.ridership}
    if not read:
        raise SpotfareError(f"{file} has no row for any day on which the feed has buses.")
    first = min(read)
    if not read[first].has_days:
        read = {first: read[first]}
    known = read[first].passengers
    buses = days[first].buses
    per_bus = np.divide(
        known, buses, out=np.full(len(buses), known[-1] / buses[-1]), where=buses > 0
    )
    own = {
        kind: read[kind].passengers if kind in read else per_bus * day.buses
        for kind, day in days.items()
    }
    notes = [doubt for ridership in read.values() for doubt in ridership.doubts]
    if not read[first].has_times:
        notes.append(_NO_TIMES)
    if lacking := [_NAMES[kind] for kind in days if kind not in read]:
        notes.append(
            f"The ridership says nothing of {joined(lacking)}. Their buses are taken to be as full "
            f"as those of {_NAMES[first]}."
        )
    return own, {kind for kind, ridership in read.items() if ridership.has_times}, notes


def _about_mismatch(passengers: Floats, buses: Floats) -> list[str]:
    notes = []
    if (empty := buses[passengers == 0].sum() / buses.sum()) > _WORTH_A_NOTE:
        notes.append(
            f"The ridership has nobody in hours that have {empty:.0%} of the week's buses. If they "
            "were not counted, the week's figures leave those passengers out."
        )
    if (stranded := passengers[buses == 0].sum() / passengers.sum()) > _WORTH_A_NOTE:
        notes.append(
            f"{stranded:.0%} of the ridership is in hours in which the feed has no bus. Those "
            "passengers count, and are never checked. Check the file's times and the feed's date."
        )
    return notes

"""Which trips run on which date."""

import datetime as dt
from functools import cached_property

import numpy as np
import pandas as pd

from spotfare._arrays import Array
from spotfare._errors import SpotfareError
from spotfare._io.dates import WEEKDAYS, parse_date
from spotfare._io.problems import listing
from spotfare.network.gtfs.archive import Archive
from spotfare.network.gtfs.losses import NEVER_RUN, refusal
from spotfare.network.gtfs.tables import SOUND, Ids, Table

WEEKLY = ["service_id", *WEEKDAYS, "start_date", "end_date"]
DATED = ["service_id", "date", "exception_type"]
_HORIZON_DAYS = 20 * 366  # feeds write "no end" as the year 2099 or 9999


def _day(text: str) -> int:
    return parse_date(text).toordinal()


def _runs(text: str) -> bool:
    if (text := text.removesuffix(".0")) not in ("", "0", "1"):
        raise SpotfareError(f"'{text}' must be 1 or 0.")
    return text == "1"


def _exception_adds(text: str) -> bool:
    if (text := text.removesuffix(".0")) not in ("1", "2"):
        raise SpotfareError(f"'{text}' must be 1 (service added) or 2 (service removed).")
    return text == "1"


def _services(
    archive: Archive, weekly: "pd.Series[str]", dated: "pd.Series[str]", used: "pd.Series[str]"
) -> "pd.Series[str]":
    """Each service once. A dated id that no trip uses may be another spelling of a weekly one."""
    certain = pd.concat([weekly, dated[dated.isin(used.unique())]]).drop_duplicates()
    others = dated[Ids(certain, archive).positions(dated) < 0]
    return pd.concat([certain, others]).drop_duplicates()


class Calendar:
    """calendar.txt and calendar_dates.txt, for the chosen ones of a feed's trips."""

    def __init__(self, archive: Archive, trips: Table, chosen: Array) -> None:
        """A trip whose service is faulty or unknown gets a fault."""
        weekly = Table(archive, "calendar.txt", WEEKLY)
        dated = Table(archive, "calendar_dates.txt", DATED)
        if weekly.rows.empty and dated.rows.empty:
            raise archive.error("calendar.txt", "is missing or empty, as is calendar_dates.txt.")
        self._archive = archive
        services = _services(
            archive, weekly["service_id"], dated["service_id"], trips["service_id"]
        )
        ids = Ids(services, archive)
        self._ids = ids
        self._service = ids.positions(trips["service_id"])
        self._read_weekly(weekly, ids)
        self._read_dated(dated, ids)

        # The spare last place is that of position -1, and is never active.
        faults = np.full(len(services) + 1, SOUND)
        np.maximum.at(faults, ids.positions(weekly["service_id"]), weekly["fault"])
        trips.inherit(faults[self._service])
        unknown = chosen & (self._service < 0)
        fault = f"service_id {listing(trips['service_id'][unknown].unique())} is in no calendar."
        trips.spoil(unknown, fault, outcome=NEVER_RUN)
        self._chosen = chosen
        self._doubtful = chosen & (unknown | (faults[self._service] != SOUND))
        self.trips = np.bincount(self._service[chosen & ~unknown], minlength=len(faults))
        """Each service has so many of the chosen trips."""

    def running(self, date: dt.date) -> Array:
        """For each trip, whether it is chosen and runs on this service day, or may."""
        return np.asarray(self.active(date)[self._service] & self._chosen | self._doubtful)

    def dates_of(self, service_id: str, dates: list[dt.date]) -> list[dt.date] | None:
        """Return those of some dates on which a service runs, or None if it is unknown."""
        (service,) = self._ids.positions(pd.Series([service_id]))
        return None if service < 0 else [date for date in dates if self.active(date)[service]]

    def exceptional(self, date: dt.date) -> bool:
        """Whether calendar_dates.txt changes what the weekly calendar has for this date."""
        weekly = self._weekly_active(date.toordinal())
        return bool((self.active(date) != weekly)[self.trips > 0].any())

    def active(self, date: dt.date) -> Array:
        """Return whether each service runs on this date."""
        day = date.toordinal()
        active = self._weekly_active(day)
        today = self._dates == day
        active[self._dated[today & self._adds]] = True
        active[self._dated[today & ~self._adds]] = False
        return active

    @cached_property
    def trips_by_date(self) -> dict[dt.date, int]:
        """Return the number of trips on each date that has any, in order of date."""
        days = set(self._dates[self._adds].tolist())
        for start, end in set(zip(self._start.tolist(), self._end.tolist(), strict=True)):
            days.update(range(start, min(end, start + _HORIZON_DAYS) + 1))
        dates = map(dt.date.fromordinal, sorted(days))
        counts = {date: int(self.trips[self.active(date)].sum()) for date in dates}
        if not any(counts.values()):
            raise refusal(self._archive, "the calendar gives the chosen routes no date.")
        return {date: trips for date, trips in counts.items() if trips}

    def no_service(self, date: dt.date) -> SpotfareError:
        dates = list(self.trips_by_date)
        nearest = sorted(sorted(dates, key=lambda other: abs(other - date))[:3])
        span = f" It runs from {dates[0]} to {dates[-1]}." if len(dates) > 3 else ""
        return refusal(
            self._archive,
            f"there is no service on {date}.{span} Choose a date with service, such as "
            f"{', '.join(map(str, nearest))}.",
        )

    def _weekly_active(self, day: int) -> Array:
        active = np.zeros(len(self.trips), bool)
        in_force = (self._start <= day) & (day <= self._end)
        active[self._weekly[in_force & self._weekdays[(day - 1) % 7]]] = True
        return active

    def _read_weekly(self, table: Table, ids: Ids) -> None:
        table.rows = table.rows.drop_duplicates()
        weekdays = np.array([table.parsed(day, _runs, False) for day in WEEKDAYS])
        start = table.parsed("start_date", _day, 0)
        end = table.parsed("end_date", _day, 0)
        table.warn(table.sound & (end < start), "it ends before it starts.", NEVER_RUN, "doubtful")
        again = table["service_id"].duplicated()
        fault = f"service_id {listing(table['service_id'][again])} has several rows."
        table.warn(again, fault, "It runs on the days of any of them.")
        self._weekly = ids.positions(table["service_id"])[table.sound]
        self._weekdays = weekdays[:, table.sound]
        self._start = start[table.sound]
        self._end = end[table.sound]

    def _read_dated(self, table: Table, ids: Ids) -> None:
        dates = table.parsed("date", _day, 0)
        adds = table.parsed("exception_type", _exception_adds, False)
        service = ids.positions(table["service_id"])
        both = pd.Series(adds[table.sound]).groupby([service[table.sound], dates[table.sound]])
        clash = table.sound.copy()
        clash[table.sound] = both.transform("nunique") > 1
        table.warn(clash, "a service is both added and removed on one date.", "It is removed.")
        self._dated = service[table.sound]
        self._dates = dates[table.sound]
        self._adds = adds[table.sound]

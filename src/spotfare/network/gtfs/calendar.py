"""Which trips run on which date."""

import datetime as dt

import numpy as np
import pandas as pd

from spotfare._arrays import Array
from spotfare._errors import SpotfareError
from spotfare._io.dates import WEEKDAYS, parse_date
from spotfare.network.gtfs.archive import Archive
from spotfare.network.gtfs.tables import Ids, Table

_HORIZON_DAYS = 20 * 366  # feeds write "no end" as the year 2099 or 9999


def _day(text: str) -> int:
    return parse_date(text).toordinal()


def _exception_adds(text: str) -> bool:
    if (text := text.removesuffix(".0")) not in ("1", "2"):
        raise SpotfareError(f"'{text}' must be 1 (service added) or 2 (service removed).")
    return text == "1"


def _services(
    archive: Archive, weekly: "pd.Series[str]", dated: "pd.Series[str]", used: "pd.Series[str]"
) -> "pd.Series[str]":
    """Each service once. A dated id that no trip uses may be another spelling of a weekly one."""
    certain = pd.concat([weekly, dated[dated.isin(used)]]).drop_duplicates()
    others = dated[Ids(certain, archive).positions(dated) < 0]
    return pd.concat([certain, others]).drop_duplicates()


class Calendar:
    """calendar.txt and calendar_dates.txt, for the chosen ones of a feed's trips."""

    def __init__(self, archive: Archive, service_ids: "pd.Series[str]", chosen: Array) -> None:
        columns = ["service_id", *WEEKDAYS, "start_date", "end_date"]
        weekly = Table(archive, "calendar.txt", columns, needed=False)
        columns = ["service_id", "date", "exception_type"]
        dated = Table(archive, "calendar_dates.txt", columns, needed=False)
        if weekly.rows.empty and dated.rows.empty:
            raise archive.error("calendar.txt", "is missing or empty, as is calendar_dates.txt.")
        self._feed = archive.path
        self._chosen = chosen
        services = _services(archive, weekly["service_id"], dated["service_id"], service_ids)
        ids = Ids(services, archive)
        self._service = ids.positions(service_ids)
        if lost := int((chosen & (self._service < 0)).sum()):
            archive.warn(f"{lost} trips have a service_id that no calendar has; they never run.")
        # The spare last place is that of position -1, and is never active.
        known = self._service[chosen & (self._service >= 0)]
        self._trips = np.bincount(known, minlength=len(services) + 1)
        self._weekly = ids.positions(weekly["service_id"])
        self._weekdays = [weekly.numbers(day, blank=0) == 1 for day in WEEKDAYS]
        self._start = weekly.parsed("start_date", _day)
        self._end = weekly.parsed("end_date", _day)
        self._dated = ids.positions(dated["service_id"])
        self._dates = dated.parsed("date", _day)
        self._adds = dated.parsed("exception_type", _exception_adds).astype(bool)

    def running(self, date: dt.date) -> Array:
        """For each trip, whether it is chosen and runs on this service day."""
        return np.asarray(self._active(date.toordinal())[self._service] & self._chosen)

    def typical_weekday(self) -> dt.date:
        """The first weekday with the median number of trips, thin days left aside."""
        trips = self._trips_by_date()
        trips = {date: n for date, n in trips.items() if date.weekday() < 5} or trips
        most = max(trips.values())
        full = sorted(n for n in trips.values() if 2 * n >= most)
        return min(date for date, n in trips.items() if n == full[len(full) // 2])

    def no_service(self, date: dt.date) -> SpotfareError:
        dates = list(self._trips_by_date())
        nearest = sorted(sorted(dates, key=lambda other: abs(other - date))[:3])
        span = f" It runs from {dates[0]} to {dates[-1]}." if len(dates) > 3 else ""
        return SpotfareError(
            f"{self._feed} has no service on {date}.{span} Choose a date with service, such as "
            f"{', '.join(map(str, nearest))}."
        )

    def _active(self, day: int) -> Array:
        active = np.zeros(len(self._trips), bool)
        in_force = (self._start <= day) & (day <= self._end)
        active[self._weekly[in_force & self._weekdays[(day - 1) % 7]]] = True
        today = self._dates == day
        active[self._dated[today]] = self._adds[today]
        return active

    def _trips_by_date(self) -> dict[dt.date, int]:
        days = set(self._dates[self._adds].tolist())
        for start, end in set(zip(self._start.tolist(), self._end.tolist(), strict=True)):
            days.update(range(start, min(end, start + _HORIZON_DAYS) + 1))
        counts = {day: int(self._trips[self._active(day)].sum()) for day in sorted(days)}
        if not any(counts.values()):
            raise SpotfareError(f"{self._feed}: the calendar gives the chosen routes no date.")
        return {dt.date.fromordinal(day): n for day, n in counts.items() if n}

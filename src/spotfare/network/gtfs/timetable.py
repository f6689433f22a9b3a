"""The hops that depart in a window: all that the later stages know of a feed."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from spotfare._errors import SpotfareError
from spotfare._io.dates import DAY, clock, parse_clock
from spotfare._io.files import StrPath
from spotfare.network.gtfs.archive import Archive
from spotfare.network.gtfs.calendar import Calendar
from spotfare.network.gtfs.calls import read_calls
from spotfare.network.gtfs.routes import read_routes
from spotfare.network.gtfs.stops import read_stops
from spotfare.network.gtfs.tables import Ids, Table

_SERVICE_DAYS = (-2, -1, 0, 1)  # those whose trips can reach a window that ends by 48:00


@dataclass(frozen=True)
class Timetable:
    stops: pd.DataFrame
    """Every stop of the feed: stop_id, name, lat, lon, station."""
    hops: pd.DataFrame
    """trip, line, from_stop, to_stop, departs, minutes, dwell, boards, alights."""
    date: dt.date
    window: tuple[int, int]
    timezone: str
    warnings: tuple[str, ...]


def read_timetable(
    feed: StrPath,
    date: dt.date | None,
    window: tuple[int, int],
    modes: Sequence[str] = ("bus",),
    agencies: Sequence[str] = (),
) -> Timetable:
    """Read a GTFS zip or folder. Without a date, take a typical weekday."""
    archive = Archive(feed)
    routes = read_routes(archive, modes, agencies)
    stops = read_stops(archive)
    trips = Table(archive, "trips.txt", ["trip_id", "route_id", "service_id"])
    trips.rows = trips.rows.drop_duplicates("trip_id")
    route = routes.iloc[Ids(routes["route_id"], archive).required(trips, "route_id", "routes.txt")]
    calendar = Calendar(archive, trips["service_id"], route["chosen"].to_numpy())
    date = date or calendar.typical_weekday()
    running = {day: calendar.running(date + dt.timedelta(day)) for day in _SERVICE_DAYS}
    wanted = np.any(list(running.values()), axis=0)
    if not wanted.any():
        raise calendar.no_service(date)
    ids = Ids(trips["trip_id"], archive)
    all_day = _repeat(archive, ids, _hops(read_calls(archive, ids, wanted, stops)))
    by_day = []
    for day, runs in running.items():
        departs = all_day["departs"] + day * DAY
        inside = runs[all_day["trip"]] & (window[0] <= departs) & (departs < window[1])
        by_day.append(all_day.assign(departs=departs).loc[inside])
    hops = pd.concat(by_day, ignore_index=True)
    if hops.empty:
        today = all_day["departs"][running[0][all_day["trip"]]]
        if today.empty:
            raise calendar.no_service(date)
        raise SpotfareError(
            f"{feed}: nothing runs in {clock(window[0])}-{clock(window[1])} on {date}. "
            f"That day has service in {_hours_of(today)}. Choose such a window."
        )
    hops["line"] = route["line"].to_numpy()[hops["trip"]]
    timezone = routes["timezone"].iloc[0]
    return Timetable(stops, hops, date, window, timezone, tuple(archive.warnings))


def _hops(calls: pd.DataFrame) -> pd.DataFrame:
    here, there = (c.reset_index(drop=True) for c in (calls.iloc[:-1], calls.iloc[1:]))
    hops = pd.DataFrame(
        {
            "trip": here["trip"],
            "from_stop": here["stop"],
            "to_stop": there["stop"],
            "departs": here["departs"],
            "minutes": (there["arrives"] - here["departs"]).clip(lower=0) / 60,
            "dwell": (here["departs"] - here["arrives"]).clip(lower=0) / 60,
            "boards": here["boards"],
            "alights": there["alights"],
        }
    )
    hops = hops.loc[here["trip"] == there["trip"]]
    # The layover before a trip's first hop delays nobody who is on board.
    return hops.assign(dwell=hops["dwell"].where(hops["trip"].duplicated()))


def _repeat(archive: Archive, trips: Ids, hops: pd.DataFrame) -> pd.DataFrame:
    """Replace each trip that frequencies.txt names with its runs."""
    columns = ["trip_id", "start_time", "end_time", "headway_secs"]
    table = Table(archive, "frequencies.txt", columns, needed=False)
    if table.rows.empty:
        return hops
    table.rows = table.rows.drop_duplicates()
    headway = table.numbers("headway_secs")
    if (headway < 1).any():
        raise table.error(headway < 1, "headway_secs must be at least 1.")
    start = table.parsed("start_time", parse_clock)
    end = table.parsed("end_time", parse_clock)
    end = np.where(end < start, end + DAY, end)
    starts = [np.arange(*period) for period in zip(start, end, headway, strict=True)]
    trip = trips.positions(table["trip_id"])
    runs = pd.DataFrame(
        {"trip": np.repeat(trip, [len(s) for s in starts]), "start": np.concatenate(starts)}
    )
    since_start = hops["departs"] - hops.groupby("trip")["departs"].transform("first")
    repeated = hops.assign(departs=since_start).merge(runs, on="trip")
    repeated["departs"] += repeated.pop("start")
    return pd.concat([hops.loc[~hops["trip"].isin(trip)], repeated], ignore_index=True)


def _hours_of(departures: "pd.Series[float]") -> str:
    hours = np.unique(departures // 3600)
    spells = np.split(hours, np.flatnonzero(np.diff(hours) > 1) + 1)
    return ", ".join(f"{clock(3600 * s[0])}-{clock(3600 * (s[-1] + 1))}" for s in spells)

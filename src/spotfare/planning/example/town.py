"""The stops, lines and timetable of Sampleton, which does not exist."""

import datetime as dt
import math
from collections.abc import Iterator
from itertools import accumulate, pairwise
from typing import NamedTuple

import pandas as pd

from spotfare._geo import EARTH_RADIUS_KM
from spotfare._io.dates import WEEKDAYS


class Stop(NamedTuple):
    east_km: float
    north_km: float
    size: int
    """How many use it, where 1 is a quiet street."""


class Line(NamedTuple):
    weekday_headway: int
    weekend_headway: int
    """Both are in minutes."""
    stops: str
    """Their names, with commas between."""


class Service(NamedTuple):
    weekdays: range
    first_hour: int
    last_hour: int
    """Buses set out from the one hour until before the other."""


STOPS = {
    "Market Square": Stop(0.0, 0.0, 8),
    "Westfield": Stop(-3.0, 0.0, 3),
    "Mill Lane": Stop(-2.2, 0.2, 2),
    "Library": Stop(-1.4, 0.0, 2),
    "Town Hall": Stop(-0.7, 0.1, 4),
    "Station": Stop(0.8, -0.1, 7),
    "Canal Bridge": Stop(1.6, 0.0, 2),
    "Brewery": Stop(2.4, 0.2, 1),
    "Eastgate": Stop(3.2, 0.0, 3),
    "Hilltop": Stop(0.2, 3.0, 3),
    "Orchard Way": Stop(0.0, 2.3, 1),
    "College": Stop(0.1, 1.5, 5),
    "Theatre": Stop(0.0, 0.7, 2),
    "Baths": Stop(-0.1, -0.8, 2),
    "Foundry": Stop(0.0, -1.6, 2),
    "Dock Road": Stop(0.2, -2.3, 1),
    "Harbour": Stop(0.0, -3.0, 3),
    "Hospital": Stop(-2.4, 2.1, 4),
    "Park Gates": Stop(-1.7, 1.4, 1),
    "Old School": Stop(-1.2, 0.8, 1),
    "Gasworks": Stop(1.3, -0.9, 1),
    "Stadium": Stop(1.9, -1.6, 1),
    "Retail Park": Stop(2.5, -2.2, 3),
    "Allotments": Stop(-0.8, 1.7, 1),
    "Water Tower": Stop(0.9, 1.3, 1),
    "Meadow Road": Stop(1.5, 0.8, 1),
}
LINES = {
    "1": Line(
        15,
        30,
        "Westfield, Mill Lane, Library, Town Hall, Market Square, Station, Canal Bridge, Brewery, "
        "Eastgate",
    ),
    "2": Line(
        15,
        30,
        "Hilltop, Orchard Way, College, Theatre, Market Square, Baths, Foundry, Dock Road, Harbour",
    ),
    "3": Line(
        20,
        30,
        "Hospital, Park Gates, Old School, Town Hall, Market Square, Station, Gasworks, Stadium, "
        "Retail Park",
    ),
    "4": Line(
        30,
        60,
        "Mill Lane, Park Gates, Allotments, College, Water Tower, Meadow Road, Canal Bridge, "
        "Gasworks, Foundry",
    ),
}
SERVICES = {
    "Weekday": Service(range(5), 6, 22),
    "Saturday": Service(range(5, 6), 7, 20),
    "Sunday": Service(range(6, 7), 9, 18),
}
STOP_IDS = {name: f"S{number:02}" for number, name in enumerate(STOPS, 1)}

_CENTRE = (45.0, -30.0)
"""It lies in the middle of the Atlantic, so that nobody takes it for a real town."""
_MINUTES_PER_KM = 3.5
"""With its stops, a town bus makes about 17 km/h."""
_STAGGER_MINUTES = 4
"""Each line sets out so much after the one before, so that changes are of all lengths."""
_BUS = 3
"""This is GTFS's route_type."""


def feed_tables(first: dt.date, last: dt.date) -> dict[str, pd.DataFrame]:
    """Return the files of a GTFS feed that is in force between two dates, by their names."""
    start, end = f"{first:%Y%m%d}", f"{last:%Y%m%d}"
    who = ("Sampleton Buses (invented)", "https://example.org")
    calendar = [
        (name, *(int(day in own.weekdays) for day in range(len(WEEKDAYS))), start, end)
        for name, own in SERVICES.items()
    ]
    calls = pd.DataFrame(_calls())
    of_calls = ["trip_id", "arrival_time", "departure_time", "stop_id", "stop_sequence"]
    trips = calls[["route_id", "service_id", "trip_id", "trip_headsign"]].drop_duplicates()
    return {
        "agency.txt": _table("agency_name agency_url agency_timezone", [(*who, "Etc/UTC")]),
        "feed_info.txt": _table(
            "feed_publisher_name feed_publisher_url feed_lang feed_start_date feed_end_date",
            [(*who, "en", start, end)],
        ),
        "calendar.txt": _table(f"service_id {' '.join(WEEKDAYS)} start_date end_date", calendar),
        "stops.txt": _table(
            "stop_id stop_name stop_lat stop_lon",
            [(STOP_IDS[name], name, *_on_the_globe(stop)) for name, stop in STOPS.items()],
        ),
        "routes.txt": _table("route_id route_short_name route_type", [(n, n, _BUS) for n in LINES]),
        "trips.txt": trips,
        "stop_times.txt": calls.assign(arrival_time=calls["departure_time"])[of_calls],
    }


class _Call(NamedTuple):
    route_id: str
    service_id: str
    trip_id: str
    trip_headsign: str
    departure_time: str
    stop_id: str
    stop_sequence: int


def _calls() -> Iterator[_Call]:
    for place, (name, line) in enumerate(LINES.items()):
        outward = line.stops.split(", ")
        for day, service in SERVICES.items():
            headway = line.weekday_headway if day == "Weekday" else line.weekend_headway
            first = 60 * service.first_hour + _STAGGER_MINUTES * place
            for start in range(first, 60 * service.last_hour, headway):
                for way, stops in (("out", outward), ("back", outward[::-1])):
                    trip = f"{name}-{day}-{way}-{start // 60:02}{start % 60:02}"
                    minutes = accumulate(map(_minutes, pairwise(stops)), initial=start)
                    for number, (stop, minute) in enumerate(zip(stops, minutes, strict=True), 1):
                        time = f"{minute // 60:02}:{minute % 60:02}:00"
                        yield _Call(name, day, trip, stops[-1], time, STOP_IDS[stop], number)


def _minutes(ends: tuple[str, str]) -> int:
    here, there = (STOPS[name][:2] for name in ends)
    return round(_MINUTES_PER_KM * math.dist(here, there))


def _on_the_globe(stop: Stop) -> tuple[float, float]:
    lat, lon = _CENTRE
    north = math.degrees(stop.north_km / EARTH_RADIUS_KM)
    east = math.degrees(stop.east_km / EARTH_RADIUS_KM) / math.cos(math.radians(lat))
    return round(lat + north, 5), round(lon + east, 5)


def _table(headings: str, rows: list[tuple[object, ...]]) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=headings.split())

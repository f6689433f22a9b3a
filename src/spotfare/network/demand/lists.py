"""Ridership with a row per pair of stops, per stop, or per rider."""

import re
from typing import Any

import pandas as pd

from spotfare._errors import SpotfareError
from spotfare._io.sheets import HEADER_WITHIN, Cell, Sheet, cell_at, label
from spotfare.network.demand.entries import RIDERS, Entries

_STOP = "(stop|station)?(id|code|name|no|number)?"
_MEAN = "(avg|average|mean|total)?(daily)?"
_ON = "boardings?|boards|ons?|entries"
_OFF = "alightings?|alights|offs?|exits"
_ANY = "passengers|riders|ridership|trips|journeys|demand|count|passengercount"
_SPELLINGS = {
    "origin": ["origin", f"(origin|from|entry){_STOP}", "boarding(stop|station)(id|code|name)?"],
    "destination": [
        "destination",
        f"(destination|to|exit){_STOP}",
        "alighting(stop|station)(id|code|name)?",
    ],
    "stop": ["stopid", "(stop|station)(id|code|no|number)?", "(stop|station)(name|description)"],
    "passengers": [*_ANY.split("|"), f"{_MEAN}({_ON}|{_ANY})", "boarding1"],
    "alightings": [f"{_MEAN}({_OFF})", "alighting1"],
    "opportunists": ["opportunists"],
    "date": ["servicedate", "(business|transit|travel)?date"],
    "day": ["day", "day(type|ofweek|name)", "weekday"],
    "hour": ["hours?", "hourofday", "hour(beginning|starting)"],
    "time": [
        "(boarding|actualdeparture|servicedeparture|scheduledeparture|departure)time",
        "(actualarrival|servicearrival|schedulearrival)time",
        "(start)?time(ofday|period|band)?|(transit)?timestamp|datetime|period",
    ],
    "trip": ["tripid(scheduled)?", "tripidperformed"],
    "rider": ["riderid"],
}
"""Patterns for a heading without its case, spaces and marks. An earlier one is preferred."""
_SECOND_DOORS = {"passengers": "boarding2", "alightings": "alighting2"}
"""TIDES counts the front doors and the others apart."""
_STANDARD = {"recorduse", "boarding1", "riderid"}
"""Headings of GTFS-ride and TIDES, in which a blank count means nobody."""


def read_list(sheet: Sheet, kind_of_day: str) -> Entries | None:
    """None if no early row is the header of such a list."""
    for at, (_, header) in enumerate(sheet.rows[:HEADER_WITHIN]):
        keys = _keys(header)
        places = _places(keys, kind_of_day)
        pairs = {"origin", "destination"} <= places.keys()
        counted = "passengers" in places or (pairs and "rider" in places)
        if counted and (pairs or "stop" in places):
            return _entries(sheet, at, keys, places, pairs)
    return None


def header_error(sheets: list[Sheet], kind_of_day: str) -> SpotfareError:
    """What the most promising row lacks."""
    wanted = ("origin", "destination", "passengers")
    rows = [
        (sheet, row, [name for name in wanted if name not in _places(_keys(cells), kind_of_day)])
        for sheet in sheets
        for row, cells in sheet.rows[:HEADER_WITHIN]
    ]
    sheet, row, missing = min(rows, key=lambda candidate: len(candidate[2]))
    return sheet.error(
        row,
        f"the header has no column {' or '.join(map(repr, missing))}. Give origin, destination "
        f"and passengers; or stop_id and boardings (or {kind_of_day}); or a matrix with the same "
        "stops along its top and down its side.",
    )


def _keys(header: list[Cell]) -> list[str]:
    return [re.sub(r"[\W_]", "", label(cell).lower()) for cell in header]


def _places(keys: list[str], kind_of_day: str) -> dict[str, int]:
    def first(patterns: list[str]) -> int | None:
        found = (i for p in patterns for i, key in enumerate(keys) if re.fullmatch(p, key))
        return next(found, None)

    places = {name: first(patterns) for name, patterns in _SPELLINGS.items()}
    if places["passengers"] is None:  # there may be a column for each kind of day
        day = kind_of_day.lower()
        places["passengers"] = first([f"{_MEAN}({_ON}|{_ANY})?{day}s?({_ON}|{_ANY})?"])
        places["alightings"] = first([f"{_MEAN}(({_OFF}){day}s?|{day}s?({_OFF}))"])
        places["day"] = None if places["passengers"] is not None else places["day"]
    return {name: place for name, place in places.items() if place is not None}


def _entries(
    sheet: Sheet, at: int, keys: list[str], places: dict[str, int], pairs: bool
) -> Entries:
    ends = {"origin": "from", "destination": "to"} if pairs else {"stop": "from"}
    unused = {"rider", "stop", "alightings"} if pairs else {"rider", "origin", "destination"}
    places = {name: place for name, place in places.items() if name not in unused}
    sheet.check_header(at, places.keys() & {*ends, "passengers"}, places)
    places |= {f"{name}_2": keys.index(key) for name, key in _SECOND_DOORS.items() if key in keys}
    header = sheet.rows[at][1]
    # Files that were joined end to end repeat their header.
    body = [row for row in sheet.rows[at + 1 :] if row[1] != header]
    columns: dict[str, Any] = {"row": [row for row, _ in body]}
    for name, place in places.items():
        cells = [cell_at(cells, place) for _, cells in body]
        columns[ends.get(name, name)] = list(map(label, cells)) if name in ends else cells
    table = pd.DataFrame(columns, dtype=object)
    shape = "a list of pairs of stops" if pairs else "boardings per stop"
    if "passengers" not in places:
        table["passengers"] = 1
        shape = RIDERS
    if _STANDARD & set(keys):
        counts = table.filter(regex="^(passengers|alightings)")
        table[counts.columns] = counts.mask(counts == "", 0)
    heading = keys[places[next(iter(ends))]]
    kind = next((kind for kind in ("id", "code", "name") if heading.endswith(kind)), None)
    return Entries(sheet, shape, table, kind)

"""A page for each team and day, with its route on a map."""

import datetime as dt
import math
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

from spotfare._geo import flat_km
from spotfare._io.dates import DAY, service_time, zone_named
from spotfare._io.pages import render
from spotfare.planning.contents import PlannedShift

_WIDTH = 640
_MARGIN = 24
_MOST_HEIGHT = 520
_LEAST_KM = 1.0
_APART = 17
"""These sizes are in the map's own units. Marks nearer than `_APART` would hide each other."""


class ShiftPages:
    """What the pages of one shift share."""

    def __init__(self, shift: PlannedShift) -> None:
        assert shift.summary.patrol is not None
        self.name = shift.name
        self._work_rules = shift.summary.patrol
        self._timezone = shift.summary.timezone or ""
        self._dates = set(shift.files.table("dates")["date"])
        self._stops = shift.files.table("stops")
        links = shift.files.table("links").query("edge >= 0").drop_duplicates("edge")
        self._edges = links[["from_stop", "to_stop"]].to_numpy()

    def _service_date(self, date: dt.date) -> dt.date:
        return date - dt.timedelta(self._work_rules.start // DAY)

    def has_date(self, date: dt.date) -> bool:
        return self._service_date(date) in self._dates

    def window_on(self, date: dt.date) -> list[dt.datetime]:
        ends = (self._work_rules.start, self._work_rules.end)
        return [service_time(self._service_date(date), end, self._timezone) for end in ends]

    def page(self, legs: pd.DataFrame) -> str:
        no_value: Any = None
        cells = legs.to_numpy(object, na_value=no_value).tolist()  # thrice as fast as `to_dict`
        names = list(legs.columns)
        records = [dict(zip(names, row, strict=True)) for row in cells]
        first = records[0]
        base = self._work_rules.base_stop
        early = dt.timedelta(minutes=self._work_rules.change_minutes if first["line"] else 0)
        be_at = dt.datetime.fromisoformat(first["departs_at"]) - early
        if zone := zone_named(self._timezone):  # the clocks may change in those very minutes
            is_home_time = be_at.utcoffset() == (be_at + early).astimezone(zone).utcoffset()
            be_at = be_at.astimezone(zone) if is_home_time else be_at
        return render(
            "spotfare.planning",
            "duty.html",
            date=first["date"],
            team=first.get("team_name", first["team"]),
            shift=self.name,
            window=[f"{end:%H:%M}" for end in self.window_on(first["date"])],
            be_at=f"{be_at:%H:%M}",
            base=None if base is None else self._stops["name"][base],
            legs=[SimpleNamespace(**record) for record in records],  # jinja2 tries attributes first
            map=_map(legs, self._stops, self._edges),
        )


def _map(legs: pd.DataFrame, stops: pd.DataFrame, edges: Any) -> dict[str, Any]:
    """The streets around the duty, a line for each leg, and each place's first leg as a mark."""
    lat = np.concatenate([legs["from_lat"], legs["to_lat"], stops["lat"]])
    lon = np.concatenate([legs["from_lon"], legs["to_lon"], stops["lon"]])
    km = flat_km(lat, lon) * [1, -1]
    own = km[: 2 * len(legs)]
    size = np.maximum(np.ptp(own, axis=0), _LEAST_KM)
    scale = float(((np.array([_WIDTH, _MOST_HEIGHT]) - 2 * _MARGIN) / size).min())
    frame = np.array([_WIDTH, round(scale * size[1] + 2 * _MARGIN)])
    points = np.round(frame / 2 + scale * (km - (own.min(axis=0) + own.max(axis=0)) / 2)).astype(
        int
    )
    starts, ends, network = np.split(points, [len(legs), 2 * len(legs)])
    visible = ((network > -frame / 4) & (network < 1.25 * frame)).all(axis=1)
    streets = network[edges[visible[edges].any(axis=1)]]
    marks: list[dict[str, Any]] = []
    for leg, (x, y) in zip(legs["leg"], starts.tolist(), strict=True):
        if all(math.hypot(x - mark["x"], y - mark["y"]) > _APART for mark in marks):
            marks.append({"x": x, "y": y, "leg": leg})
    return {
        "size": frame.tolist(),
        "streets": ("M{} {}L{} {}" * len(streets)).format(*streets.ravel().tolist()),
        "lines": list(zip(legs["action"], starts.tolist(), ends.tolist(), strict=True)),
        "marks": marks,
        "bar": (0.5, round(scale / 2)) if scale > _WIDTH / 4 else (1, round(scale)),
    }

"""Duties as the rows of a sheet, with directions that are right at the kerb."""

import datetime as dt
import json
import math
from collections.abc import Iterator, Mapping
from functools import lru_cache
from operator import attrgetter
from typing import Any

import pandas as pd

from spotfare._io.dates import DAY, time_of_day
from spotfare.patrols.duties import Duties
from spotfare.patrols.legs import Clock, Fallback, Leg

_PLACE = ("stop_id", "name", "lat", "lon")
_FROM_PLACE = [f"from_{name}" for name in _PLACE]
_TO_PLACE = [f"to_{name}" for name in _PLACE]
_place = attrgetter(*_PLACE)
_COLUMNS: dict[str, Any] = {
    "date": object, "team": int, "leg": int, "action": str, "departs": str, "arrives": str,
    "from_stop_id": str, "from_name": str, "to_stop_id": str, "to_name": str, "line": str,
    "headsign": str, "trip_id": str, "service_date": object, "trip_start": str, "fallback": str,
    "rejoins_leg": "Int64", "fallback_trip_id": str, "fallback_departs": str,
    "fallback_from_stop_id": str, "fallback_to_stop_id": str, "from_lat": float, "from_lon": float,
    "to_lat": float, "to_lon": float, "side": str, "on_request": str, "headway_minutes": "Int64",
    "departs_at": str, "arrives_at": str, "fallback_legs": str,
}  # fmt: skip
_OF_A_FALLBACK = [
    "action", "trip_id", "service_date", "from_stop_id", "to_stop_id", "departs_at", "arrives_at",
]  # fmt: skip
_HEADINGS = (
    "north",
    "north-east",
    "east",
    "south-east",
    "south",
    "south-west",
    "west",
    "north-west",
)
_ASK_THE_DRIVER = 3
"""This value of pickup_type or drop_off_type marks a request stop."""


class DutySheet:
    """This writes one date's duties. `twins` has the day's own id of a (day, trip_id)."""

    def __init__(self, duties: Duties, clock: Clock, twins: Mapping[tuple[int, str], str]) -> None:
        self._duties = duties
        self._clock = clock
        self._twins = twins

    def rows(
        self, team: int, duty: list[Leg], known: Mapping[int, Fallback] | None = None
    ) -> Iterator[dict[str, Any]]:
        """Yield a row per leg. `known` has the fallbacks of some legs, which need no search."""
        date = self._clock.date + dt.timedelta(self._duties.work_rules.start // DAY)
        for number, leg in enumerate(duty):
            row = {"date": date, "team": team, "leg": number + 1, **self._leg(duty, number)}
            if self._duties.has_fallback(leg):
                way = (known or {}).get(number) or self._duties.fallback(duty, number)
                row |= self._fallback(duty, way)
            yield row

    def _leg(self, duty: list[Leg], number: int) -> dict[str, Any]:
        leg = duty[number]
        start, end = self._duties.places(duty, number)
        departs, departs_at = _in_full(self._clock, leg.departs // 60, start.timezone)
        arrives, arrives_at = _in_full(self._clock, leg.arrives // 60, end.timezone)
        row = {
            "action": leg.action,
            "departs": departs,
            "arrives": arrives,
            "departs_at": departs_at,
            "arrives_at": arrives_at,
            **dict(zip(_FROM_PLACE, _place(start), strict=True)),
            **dict(zip(_TO_PLACE, _place(end), strict=True)),
        }
        # A walk and a break end on the side of the next bus.
        onward = [later for later in duty[number : number + 2] if later.hop >= 0]
        if onward:
            row["side"] = self._side(self._duties.hops[onward[0].hop])
        if leg.hop < 0:
            return row
        bus = self._duties.hops[leg.hop]
        asks = {"board": bus.pickup, "leave": self._duties.hops[leg.last_hop].drop_off}
        return row | {
            "line": bus.line,
            "headsign": bus.headsign,
            "trip_id": self._twins.get((bus.day, bus.trip_id), bus.trip_id),
            "service_date": self._clock.date + dt.timedelta(bus.day),
            "trip_start": time_of_day(bus.start),
            "headway_minutes": math.ceil(bus.headway / 60) or None,
            "on_request": " and ".join(to for to, code in asks.items() if code == _ASK_THE_DRIVER),
        }

    def _side(self, bus: Any) -> str:
        """Return where a bus is boarded: its bay, or else its side of the road, if known."""
        if platform := self._duties.kerbs[bus.from_kerb].platform:
            return f"bay {platform}"
        if self._duties.is_before_format_4:
            east = (bus.to_lon - bus.from_lon) * math.cos(math.radians(bus.from_lat))
            heading = math.degrees(math.atan2(east, bus.to_lat - bus.from_lat))
        elif math.isnan(heading := bus.heading):
            return ""
        return f"the side for buses going {_HEADINGS[round(heading / 45) % 8]}"

    def _fallback(self, duty: list[Leg], way: Fallback) -> dict[str, Any]:
        rest = [] if way.rejoins is None else duty[way.rejoins :]
        path = [*way.legs, *rest[:1]]
        legs = [self._leg(path, at) for at in range(len(path))]
        if rest:
            goal = legs.pop()
            where = ", ".join(filter(None, [goal["from_name"], goal.get("side")]))
            wait = "Go on" if legs else f"Wait at {where}, and go on"
            ending = f"{wait} with leg {(way.rejoins or 0) + 1} at {goal['departs']}."
        elif way.rejoins is not None:
            ending = f"Your shift ends {'there' if legs else 'here'}, at the base."
        elif self._duties.work_rules.base_stop is None:
            ending = "No bus gets you back into this duty. Ask for a new one, or end your shift."
        elif self._duties.is_before_format_4:
            ending = "Follow the remaining legs to the base on later buses, with no checks."
        else:
            ending = "No bus runs that gets you back to the base. Call your supervisor."
        brief = [{key: leg[key] for key in _OF_A_FALLBACK if key in leg} for leg in legs]
        facts = {
            "fallback": " ".join([*map(_in_words, legs), ending]),
            "rejoins_leg": None if way.rejoins is None else way.rejoins + 1,
            "fallback_legs": json.dumps(brief, default=str, ensure_ascii=False),
        }
        for bus in [leg for leg in legs if leg["action"] == "ride"][:1]:
            names = ("trip_id", "departs", "from_stop_id", "to_stop_id")
            facts |= {f"fallback_{name}": bus[name] for name in names}
        return facts


@lru_cache(maxsize=2 * DAY // 60)  # a date's duties and fallbacks keep naming the same minutes
def _in_full(clock: Clock, minute: float, timezone: str) -> tuple[str, str]:
    """Return a minute of the service day as the clock shows it, and with its date and offset."""
    time = clock.at(60 * minute, timezone)
    return f"{time:%H:%M}", time.isoformat(timespec="minutes")


def _in_words(leg: Mapping[str, Any]) -> str:
    if leg["action"] == "break":
        return f"Take your break at {leg['from_name']} from {leg['departs']} to {leg['arrives']}."
    if leg["action"] == "walk":
        return f"Walk to {', '.join(filter(None, [leg['to_name'], leg.get('side')]))}."
    when = "Take the next" if leg["headway_minutes"] else f"At {leg['departs']} take"
    request = f" (ask to {leg['on_request']})" if leg["on_request"] else ""
    return f"{when} line {leg['line']} ({leg['headsign']}) to {leg['to_name']}{request}."


def as_table(rows: list[dict[str, Any]]) -> pd.DataFrame:
    sheet = pd.DataFrame(rows, columns=list(_COLUMNS))
    texts = [name for name, kind in _COLUMNS.items() if kind is str]
    return sheet.astype(_COLUMNS).fillna(dict.fromkeys(texts, "")).round(6)

"""One shift's duties on real dates, from the tables of its patrols."""

import datetime as dt
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from spotfare._errors import SpotfareError
from spotfare._io.dates import DAY, clock, parse_clock
from spotfare.network.gtfs.timetable import ordinary_date
from spotfare.patrols.duties import Duties
from spotfare.patrols.format2 import Format2Duties
from spotfare.patrols.kerbs import stop_named
from spotfare.patrols.legs import Clock, Fallback, Leg
from spotfare.patrols.sheet import DutySheet, as_table
from spotfare.patrols.shift import WorkRules

__all__ = ["Duty", "StoredShift", "WorkRules", "as_table", "ordinary_date"]

DATED_TABLES = ("policy", "events", "closed", "barred")
"""Dates with rules of their own have these again, with -1, -2 and so on after their names."""


@dataclass
class Duty:
    team: int
    legs: list[Leg]
    fallbacks: dict[int, Fallback] = field(default_factory=dict)
    """Those of some legs, if they are not to be sought anew."""
    changed: str = ""
    """What a new timetable has changed in it, in words."""


class StoredShift:
    def __init__(
        self, tables: Mapping[str, pd.DataFrame], work_rules: WorkRules, timezone: str
    ) -> None:
        self._tables = tables
        self._work_rules = work_rules
        self._timezone = timezone
        self._days = sorted(set(tables["hops"]["day"]))
        dates = tables["dates"].reindex(columns=["date", "pattern", "variant"], fill_value=0)
        self._dates = {date: rest for date, *rest in dates.itertuples(index=False)}
        self._variants: dict[int, Duties] = {}
        self._twins_by_pattern: dict[int, dict[tuple[int, str], str]] = {}

    @property
    def dates(self) -> list[dt.date]:
        return list(self._dates)

    def holds_on(self, date: dt.date) -> bool:
        """Return whether the buses run as planned. Two service days part when the clocks change."""
        starts = {Clock(date, self._timezone, day).at(0).isoformat() for day in self._days}
        return date in self._dates and len(starts) == 1

    def clock(self, date: dt.date) -> Clock:
        return Clock(date, self._timezone, self._days[0])

    def draw(self, date: dt.date, teams: Mapping[int, Iterator[float]]) -> list[Duty]:
        """Return each team's duty, from its random numbers."""
        drawn = self.duties_on(date).day(dict(enumerate(teams.values())))
        return [Duty(team, legs) for team, legs in zip(teams, drawn, strict=True)]

    def seconds_at(self, date: dt.date, time: str) -> int | None:
        """Return the moment of a date's shift at which the clock shows a time, if there is one."""
        shown = clock(parse_clock(time) % DAY // 60 * 60)
        minutes = range(self._work_rules.start, self._work_rules.end, 60)
        return next((at for at in minutes if f"{self.clock(date).at(at):%H:%M}" == shown), None)

    def resumed(
        self,
        date: dt.date,
        day: list[Duty],
        team: int,
        stop: str,
        seconds: int,
        uniforms: Iterator[float],
    ) -> list[Leg]:
        """Return the rest of a team's duty, from a stop that is given by its name or id."""
        place = [duty.team for duty in day].index(team)
        number = stop_named(self._tables["feed_stops"], stop, "--from-stop")
        legs = self.duties_on(date).resumed(day[place].legs, number, seconds, uniforms, place)
        if not legs:
            raise SpotfareError(
                f"No bus of the shift is left to take from '{stop}' at that time, or the stop or "
                "its lines are off limits then. Give another stop that the team can get to."
            )
        return legs

    def rows(self, date: dt.date, duty: Duty) -> Iterator[dict[str, Any]]:
        """Yield a row of the sheet for each leg."""
        sheet = DutySheet(self.duties_on(date), self.clock(date), self._twins(date))
        return sheet.rows(duty.team, duty.legs, duty.fallbacks)

    def bus_of(self, date: dt.date, leg: Leg) -> tuple[Any, ...]:
        """Return what tells a leg's bus and kerb from all others, in any shift."""
        duties = self.duties_on(date)
        hop = duties.hops[leg.hop]
        way = "" if duties.is_before_format_4 else hop.to_stop_id
        service_date = date + dt.timedelta(hop.day)
        return service_date, hop.line, hop.from_stop_id, way, hop.departs - hop.day * DAY

    def _twins(self, date: dt.date) -> dict[tuple[int, str], str]:
        pattern = self._dates.get(date, [-1])[0]
        if "twins" in self._tables and pattern not in self._twins_by_pattern:
            twins = self._tables["twins"]
            own = twins.loc[twins["pattern"] == pattern].itertuples(index=False)
            self._twins_by_pattern[pattern] = {(day, trip): twin for _, day, trip, twin in own}
        return self._twins_by_pattern.get(pattern, {})

    def duties_on(self, date: dt.date) -> Duties:
        variant = self._dates.get(date, [0, 0])[1]
        if variant not in self._variants:
            dated = {name: self._tables[f"{name}-{variant}"] for name in DATED_TABLES if variant}
            kind = Duties if "kerbs" in self._tables else Format2Duties
            self._variants[variant] = kind({**self._tables, **dated}, self._work_rules)
        return self._variants[variant]

"""The ways of a team that has missed a bus: back into its duty, to its break, or home."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from spotfare.patrols.changes import NOT_AT_ALL
from spotfare.patrols.legs import Fallback, Leg
from spotfare.patrols.reach import Arrival, Reach, Reached
from spotfare.patrols.shift import WorkRules
from spotfare.patrols.table_rows import TableRows

_OF_A_HOP = ["day", "trip_id", "start", "from_stop_id", "to_stop_id", "departs"]
_MOST_BUSES = 3
_MOST_BUSES_HOME = 5
"""A way back into a duty takes fewer, since it must be easy to follow in a hurry."""
_SOON = 3600
"""A way with a second or third bus is sought only if none rejoins within so many seconds."""


class Detours:
    def __init__(
        self,
        buses: pd.DataFrame,
        tables: Mapping[str, pd.DataFrame],
        work_rules: WorkRules,
        is_before_format_4: bool,
    ) -> None:
        """`buses` has the shift's hops, and then any later ones."""
        self._hops = TableRows(buses[_OF_A_HOP])
        self._barred = set(tables["barred"]["hop"])
        self._pause = 60 * work_rules.break_minutes
        self._end = work_rules.end
        kerbs = tables["kerbs"]
        self._base = set(kerbs.index[kerbs["stop"] == work_rules.base_stop])
        self._break_places = set(kerbs.index[kerbs["takes_break"]])
        self._closed: dict[int, list[tuple[float, float]]] = {}
        for kerb, start, end in tables["closed"].itertuples(index=False):
            self._closed.setdefault(kerb, []).append((start, end))
        self._with_walks = set(tables["walks"]["from_kerb"])
        self._forbidden: set[tuple[int, int]] = set()
        self._is_before_format_4 = is_before_format_4
        if not is_before_format_4:
            changes = tables["changes"].loc[tables["changes"]["minutes"] == NOT_AT_ALL]
            self._forbidden = set(zip(changes["hop"], changes["bus"], strict=True))
        goes_on = np.append(np.diff(buses["run"]) == 0, False)
        self._onward = np.where(goes_on, np.arange(1, len(buses) + 1), -1)
        self._join_runs(len(tables["hops"]))
        change_seconds = 60 * work_rules.change_minutes
        self._reach = Reach(buses, self._onward, tables, self._forbidden, change_seconds)

    def _join_runs(self, in_shift: int) -> None:
        """Let a team stay on a bus that goes on after the shift's end."""
        lasts = np.flatnonzero(self._onward < 0)
        firsts = [last + 1 for last in lasts[:-1].tolist() if last + 1 >= in_shift]
        starting = {self._run_at(first, "from"): first for first in reversed(firsts)}
        for last in lasts[lasts < in_shift].tolist() if starting else ():
            self._onward[last] = starting.get(self._run_at(last, "to"), -1)

    def _run_at(self, number: int, end: str) -> tuple[Any, ...]:
        hop = self._hops[number]
        return hop.day, hop.trip_id, hop.start, getattr(hop, f"{end}_stop_id")

    def fallback(self, duty: list[Leg], missed: int) -> Fallback:
        """Return the soonest way back into a duty that keeps its break."""
        leg = duty[missed]
        gone = self._hops[leg.hop].departs + 1
        before = [own for own in duty[:missed] if own.action != "walk"]
        start: Reached = {leg.stop: Arrival(gone, gone, (), before[-1].last_hop if before else -1)}
        later = [n for n in range(missed + 1, len(duty)) if duty[n].action != "walk"]
        for pause in (n for n in later if duty[n].action == "break"):
            if way := self._rejoin(start, duty, [n for n in later if n <= pause]):
                return way
            start = self.after_break(start)
            later = [n for n in later if n > pause]
        if way := self._rejoin(start, duty, later):
            return way
        home = self.way_home(start)
        return Fallback(len(duty) if home else None, (home or [*start.values()])[0].legs)

    def ride_from(self, hop: int) -> Iterator[int]:
        while hop >= 0 and hop not in self._barred:
            yield hop
            hop = int(self._onward[hop])

    def at(self, kerbs: Iterable[int], time: float) -> Reached:
        """Return the start of a team that stands at any of these kerbs."""
        return {kerb: Arrival(time, time, ()) for kerb in kerbs}

    def after_break(self, start: Reached) -> Reached:
        """Return where a team is after its break at the nearest place for one, or else at any."""

        def fits(kerb: int, time: float) -> bool:
            return time + self._pause <= self._end and self._is_open(kerb, time, time + self._pause)

        here = next(iter(start))
        found = self.way_to(start, self._break_places, fits)
        found = found or self.way_to(start, self._with_walks, fits)
        legs = found[0].legs if found else ()
        kerb = legs[-1].to_stop if legs else here
        begins = 60 * math.ceil((found[0] if found else start[here]).time / 60)
        ends = begins + self._pause
        return {kerb: Arrival(ends, ends, (*legs, Leg("break", begins, ends, kerb, kerb)))}

    def way_to(
        self, start: Reached, kerbs: set[int], fits: Callable[[int, float], bool] | None = None
    ) -> list[Arrival]:
        """Return the soonest arrival at any of some kerbs with the fewest buses, or nothing."""
        for reached in self.rounds(start) if kerbs else ():
            arrivals = ((kerb, reached[kerb]) for kerb in reached if kerb in kerbs)
            there = [own for kerb, own in arrivals if not fits or fits(kerb, own.time)]
            if there:
                return [min(there, key=lambda arrival: arrival.time)]
        return []

    def way_home(self, start: Reached) -> list[Arrival]:
        """Return the soonest arrival at the base, even after the shift's end, or nothing."""
        if self._is_before_format_4:
            return self.way_to(start, self._base)
        rounds = self.rounds(start, _MOST_BUSES_HOME) if self._base else ()
        there = [own[kerb] for own in rounds for kerb in sorted(self._base) if kerb in own]
        return sorted(there, key=lambda arrival: arrival.time)[:1]

    def _rejoin(self, start: Reached, duty: list[Leg], goals: list[int]) -> Fallback | None:
        now = next(iter(start.values())).time
        best = None
        for buses, reached in enumerate(self.rounds(start) if goals else ()):
            for number in goals:
                goal = duty[number]
                if goal.stop not in reached:
                    continue
                arrival = reached[goal.stop]
                if (arrival.off, goal.hop) in self._forbidden:
                    continue
                if self.can_wait(goal.stop, arrival, goal.departs):
                    best = Fallback(number, arrival.legs)
                    goals = [earlier for earlier in goals if earlier < number]
                    break
            # Plans before format 4 have handed out fallbacks that wait where a bus would do.
            may_stop = buses > 0 or self._is_before_format_4
            is_soon = best and duty[best.rejoins or 0].departs <= now + _SOON
            if not goals or (may_stop and is_soon):
                break
        return best

    def can_wait(self, kerb: int, arrival: Arrival, until: float) -> bool:
        return arrival.ready <= until and self._is_open(kerb, arrival.time, until)

    def rounds(self, start: Reached, most_buses: int = _MOST_BUSES) -> Iterator[Reached]:
        """Yield the soonest arrival at each kerb: on foot, then with one bus, two and so on."""
        return self._reach.rounds(start, most_buses)

    def _is_open(self, kerb: int, first: float, last: float) -> bool:
        spells = self._closed.get(kerb)
        return not (spells and any(first < end and last >= start for start, end in spells))

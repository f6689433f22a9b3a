"""Carrying a duty over to another timetable, with as little change as can be.

A duty whose buses all run is kept. For any other, each arc of the new timetable's graph of patrols
earns a prize for being like a step of the old duty, and the path that earns most is the new duty.
So it keeps every work rule, as a drawn one does.
"""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from itertools import islice, pairwise
from typing import Any

import numpy as np

from spotfare._arrays import Floats
from spotfare._io.dates import time_of_day
from spotfare._io.words import count
from spotfare._kernels import walks
from spotfare.patrols.changes import NOT_AT_ALL
from spotfare.patrols.duties import Duties
from spotfare.patrols.graph import PatrolGraph
from spotfare.patrols.legs import Fallback, Leg
from spotfare.patrols.policy import ALIGHT, BREAK, CHECK, NOTHING, RIDE, WALK, Step
from spotfare.patrols.service import ShiftService
from spotfare.patrols.turns import shuttles

MOVED_SECONDS = 15 * 60
"""A line's nearest bus within so long of an old one is taken for that bus, moved."""
_SAME_BUS = 10.0
_MOVED_BUS = 6.0
_SAME_END = 2.0
_SAME_BREAK = 4.0
"""A step earns these for boarding an old leg's bus, getting off where it did, or its break."""
_OTHER_STEPS = {CHECK: -0.3, RIDE: -1.0, WALK: -0.2}
"""Any other step costs a little. A gap is better filled with checks than with rides."""
_NOISE = 0.1
"""Random costs up to this keep the new legs from being guessed."""
_MOST_TRIES = 30
"""Each try gives up one ride of a shuttle. If so many fail, the timetable leaves little else."""
_CHANGES_NAMED = 3


class Mender:
    """The duties of `old` tables on the timetable of `new` ones."""

    def __init__(self, old: Duties, new: Duties, service: ShiftService, graph: PatrolGraph) -> None:
        self._old = old
        self._new = new
        self._graph = graph
        self._kerb_of = {kerb.stop_id: number for number, kerb in enumerate(new.kerbs)}
        self._walks = {(a, b): minutes for a, b, minutes in service.walks.itertuples(index=False)}
        self._exceptions = {(a, b): own for a, b, own in service.exceptions.itertuples(index=False)}
        self._leaving: dict[tuple[str, str], list[int]] = {}
        for number, hop in enumerate(new.hops):
            if hop.can_board:
                self._leaving.setdefault((hop.line, hop.from_stop_id), []).append(number)

    def kept(self, legs: Iterable[Leg]) -> list[Leg] | None:
        """Return the same legs on the new timetable, if all of them can still be made."""
        found = []
        for leg in legs:
            if (same := self._same(leg)) is None:
                return None
            found.append(same)
        return found if self._connects(found) else None

    def kept_fallbacks(self, old_duty: list[Leg], duty: list[Leg]) -> dict[int, Fallback]:
        """Return those of a kept duty's fallbacks that still hold."""
        found = {}
        for number, leg in enumerate(old_duty):
            way = self._old.fallback(old_duty, number) if self._old.has_fallback(leg) else None
            if way and way.rejoins is not None and (legs := self.kept(way.legs)) is not None:
                before = [own for own in duty[:number] if own.action != "walk"][-1:]
                path = [*before, *legs, *duty[way.rejoins : way.rejoins + 1]]
                if not self._has_forbidden_change(path):
                    found[number] = Fallback(way.rejoins, tuple(legs))
        return found

    def mended(
        self, duty: list[Leg], team: int, taken: Collection[int], uniforms: Iterator[float]
    ) -> list[Leg]:
        """Return the new duty that is most like an old one. Other teams check the hops `taken`."""
        steps = self._graph.steps
        action, hop = steps["action"].to_numpy(), steps["hop"].to_numpy()
        prizes = self._prizes(duty)
        zones = self._graph.zones
        is_barred = np.isin(hop, list(taken))
        if zones:
            is_barred |= ~zones[team % len(zones)][hop]
        prizes[(action == CHECK) & is_barred] -= 1.0
        noise = np.array([next(uniforms) for _ in range(self._graph.hops)])[hop] * (action == CHECK)
        prizes -= _NOISE * noise
        for _ in range(_MOST_TRIES):
            legs = self._new.of_steps(self._best_path(prizes), team)
            if self._new.work_rules.shuttle or not (rides := shuttles(legs, self._new.kerbs)):
                break
            boardings = [(hop == leg.hop) & np.isin(action, (CHECK, RIDE)) for leg in rides[1:]]
            prizes[min(boardings, key=lambda own: prizes[own].max())] -= _SAME_BUS
        return [replace(leg, action="ride") if leg.hop in taken else leg for leg in legs]

    def changes(self, old_duty: list[Leg], duty: list[Leg]) -> str:
        """Return in words why a duty was mended, and how much of it is left."""
        causes = []
        ridden = {leg.hop for leg in duty}
        for leg in (leg for leg in old_duty if leg.hop >= 0 and self._same(leg) is None):
            bus = self._old.hops[leg.hop]
            what = f"the {time_of_day(bus.departs)} line {bus.line} from {bus.from_name}"
            if (moved := self._nearest(leg)) is None:
                causes.append(f"{what} no longer runs")
            elif moved[0] not in ridden:
                causes.append(f"{what} has moved, and is left out")
            elif (now := self._new.hops[moved[0]].departs) // 60 != bus.departs // 60:
                causes.append(f"{what} now leaves at {time_of_day(now)}")
            else:
                causes.append(
                    f"{what} now arrives at {time_of_day(self._new.hops[moved[1]].arrives)}"
                )
        if len(causes) > _CHANGES_NAMED:
            others = count(len(causes) - _CHANGES_NAMED, "other bus has", "other buses have")
            causes[_CHANGES_NAMED:] = [f"{others} changed"]
        words = "; ".join(causes)
        words = words or "a change between two buses can no longer be made"
        checks = [self._nearest(leg) for leg in old_duty if leg.action == "check"]
        now_checked = {leg.hop for leg in duty if leg.action == "check"}
        left = sum(ride is not None and ride[0] in now_checked for ride in checks)
        added = f", and gets {count(len(now_checked) - left, 'new one')}"
        return (
            f"{words[0].upper()}{words[1:]}. The duty keeps {left} of its {len(checks)} checks"
            f"{added if len(now_checked) > left else ''}.{self._about_start(old_duty, duty)}"
        )

    def _about_start(self, old_duty: list[Leg], duty: list[Leg]) -> str:
        """A team that has read its old page must not go to the wrong place."""
        before, now = (
            f"{time_of_day(legs[0].departs)} at {tables.kerbs[legs[0].stop].name}" if legs else ""
            for tables, legs in ((self._old, old_duty), (self._new, duty))
        )
        return f" It now starts at {now}, not {before}." if now and now != before else ""

    def shares_changed(self) -> tuple[float, float]:
        """Return the share of planned checks that have no bus now, and of buses that are new."""
        planned = lost = 0.0
        matched = set()
        for hop in islice(self._old.hops, self._old.hops_in_shift):
            near = self._near(hop)
            matched.update(near)
            planned += hop.probability
            lost += hop.probability * (not near)
        buses = [n for own in self._leaving.values() for n in own if n < self._new.hops_in_shift]
        return lost / (planned or 1.0), 1 - len(matched.intersection(buses)) / max(len(buses), 1)

    def _near(self, old_hop: Any) -> list[int]:
        """Return the hops of an old one's line and kerb at about its time, the nearest first."""
        buses = self._leaving.get((old_hop.line, old_hop.from_stop_id), [])
        apart = {bus: abs(self._new.hops[bus].departs - old_hop.departs) for bus in buses}
        return sorted((bus for bus in buses if apart[bus] <= MOVED_SECONDS), key=apart.__getitem__)

    def _nearest(self, leg: Leg) -> tuple[int, int] | None:
        """Return the first and last hop of the new ride that is nearest in time to an old leg."""
        goal = self._old.hops[leg.last_hop]
        for bus in self._near(self._old.hops[leg.hop]):
            calls = [n for n in self._new.ride_from(bus) if self._gets_off(n, goal.to_stop_id)]
            if calls:
                return bus, min(calls, key=lambda n: abs(self._new.hops[n].arrives - goal.arrives))
        return None

    def _gets_off(self, hop: int, stop_id: str) -> bool:
        return bool(self._new.hops[hop].to_stop_id == stop_id and self._new.hops[hop].can_alight)

    def _same(self, leg: Leg) -> Leg | None:
        here, there = (
            self._kerb_of.get(self._old.kerbs[k].stop_id) for k in (leg.stop, leg.to_stop)
        )
        if here is None or there is None:
            return None
        if leg.hop < 0:
            return replace(leg, stop=here, to_stop=there)
        if (ride := self._nearest(leg)) is None:
            return None
        departs, arrives = self._new.hops[ride[0]].be_at, self._new.hops[ride[1]].arrives
        if (departs // 60, arrives // 60) != (leg.departs // 60, leg.arrives // 60):
            return None
        return Leg(leg.action, departs, arrives, here, there, *ride)

    def _connects(self, legs: list[Leg]) -> bool:
        """Return whether transfers.txt, and the kerbs' places, still allow each change."""
        for number, leg in enumerate(legs):
            off = legs[number - 1].last_hop if number else -1
            if leg.action == "walk":
                on = legs[number + 1].hop if number + 1 < len(legs) else -1
                ends, seconds = (leg.stop, leg.to_stop), leg.arrives - leg.departs
            elif leg.hop >= 0 and off >= 0:
                on = leg.hop
                ends, seconds = (leg.stop, leg.stop), leg.departs - legs[number - 1].arrives
            else:
                continue
            if (off, on) not in self._exceptions and 60 * self._walks.get(ends, np.inf) > seconds:
                return False
        return not self._has_forbidden_change(legs)

    def _has_forbidden_change(self, legs: list[Leg]) -> bool:
        pairs = pairwise(leg for leg in legs if leg.action != "walk")
        return any(self._exceptions.get((a.last_hop, b.hop)) == NOT_AT_ALL for a, b in pairs)

    def _prizes(self, duty: list[Leg]) -> Floats:
        steps = self._graph.steps
        action, hop, kerb, minute = steps[list(Step._fields)].to_numpy().T
        prizes = np.array([_OTHER_STEPS.get(own, 0.0) for own in range(BREAK + 1)])[action]
        for leg in duty:
            if leg.action == "break":
                place = self._kerb_of.get(self._old.kerbs[leg.stop].stop_id)
                minutes_off = abs(minute - (leg.departs - self._graph.start) / 60)
                prizes += (action == BREAK) * (kerb == place) * _SAME_BREAK / (1 + minutes_off / 30)
            elif leg.hop >= 0 and (ride := self._nearest(leg)):
                boards = (action == (CHECK if leg.action == "check" else RIDE)) & (hop == ride[0])
                prizes += boards * (_SAME_BUS if self._same(leg) else _MOVED_BUS)
                prizes += ((action == ALIGHT) | (action == WALK)) * (hop == ride[1]) * _SAME_END
        return np.asarray(prizes)

    def _best_path(self, prizes: Floats) -> list[Step]:
        arcs = self._graph.arcs._replace(prize=np.arange(len(prizes), dtype=np.uint32))
        to_come = walks.longest(arcs, prizes)
        path = []
        node = 0
        while node < len(to_come) - 1:
            own = np.arange(arcs.first[node], arcs.first[node + 1])
            path.append(own[np.argmax(prizes[own] + to_come[arcs.head[own]])])
            node = arcs.head[path[-1]]
        steps = self._graph.steps[list(Step._fields)].to_numpy()[path].tolist()
        return [Step(*step) for step in steps if step[0] != NOTHING]

"""From walks of the policy to the legs of duties."""

import math
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import pandas as pd

from spotfare.patrols.closures import Closures
from spotfare.patrols.detours import Detours
from spotfare.patrols.graph import PatrolGraph
from spotfare.patrols.legs import Fallback, Leg
from spotfare.patrols.policy import ALIGHT, BREAK, CHECK, RIDE, WALK, Policy, Step
from spotfare.patrols.service import ShiftService
from spotfare.patrols.shift import WorkRules
from spotfare.patrols.table_rows import TableRows
from spotfare.patrols.turns import shuttles

_MOST_DRAWS = 6
"""If so many duties in a row shuttle, the timetable leaves little else, and the last one stands."""


def duty_tables(
    service: ShiftService,
    hops: pd.DataFrame,
    graph: PatrolGraph,
    policy: pd.DataFrame,
    closures: Closures,
) -> dict[str, pd.DataFrame]:
    """Return all that duties are drawn from, in the tables of docs/plan-files.md."""
    return {
        "hops": hops,
        "later": service.later.drop(columns="trip").reset_index(drop=True),
        "kerbs": service.kerbs,
        "walks": service.walks,
        "changes": service.exceptions,
        "dates": service.dates.dates,
        "twins": service.dates.twins,
        "policy": policy,
        "events": graph.events,
        "closed": closures.kerbs,
        "barred": pd.DataFrame({"hop": closures.barred}),
    }


class Duties:
    """Draws duties from a plan's tables, within the work rules of its summary."""

    def __init__(self, tables: Mapping[str, pd.DataFrame], work_rules: WorkRules) -> None:
        self.is_before_format_4 = "later" not in tables
        """Such plans keep the directions and fallbacks that they always gave."""
        self._buses = tables["hops"]
        if not self.is_before_format_4 and len(later := tables["later"]):
            self._buses = pd.concat([self._buses, later], ignore_index=True)
        self.hops = TableRows(self._buses)
        """The shift's hops, and then those of the hours after it."""
        self.hops_in_shift = len(tables["hops"])
        self.kerbs: list[Any] = list(tables["kerbs"].itertuples(index=False))
        self.work_rules = work_rules
        self._tables = tables
        steps = tables["policy"]
        chances = steps.columns[steps.columns.str.startswith("probability")]
        self._policies = [Policy(steps, name) for name in chances]

    @cached_property
    def _detours(self) -> Detours:
        return Detours(self._buses, self._tables, self.work_rules, self.is_before_format_4)

    def day(self, teams: Mapping[int, Iterator[float]]) -> list[list[Leg]]:
        """Return a duty per team, from its random numbers. Of two on one bus, the first checks."""
        checked = set()
        duties = [self._duty(uniforms, team) for team, uniforms in teams.items()]
        for leg in (leg for duty in duties for leg in duty if leg.action == "check"):
            leg.action = "ride" if leg.hop in checked else "check"
            checked.add(leg.hop)
        return duties

    def drawn(self, uniforms: Iterator[float], team: int) -> list[Leg]:
        """Return one walk of the policy, as it comes. Teams count from 0, as their zones do."""
        return self._trimmed(self._legs(self._walk(uniforms, team, 0), []))

    def of_steps(self, steps: list[Step], team: int) -> list[Leg]:
        """Return the duty of any path through the shift's graph."""
        return self._trimmed(self._legs(self._in_zone(steps, team), []))

    def _walk(self, uniforms: Iterator[float], team: int, node: int) -> list[Step]:
        return self._in_zone(self._policies[team % len(self._policies)].walk(uniforms, node), team)

    def _in_zone(self, steps: list[Step], team: int) -> list[Step]:
        """In another team's zone, a team only rides."""
        zone = team % len(self._policies)
        return [
            step._replace(action=RIDE)
            if step.action == CHECK and getattr(self.hops[step.hop], "zone", zone) != zone
            else step
            for step in steps
        ]

    def _duty(self, uniforms: Iterator[float], team: int) -> list[Leg]:
        for _ in range(_MOST_DRAWS):
            duty = self.drawn(uniforms, team)
            if self.work_rules.shuttle or not shuttles(duty, self.kerbs, self.is_before_format_4):
                break
        return duty

    def ride_from(self, hop: int) -> Iterator[int]:
        """Yield a hop, and those that a team can ride on from it without getting off."""
        return self._detours.ride_from(hop)

    def has_fallback(self, leg: Leg) -> bool:
        return leg.action == "check" or (leg.action == "ride" and not self.is_before_format_4)

    def fallback(self, duty: list[Leg], missed: int) -> Fallback:
        return self._detours.fallback(duty, missed)

    def resumed(
        self, duty: list[Leg], stop: int, time: float, uniforms: Iterator[float], team: int
    ) -> list[Leg]:
        """Return the rest of a day for a team that is at a stop, and has had its duty till then.

        It goes to the policy's nearest events, and follows the policy from one of those.
        Failing that it goes to the base, and failing that too there are no legs.
        """
        detours = self._detours
        pause = next((leg for leg in duty if leg.action == "break"), None)
        has_had_it = pause is not None and pause.departs < time
        if pause and has_had_it:
            time = max(time, pause.arrives)
        kerbs = [kerb for kerb, place in enumerate(self.kerbs) if place.stop == stop]
        start = detours.at(kerbs, time)
        legs = self._onward(start, int(has_had_it), uniforms, team)
        if legs is None and pause and not has_had_it:
            start = detours.after_break(start)
            legs = self._onward(start, 1, uniforms, team)
        if legs is None:
            legs = [leg for arrival in detours.way_home(start) for leg in arrival.legs]
        return legs

    def _onward(
        self, start: Any, layer: int, uniforms: Iterator[float], team: int
    ) -> list[Leg] | None:
        events = self._tables["events"].query("layer == @layer")
        events = events.assign(time=self.work_rules.start + 60 * events["minute"])
        longest = 60 * (self.work_rules.longest_wait_minutes or self.work_rules.end)
        options: list[Any] = []
        for reached in self._detours.rounds(start):
            near = events.loc[events["kerb"].isin(list(reached))].sort_values("time", kind="stable")
            found = [
                (event, reached[event.kerb])
                for event in list[Any](near.itertuples())
                if self._detours.can_wait(event.kerb, reached[event.kerb], event.time)
            ]
            soon = [(event, way) for event, way in found if event.time - way.time <= longest]
            options = soon or options or found[:1]
            if soon:
                break
        if not options:
            return None
        event, arrival = options[int(next(uniforms) * len(options))]
        return self._legs(self._walk(uniforms, team, event.node), list(arrival.legs))

    def _legs(self, steps: list[Step], legs: list[Leg]) -> list[Leg]:
        for step in steps:
            if step.action in (CHECK, RIDE):
                bus = self.hops[step.hop]
                action = "check" if step.action == CHECK else "ride"
                legs.append(Leg(action, bus.be_at, bus.arrives, bus.from_kerb, -1, step.hop))
            if step.action in (ALIGHT, WALK) and step.hop >= 0:
                legs[-1].last_hop = step.hop
                legs[-1].arrives = self.hops[step.hop].arrives
                legs[-1].to_stop = self.hops[step.hop].to_kerb
            if step.action == WALK:
                start = 60 * math.ceil(legs[-1].arrives / 60) if legs else self.work_rules.start
                kerb = legs[-1].to_stop if legs else self._base_beside(step.stop)
                legs.append(Leg("walk", start, start + 60 * step.minutes, kerb, step.stop))
            if step.action == BREAK:
                start = self.work_rules.start + 60 * step.minutes
                end = start + 60 * self.work_rules.break_minutes
                legs.append(Leg("break", start, end, step.stop, step.stop))
        return legs

    def _base_beside(self, kerb: int) -> int:
        """Return the base's kerb from which another is the shortest walk."""
        walks = self._tables["walks"]
        stops = self._tables["kerbs"]["stop"].to_numpy()[walks["from_kerb"]]
        near = walks.loc[(walks["to_kerb"] == kerb) & (stops == self.work_rules.base_stop)]
        return int(near["from_kerb"][near["minutes"].idxmin()])

    def _trimmed(self, legs: list[Leg]) -> list[Leg]:
        """Without a base, a shift runs from its first check to its last."""
        if self.work_rules.base_stop is not None:
            return legs
        needed = [n for n, leg in enumerate(legs) if leg.action in ("check", "break")]
        return legs[needed[0] : needed[-1] + 1] if needed else []

    def places(self, duty: list[Leg], number: int) -> tuple[Any, Any]:
        """Return the kerbs at which a leg starts and ends."""
        return self.kerbs[duty[number].stop], self.kerbs[duty[number].to_stop]

"""Where a team can get to from some kerbs: on foot, then with one bus, two and so on."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from spotfare._arrays import Array, offsets
from spotfare._kernels import ways
from spotfare.patrols.legs import Leg


class Arrival(NamedTuple):
    time: float
    ready: float
    """From then on the team can board."""
    legs: tuple[Leg, ...]
    off: int = -1
    """The hop at whose end the team last got off, unless it has had its break since."""


Reached = Mapping[int, Arrival]
"""The soonest arrival at each kerb that can be reached."""


class Reach:
    def __init__(
        self,
        buses: pd.DataFrame,
        onward: Array,
        tables: Mapping[str, pd.DataFrame],
        forbidden: set[tuple[int, int]],
        change_seconds: float,
    ) -> None:
        """`onward` has each bus's next hop, and `forbidden` the hops left and then boarded."""
        kerbs = len(tables["kerbs"])

        def starts(kerb: "pd.Series[int]") -> Array:
            return offsets(np.bincount(kerb.to_numpy(int), minlength=kerbs))

        def column(table: pd.DataFrame, name: str, kind: type) -> Array:
            return table[name].to_numpy(kind, copy=True)

        leaving = buses.loc[buses["can_board"], ["from_kerb", "be_at"]]
        leaving = leaving.sort_values(["from_kerb", "be_at"], kind="stable")
        walks = tables["walks"].sort_values("from_kerb", kind="stable")
        closed = tables["closed"].set_axis(["kerb", "closes", "opens"], axis=1).sort_values("kerb")
        self.be_at = column(buses, "be_at", float)
        self.timetable = ways.Timetable(
            departs=column(buses, "departs", float),
            arrives=column(buses, "arrives", float),
            leave_at=np.where(buses["can_alight"], column(buses, "to_kerb", int), -1),
            onward=onward,
            barred=np.isin(np.arange(len(buses)), tables["barred"]["hop"]),
            first_bus=starts(leaving["from_kerb"]),
            buses=leaving.index.to_numpy(int, copy=True),
            be_at=column(leaving, "be_at", float),
            first_walk=starts(walks["from_kerb"]),
            walk_to=column(walks, "to_kerb", int),
            walk_seconds=60 * column(walks, "minutes", float),
            first_closure=starts(closed["kerb"]),
            closes=column(closed, "closes", float),
            opens=column(closed, "opens", float),
            forbidden=np.array(sorted(off * len(buses) + bus for off, bus in forbidden), int),
            change_seconds=float(change_seconds),
        )
        self._kerbs = kerbs

    def rounds(self, start: Reached, most_buses: int) -> Iterator[Reached]:
        """Yield what is reached on foot, then with one bus, two and so on."""
        found = np.empty(self._kerbs * (most_buses + 2), ways.WAY)
        for number, (kerb, own) in enumerate(start.items()):
            found[number] = (kerb, own.time, own.ready, own.off, -1, -1)
        soonest = np.full(self._kerbs, -1)
        first, last = 0, ways.on_foot(self.timetable, found, len(start), soonest)
        yield _Round(self, start, found[:last], soonest.copy())
        for _ in range(most_buses):
            first, last = last, ways.by_one_more_bus(self.timetable, found, first, last, soonest)
            yield _Round(self, start, found[:last], soonest.copy())


class _Round(Mapping[int, Arrival]):
    """Few of a round's ways are ever looked at, so their legs are put together only then."""

    def __init__(self, reach: Reach, start: Reached, found: Array, soonest: Array) -> None:
        self._reach = reach
        self._start = start
        self._found = found
        self._soonest = soonest

    def __contains__(self, kerb: object) -> bool:
        return bool(self._soonest[kerb] >= 0)  # type: ignore[call-overload]

    def __getitem__(self, kerb: int) -> Arrival:
        if kerb not in self:
            raise KeyError(kerb)
        return self._arrival(self._soonest[kerb])

    def __iter__(self) -> Iterator[int]:
        """Kerbs come in the order in which they were first reached."""
        return iter(dict.fromkeys(self._found["kerb"].tolist()))

    def __len__(self) -> int:
        return int((self._soonest >= 0).sum())

    def _arrival(self, number: int) -> Arrival:
        kerb, time, ready, off, before, bus = self._found[number].item()
        if before < 0:
            return self._start[kerb]
        earlier = self._arrival(before)
        legs = earlier.legs
        here, since = int(self._found["kerb"][before]), earlier.time
        if bus >= 0:
            timetable = self._reach.timetable
            there, since = int(timetable.leave_at[off]), float(timetable.arrives[off])
            legs += (Leg("ride", float(self._reach.be_at[bus]), since, here, there, bus, off),)
            here = there
        if here != kerb:
            legs += (Leg("walk", 60 * math.ceil(since / 60), time, here, kerb),)
        return Arrival(time, ready, legs, off)

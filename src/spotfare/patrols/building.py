"""Building the graph whose paths are the patrols of a shift.

A team is on a bus at the end of some hop, or free at a kerb, or about to board or start its break
at an **event**: a lane and a minute. A kerb has a **lane** for each next stop, and one for breaks.
There are two chains of nodes along each bus: one for a team that has checked it, and one for a team
that only rides. With a break, the whole graph has two layers, before it and after.

A free team may choose any event within its longest wait. A lane's events are cut into blocks of
that length, so those are the end of one block and the start of the next. One chain runs forwards
through each block and one backwards, and two arcs then offer them all.
"""

from typing import Any

import numpy as np
import pandas as pd

from spotfare._arrays import Array, offsets
from spotfare._errors import SpotfareError
from spotfare._kernels.sorting import counting_order
from spotfare.patrols.changes import NOT_AT_ALL
from spotfare.patrols.closures import Closures
from spotfare.patrols.graph import PatrolGraph, condense
from spotfare.patrols.policy import ALIGHT, BREAK, CHECK, NOTHING, RIDE, WALK
from spotfare.patrols.service import ShiftService
from spotfare.patrols.turns import turns_back
from spotfare.patrols.work_rules import kernel_arcs, within_work_rules

_BREAK_WITHIN_MINUTES = 45
_BREAK_EVERY_MINUTES = 5
"""A break starts on such a multiple of minutes, this near to where it would halve the shift."""
_BIAS = {RIDE: -4.0, WALK: -1.0}
"""Teams would wander about for no reason if idle moves were as likely as waiting."""
_COLUMNS = ["node", "next", "action", "hop", "stop", "minutes", "excess", "turns"]
"""`excess` is the minutes by which an arc passes the longest wait. It `turns` if it leads back."""

_STEP = ["action", "hop", "to_kerb", "minutes"]
_START = 0
_END = 1
_BACKWARDS, _FORWARDS, _EVENT, _ON_BUS, _FREE = range(5)
"""Nodes of one minute come in this order."""


def patrol_graph(shift: ShiftService, closures: Closures) -> PatrolGraph:
    builder = _Builder(shift, closures)
    for layer in range(builder.layers):
        builder.add_buses(layer)
    builder.add_start_and_breaks()
    graph = builder.finished()
    if not graph.checkable().any():
        raise SpotfareError(
            "No patrol can check any bus in this shift. Lower --check-minutes, lengthen --window, "
            "relax the rules, or choose another --base or other places for the break. Where "
            "the feed gives only headways, a check must fit after a whole headway's wait."
        )
    return graph


def _is_among(rows: pd.DataFrame, others: pd.DataFrame) -> Array:
    """Return whether each row equals one of some others, in the columns that those have."""
    return pd.MultiIndex.from_frame(rows[list(others)]).isin(pd.MultiIndex.from_frame(others))


class _Builder:
    """Nodes are numbered as they come, each with its place in the order of time."""

    def __init__(self, shift: ShiftService, closures: Closures) -> None:
        self._shift = shift
        self._closures = closures
        self.layers = 2 if shift.break_minutes else 1
        hops = shift.hops
        self._leaves = ((hops["be_at"] - shift.window[0]) // 60).to_numpy(int)
        arrives = (-((shift.window[0] - hops["arrives"]) // 60)).astype(int)
        self._arrives = arrives.groupby(hops["run"]).cummax().to_numpy()
        longest = shift.longest_wait_minutes or 2 * shift.minutes
        self._block = max(1, longest - shift.change_minutes + 1)
        self._order: list[Array] = [np.array([-1, 1 << 60])]
        self._arcs: list[Array] = []

        kerb = hops["from_kerb"].to_numpy()
        can_board = hops["can_board"].to_numpy() & (self._leaves >= 0) & ~closures.no_ride
        # A team that misses its bus needs the next one, before the place is off limits.
        times = hops.loc[can_board, ["from_kerb", "departs"]].drop_duplicates()
        times["next"] = times.sort_values("departs").groupby("from_kerb")["departs"].shift(-1)
        next_bus = hops[["from_kerb", "departs"]].merge(times, "left")["next"]
        is_open = closures.is_open(kerb, hops["be_at"], next_bus.fillna(hops["departs"]))
        self._boards = np.flatnonzero(can_board & is_open)
        self._breaks = self._break_times()
        # Layer 0 ends with the last break, and layer 1 begins with the end of the first.
        starts = self._breaks["minute"]
        self._spans = [(0, starts.max()), (starts.min() + shift.break_minutes, shift.minutes)]
        if self.layers == 1:
            self._spans = [(0, shift.minutes)]
        self._lane = hops.groupby(["from_kerb", "to_stop"]).ngroup().to_numpy() + len(shift.kerbs)
        # The first lanes are the kerbs' own, for breaks.
        self._kerb_of = np.arange(self._lane.max() + 1)
        self._kerb_of[self._lane] = kerb
        keys = [self._key(0, self._breaks["kerb"].to_numpy(), starts.to_numpy())]
        for layer in range(self.layers):
            boards = self._within(layer, self._boards, self._leaves)
            keys.append(self._key(layer, self._lane[boards], self._leaves[boards]))
        self._add_events(np.unique(np.concatenate(keys)))

    def _break_times(self) -> pd.DataFrame:
        shift = self._shift
        middle = (shift.minutes - shift.break_minutes) // 2
        reach = min(_BREAK_WITHIN_MINUTES, shift.minutes // 8)
        near = np.arange(-reach, reach + 1)
        allowed = (near % _BREAK_EVERY_MINUTES == 0) & (abs(near) <= middle) & (self.layers > 1)
        places = np.flatnonzero(shift.kerbs["takes_break"])
        kerb, minute = (grid.ravel() for grid in np.meshgrid(places, middle + near[allowed]))
        is_open = self._is_open(kerb, minute, minute + shift.break_minutes)
        return pd.DataFrame({"kerb": kerb[is_open], "minute": minute[is_open]})

    def _add_events(self, keys: Array) -> None:
        """Add each event, and its nodes in the three chains of waiting."""
        self._keys = keys
        self._place, self._minute = np.divmod(keys, self._shift.minutes + 1)
        minute = self._minute
        block = minute // self._block
        same_place = np.diff(self._place) == 0
        same_block = np.flatnonzero(same_place & (np.diff(block) == 0))
        self._event = self._new_nodes(minute, _EVENT)
        self._forwards = self._new_nodes(minute, _FORWARDS)
        self._backwards = self._new_nodes(block * self._block, _BACKWARDS, -minute)
        self._overdue = self._new_nodes(minute, _FORWARDS)
        for chain in (self._forwards, self._backwards, self._overdue):
            self._add(chain, self._event, NOTHING)
        self._add(self._forwards[same_block], self._forwards[same_block + 1], NOTHING)
        self._add(self._backwards[same_block + 1], self._backwards[same_block], NOTHING)
        at = np.flatnonzero(same_place)
        later = np.diff(minute)[at]
        self._add(self._overdue[at], self._overdue[at + 1], NOTHING, excess=later)

    def add_buses(self, layer: int) -> None:
        shift = self._shift
        hops = shift.hops
        hop = np.arange(len(hops))
        checked, riding = (self._new_nodes(self._arrives, _ON_BUS) for _ in range(2))
        free = self._new_nodes(self._arrives, _FREE)
        boards = self._within(layer, self._boards, self._leaves)
        event = self._event[self._first(self._key(layer, self._lane[boards], self._leaves[boards]))]
        self._add(event, riding[boards], RIDE, boards)
        done = shift.check_ends()[boards]
        barred_before = offsets(self._closures.no_check | self._closures.no_ride)
        allowed = (done >= 0) & (hops["link"].to_numpy()[boards] >= 0)
        allowed &= barred_before[done + 1] == barred_before[boards]
        self._add(event[allowed], checked[done[allowed]], CHECK, boards[allowed])

        goes_on = hop[:-1][(np.diff(hops["run"]) == 0) & ~self._closures.no_ride[1:]]
        goes_on = self._within(layer, goes_on, self._arrives)
        off = self._within(layer, hop[hops["can_alight"]], self._arrives)
        for chain in (checked, riding):
            self._add(chain[goes_on], chain[goes_on + 1], NOTHING)
            self._add(chain[off], free[off], NOTHING)
        ends = {"node": free[off], "hop": off, "kerb": hops["to_kerb"].to_numpy()[off]}
        self._add_ways_on(layer, pd.DataFrame(ends).assign(minute=self._arrives[off]))

    def add_start_and_breaks(self) -> None:
        shift = self._shift
        kerb, minute = self._breaks[["kerb", "minute"]].to_numpy().T
        over = minute + shift.break_minutes
        free = self._new_nodes(over - 1, _FREE)  # a bus may be boarded in the minute that it ends
        event = self._event[self._first(self._key(0, kerb, minute))]
        self._add(event, free, BREAK, stop=kerb, minutes=minute)
        self._add_ways_on(1, pd.DataFrame({"node": free, "hop": -1, "kerb": kerb, "minute": over}))

        events = self._events().query("layer == 0")
        if shift.base is None:
            late = self._idle(
                events["minute"].to_numpy() - self._leaves[self._boards].min(initial=shift.minutes)
            )
            self._add(_START, events["node"].to_numpy(), NOTHING, excess=late)
            return
        # An arc leads straight to each first bus, so that their chances can be capped.
        at_base = shift.kerbs.index[shift.kerbs["stop"] == shift.base]
        away = shift.walks.loc[shift.walks["from_kerb"].isin(at_base)]
        nearest = away.groupby("to_kerb")["minutes"].min().reindex(events["kerb"])
        walk = np.where(events["kerb"].isin(at_base), 0, nearest)
        ready = walk + shift.change_minutes * (walk > 0)
        events = events.assign(walk=walk, wait=events["minute"] - ready).query("wait >= 0")
        events = events.loc[self._is_open(events["kerb"], 0, events["minute"])].astype(int)
        node, kerb, walk, wait = events[["node", "kerb", "walk", "wait"]].to_numpy().T
        excess = (wait - self._block + 1).clip(0)
        self._add(_START, node, np.where(walk > 0, WALK, NOTHING), -1, kerb, walk, excess)

    def _add_ways_on(self, layer: int, free: pd.DataFrame) -> None:
        """Add what a free team can do: stay or walk, then wait for an event or end its shift."""
        shift = self._shift
        at_base = (shift.kerbs["stop"] == shift.base).to_numpy()
        free = free.loc[self._is_open(free["kerb"], free["minute"] - 1, free["minute"])]
        may_end = layer == self.layers - 1
        last = min(shift.minutes, self._arrives.max())
        if may_end:
            home = free.loc[at_base[free["kerb"]] | (shift.base is None)]
            action = np.where(home["hop"] >= 0, ALIGHT, NOTHING)
            node, hop, minute = home[["node", "hop", "minute"]].to_numpy().T
            self._add(node, _END, action, hop, excess=self._idle(last - minute))
        ways = free.merge(shift.walks, left_on="kerb", right_on="from_kerb")
        stays = (ways["kerb"] == ways["to_kerb"]).to_numpy()
        walk = np.where(stays, 0, ways["minutes"])
        change = np.maximum(shift.change_minutes, ways["minutes"] * stays)
        is_off_a_bus = ways["hop"] >= 0
        ways = ways.assign(
            action=np.where(stays, np.where(is_off_a_bus, ALIGHT, NOTHING), WALK),
            minutes=walk,
            there=ways["minute"] + walk,
            ready=ways["minute"] + walk + change * (is_off_a_bus | ~stays),
        ).astype(np.int32)
        ways = ways.loc[self._is_open(ways["to_kerb"], ways["there"], ways["there"])]
        ways = ways.loc[ways["there"] <= shift.minutes]
        if may_end:
            home = ways.loc[at_base[ways["to_kerb"]] & ~at_base[ways["kerb"]]]
            node, action, hop, kerb, walk, there = home[["node", *_STEP, "there"]].to_numpy().T
            self._add(node, _END, action, hop, kerb, walk, self._idle(last - there))
        lanes = np.unique(self._events().query("layer == @layer")["lane"])
        ways = ways.merge(pd.DataFrame({"lane": lanes, "to_kerb": self._kerb_of[lanes]}))
        self._add_waits(layer, self._but_for_exceptions(layer, free, ways))

    def _but_for_exceptions(
        self, layer: int, free: pd.DataFrame, ways: pd.DataFrame
    ) -> pd.DataFrame:
        """Add the changes that transfers.txt sets apart, and return the ways that are as usual.

        A chain of waiting cannot skip a bus, so a way with a barred one gets an arc to each other.
        """
        shift = self._shift
        special = shift.exceptions.loc[shift.exceptions["hop"].isin(free["hop"])]
        if special.empty:
            return ways
        special = special.loc[special["bus"].isin(self._within(layer, self._boards, self._leaves))]
        bus = special["bus"].to_numpy()
        special = special.assign(lane=self._lane[bus], leaves=self._leaves[bus])
        event = ["hop", "lane", "leaves"]
        barred = special.loc[special["minutes"] == NOT_AT_ALL, event].drop_duplicates()
        is_special = _is_among(ways, barred[event[:2]])
        events = self._events().query("layer == @layer")[["lane", "minute"]].drop_duplicates()
        usual = ways.loc[is_special].merge(events.rename(columns={"minute": "leaves"}))
        usual = usual.loc[usual["leaves"] >= usual["ready"]]
        extra = special.loc[special["minutes"] != NOT_AT_ALL].merge(free)
        extra["to_kerb"] = self._kerb_of[extra["lane"]]
        stays = extra["kerb"] == extra["to_kerb"]
        extra["minutes"] *= ~stays
        extra["action"] = np.where(stays, ALIGHT, WALK)
        extra["there"] = extra["minute"] + extra["minutes"]
        extra["ready"] = extra["there"] + shift.change_minutes
        # Buses of one lane and minute share an event, so each of them must be allowed.
        buses = pd.DataFrame({"lane": self._lane, "leaves": self._leaves}).iloc[self._boards]
        extra = extra.join(buses.value_counts(), on=event[1:])
        extra = extra.loc[extra.groupby(event)["bus"].transform("size") == extra["count"]]
        columns = [*event, "node", "minute", "there", "ready", "action", "to_kerb", "minutes"]
        arcs = pd.concat([usual, extra])[columns].drop_duplicates(event).astype(int)
        arcs = arcs.loc[~_is_among(arcs, barred)]
        arcs = arcs.loc[self._is_open(arcs["to_kerb"], arcs["there"], arcs["leaves"])]
        node, lane, leaves, ready = arcs[["node", "lane", "leaves", "ready"]].to_numpy().T
        action, hop, kerb, walk = arcs[_STEP].to_numpy().T
        head = self._event[self._first(self._key(layer, lane, leaves))]
        excess = (leaves - ready - self._block + 1).clip(0)
        self._add(node, head, action, hop, kerb, walk, excess, turns_back(shift, self._lane, arcs))
        return ways.loc[~is_special]

    def _add_waits(self, layer: int, ways: pd.DataFrame) -> None:
        """Lead each way into its lane's chains: for the longest wait, and for beyond it."""
        day = self._shift.minutes + 1
        node, lane, there, ready = ways[["node", "lane", "there", "ready"]].to_numpy(int).T
        step = ways[_STEP].to_numpy().T
        turns = turns_back(self._shift, self._lane, ways)
        place = self._key(layer, lane, there) // day

        def first_from(minute: Array) -> Array:
            return self._first(place * day + np.minimum(minute, day))

        def add(where: Array, chain: Array, event: Array, excess: Array) -> None:
            action, hop, kerb, walk = step[:, where]
            head = chain[event[where]]
            self._add(node[where], head, action, hop, kerb, walk, excess[where], turns[where])

        first = first_from(ready)
        next_block = first_from((ready // self._block + 1) * self._block)
        overdue = first_from(ready + self._block)
        add(first < next_block, self._forwards, first, 0 * first)
        add(next_block < overdue, self._backwards, overdue - 1, 0 * first)
        late = np.append(self._minute, 0)[overdue] - (ready + self._block - 1)
        add(np.append(self._place, -1)[overdue] == place, self._overdue, overdue, late)

    def finished(self) -> PatrolGraph:
        """Return the graph in the order of time, with only what some patrol passes."""
        order = np.argsort(np.concatenate(self._order), kind="stable")
        number = np.empty(len(order), np.int32)
        number[order] = np.arange(len(order))
        arcs = np.concatenate(self._arcs, axis=1)
        self._arcs.clear()
        arcs[:2] = number[arcs[:2]]
        arcs = arcs.take(counting_order(arcs[0], len(order)), axis=1)
        is_kept = within_work_rules(arcs, len(order), self._shift.hops["link"].to_numpy())
        arcs = arcs.take(np.flatnonzero(is_kept), axis=1)
        used = np.zeros(len(order), bool)
        used[arcs[0]] = used[0] = used[-1] = True
        renumbered = np.cumsum(used, dtype=np.int32) - 1
        arcs[:2] = renumbered[arcs[:2]]
        steps = pd.DataFrame(dict(zip(_COLUMNS, arcs, strict=True)), copy=False).drop(
            columns="turns"
        )
        events = self._events().drop(columns="lane")
        events = events.loc[used[number[events["node"]]]]
        events["node"] = renumbered[number[events["node"]]]
        is_long = (
            (steps.pop("excess") > 0) & (steps["stop"] >= 0) & (steps["next"] < used.sum() - 1)
        )
        hops = len(self._shift.hops)
        prize = np.where(steps["action"] == CHECK, steps["hop"], hops)
        odds = np.exp([_BIAS.get(action, 0.0) for action in range(BREAK + 1)])[steps["action"]]
        most_first = 1.0 if self._shift.base is None else self._shift.first_bus_share
        kernel = kernel_arcs(arcs, int(used.sum()), prize)._replace(
            odds=odds, most_first=most_first
        )
        long_waits = steps["stop"][is_long].unique()
        condensed, before = condense(kernel, hops)
        start = self._shift.window[0]
        return PatrolGraph(kernel, condensed, steps, events, before, long_waits, hops, start)

    def _idle(self, minutes: Array) -> Array:
        """Return the excess of starting so late or ending so early, which would dodge any wait."""
        return np.asarray(minutes - (self._shift.longest_wait_minutes or self._block)).clip(0)

    def _events(self) -> pd.DataFrame:
        layer, lane = np.divmod(self._place // self._closures.spells, len(self._kerb_of))
        places = {"layer": layer, "lane": lane, "kerb": self._kerb_of[lane]}
        return pd.DataFrame({"node": self._event, **places, "minute": self._minute})

    def _within(self, layer: int, hops: Array, minutes: Array) -> Array:
        first, last = self._spans[layer]
        return hops[(first <= minutes[hops]) & (minutes[hops] <= last)]

    def _is_open(self, kerb: Any, first: Any, last: Any) -> Array:
        start = self._shift.window[0]
        return self._closures.is_open(kerb, start + 60 * first, start + 60 * last)

    def _key(self, layer: int, lane: Array, minute: Array) -> Array:
        """A lane is a new place after each closure, so that no wait lasts through one."""
        shift = self._shift
        spell = self._closures.spell(self._kerb_of[lane], shift.window[0] + 60 * minute)
        place = (layer * len(self._kerb_of) + lane) * self._closures.spells + spell
        return np.asarray(place * (shift.minutes + 1) + minute, np.int64)

    def _first(self, keys: Array) -> Array:
        return np.searchsorted(self._keys, keys)

    def _new_nodes(self, minute: Array, rank: int, within: Array | int = 0) -> Array:
        first = sum(map(len, self._order))
        self._order.append(((8 * minute + rank + 1) << 16) + within)
        return first + np.arange(len(minute))

    def _add(
        self,
        tail: Array | int,
        head: Array | int,
        action: Array | int,
        hop: Array | int = -1,
        stop: Array | int = -1,
        minutes: Array | int = 0,
        excess: Array | int = 0,
        turns: Array | bool = False,
    ) -> None:
        columns = np.broadcast_arrays(tail, head, action, hop, stop, minutes, excess, turns)
        self._arcs.append(np.array(columns, np.int32))

"""A sample of passengers with departure times, and the game on the very buses that they catch."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from spotfare._arrays import Array, Floats, Lists, offsets, random_stream
from spotfare._errors import SpotfareError
from spotfare._kernels import grow, journeys
from spotfare._kernels.evaders import Choices
from spotfare.network.demand.route import Routed
from spotfare.network.model import Network
from spotfare.network.paths import Paths
from spotfare.patrols.ride_rows import RideRows, ride_rows
from spotfare.patrols.service import ShiftService
from spotfare.sites.choices import choices_of, minutes_saved

_TRIES = 8
"""Departure times per passenger. One whose journey fits the window at none is dropped."""
_GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True)
class Sample:
    """Rows whose sites are the shift's hops, and whose types are single passengers."""

    rows: RideRows
    quickest: RideRows
    demand: pd.DataFrame
    """Each one's origin and destination, and the passengers and opportunists that it stands for."""
    sets_out: Floats
    """Each one's time, in seconds of the service day."""
    kept_pct: float
    """The share of passengers for whom a journey fits in the window."""


@dataclass(frozen=True)
class Journeys:
    """Those of a sample of passengers for whom a journey fits in the window."""

    pair: Array
    """Each belongs to this row of the demand."""
    sets_out: Floats
    last_bus: Floats
    """The last hop of any of a passenger's paths leaves at this second."""
    paths: Paths
    """Their links are hops, and their minutes those of their routes."""
    routes: Array
    """Each path follows this one of its pair's paths."""
    watch: grow.Watch


@dataclass(frozen=True)
class Riders:
    """One sample of passengers, which its seed and its name fix."""

    network: Network
    shift: ShiftService
    pairs: Routed
    seed: int
    name: str

    def sample(self, threads: int) -> Sample:
        found = self._drawn()
        rows, quickest = ride_rows(found.paths, len(self.shift.hops), threads)
        drawn = self.pairs.demand.iloc[found.pair].reset_index(drop=True)
        passengers = self.pairs.demand["passengers"].sum() / rows.types
        opportunists = drawn["opportunists"] / drawn["passengers"] * passengers
        drawn = drawn.assign(passengers=passengers, opportunists=opportunists)
        return Sample(
            rows, quickest, drawn, found.sets_out, 100 * rows.types / self.shift.passengers
        )

    @cached_property
    def journeys(self) -> Journeys:
        """They take much memory, so they are drawn again, and kept, only once they are needed."""
        return self._drawn()

    def choices(self, adapts: bool) -> Choices:
        """Return the journeys as evaders who value their time weigh them."""
        found = self.journeys
        if not adapts:
            return choices_of(found.paths, found.watch)
        routes = self.pairs.paths
        on_bus = self.network.parts.graph.links["edge"].to_numpy()[routes.links.values] >= 0
        starts = offsets(on_bus)[routes.links.starts]
        saved = Lists(starts, minutes_saved(self.network, routes)[on_bus])
        return choices_of(found.paths, found.watch, saved.take(found.routes).values)

    def _drawn(self) -> Journeys:
        stream = random_stream(self.seed, self.name)
        return _draw_journeys(self.network, self.shift, self.pairs, stream)


def _draw_journeys(
    network: Network, shift: ShiftService, pairs: Routed, stream: np.random.Generator
) -> Journeys:
    """Pairs are drawn in proportion to their passengers, and each one's times are evenly spread."""
    demand = pairs.demand
    ends = np.cumsum(demand["passengers"].to_numpy())
    marks = (np.arange(shift.passengers) + stream.random()) * ends[-1] / shift.passengers
    pair = np.minimum(np.searchsorted(ends, marks), len(ends) - 1)
    draws = np.bincount(pair, minlength=len(ends))
    rank = np.arange(len(pair)) - offsets(draws)[pair]
    share = (rank + stream.random(len(pair))) / draws[pair]
    order = np.lexsort((share, pairs.paths.origin[pair]))  # so that neighbours share buses
    pair = pair[order]
    later = stream.random((len(pair), 1)) + _GOLDEN * np.arange(_TRIES - 1)
    times = shift.window[0] + 60 * shift.minutes * np.column_stack([share[order], later % 1])

    known = pairs.paths
    ways = (known.first, known.links.starts, known.links.values.astype(np.int32))
    buses = _service(network, shift)
    counts, sets_out, routes, lengths, hops = journeys.own_buses(buses, *ways, pair, times)
    if not counts.any():
        raise SpotfareError("No passenger's journey fits in this window. Choose a longer one.")
    on_hops = Lists(offsets(lengths), hops)
    stops = (known.origin[pair], known.destination[pair])
    paths = Paths(*stops, offsets(counts), known.minutes[routes], on_hops).reachable()
    last_bus = np.maximum.reduceat(buses.departs[hops[on_hops.starts[1:] - 1]], paths.first[:-1])
    kept = counts > 0
    watch = _each_hop_a_site(len(shift.hops))
    return Journeys(pair[kept], sets_out[kept], last_bus, paths, routes, watch)


def _service(network: Network, shift: ShiftService) -> journeys.Service:
    hops = shift.hops
    links = network.parts.graph.links
    on_links = hops.loc[hops["link"] >= 0]
    onward = np.full(len(hops), -1)
    same_bus = np.diff(on_links["run"]) == 0
    onward[on_links.index[:-1][same_bus]] = on_links.index[1:][same_bus]
    by_link = on_links.loc[on_links["boards"]].sort_values(["link", "departs"], kind="stable")
    return journeys.Service(
        link=hops["link"].to_numpy(np.int64, copy=True),
        departs=hops["departs"].to_numpy(float, copy=True),
        arrives=hops["arrives"].to_numpy(float, copy=True),
        onward=onward,
        link_first=offsets(np.bincount(by_link["link"], minlength=len(links))),
        link_hops=by_link.index.to_numpy(np.int64, copy=True),
        link_departs=by_link["departs"].to_numpy(float, copy=True),
        walk_seconds=np.where(links["edge"] < 0, 60 * network.parts.times.minutes["minutes"], -1.0),
    )


def _each_hop_a_site(hops: int) -> grow.Watch:
    watched = np.arange(grow.KINDS * hops) % grow.KINDS == grow.RIDING
    sites = np.arange(hops, dtype=np.uint32)
    return grow.Watch(np.zeros(hops, np.int64), offsets(watched), sites, hops)

"""The rows of passengers who ride particular buses: the hops of each path, as a few ranges."""

import math
from dataclasses import dataclass, replace

import numpy as np

from spotfare._arrays import Array, Floats, in_threads, offsets
from spotfare._kernels import rides
from spotfare._kernels.curved import Curve
from spotfare.network.paths import Paths
from spotfare.sites.rows import Losses

_PART_TYPES = 1 << 16
"""Each part adds up a slope of its own over all hops, so smaller parts would cost more."""
_MOST_BATCHES = 4
_LEAST_BATCH = 10_000
"""A pass over fewer passengers takes less time than the rest of a step."""


@dataclass(frozen=True)
class RideRows:
    """These are `AnyRows` whose sites are hops. No result depends on the number of threads."""

    parts: tuple[rides.Rides, ...]
    types: int
    sites: int
    threads: int

    def batches(self) -> list["RideRows"]:
        """Return the passengers in a few equal batches, each of which is a fair sample of all."""
        count = _batch_count(self.types)
        return [replace(self, parts=self.parts[first::count]) for first in range(count)]

    def least(self, values: Floats) -> Floats:
        totals = _running_totals(values)
        out = np.empty(self.types)
        in_threads(lambda part: rides.least(part, totals, out), self.parts, self.threads)
        return out

    def losses(self, curve: Curve, values: Floats, weight: Floats, smoothing: float) -> Losses:
        return self.weighed(weight).losses(curve, values, smoothing)

    def weighed(self, weight: Floats) -> "WeighedRides":
        return WeighedRides([(part, weight[part.types]) for part in self.parts], self.threads)

    def traffic(self, weight: Floats) -> Floats:
        traffic = np.zeros(self.sites)
        for part in self.parts:
            rides.add_traffic(part, weight, traffic)
        return traffic


@dataclass(frozen=True)
class WeighedRides:
    """Parts with their passengers' weights in the same order, for many passes."""

    parts: list[tuple[rides.Rides, Floats]]
    threads: int

    def losses(self, curve: Curve, values: Floats, smoothing: float) -> Losses:
        totals = _running_totals(values)
        by_part = in_threads(
            lambda own: rides.losses(own[0], totals, own[1], smoothing, curve),
            self.parts,
            self.threads,
        )
        exact, smooth, constant, changes = (sum(own) for own in zip(*by_part, strict=True))
        # Rounding leaves a trace on hops that nobody rides, which must not be negative.
        return Losses(exact, smooth, constant, np.maximum(np.cumsum(changes)[:-1], 0.0))


def ride_rows(paths: Paths, hops: int, threads: int) -> tuple[RideRows, RideRows]:
    """Return the rows that can bind, and the row of each passenger's quickest path.

    The paths' links are hops. A path that has every hop of another never has the lower risk.
    """
    path_rides, first, end = rides.of_hops(paths.links.starts, paths.links.values)
    types = len(paths.origin)
    batches = _batch_count(types)
    part_count = batches * math.ceil(types / batches / _PART_TYPES)
    owners = paths.owners()

    def rows(kept: Array) -> RideRows:
        owner = owners[kept]
        row = np.arange(len(kept)) - offsets(np.bincount(owner))[owner]
        shapes = np.zeros((types, row.max() + 1), np.uint16)
        first_rides = np.zeros(shapes.shape, np.uint32)
        shapes[owner, row] = path_rides[kept + 1] - path_rides[kept]
        first_rides[owner, row] = path_rides[kept]
        parts = [_empty_part(np.arange(n, types, part_count), shapes) for n in range(part_count)]
        in_threads(lambda part: rides.fill(part, first_rides, first, end), parts, threads)
        return RideRows(tuple(parts), types, hops, threads)

    can_bind = rides.can_bind(paths.first, path_rides, first, end)
    return rows(np.flatnonzero(can_bind)), rows(paths.first[:-1])


def _empty_part(types: Array, shapes: Array) -> rides.Rides:
    """Return some passengers in blocks of one shape, with room for their rides."""
    types = types[np.lexsort(shapes[types].T)]
    shapes = shapes[types]
    is_new = np.append(True, (shapes[1:] != shapes[:-1]).any(axis=1))
    is_new[:: rides.BLOCK] = True
    starts = np.flatnonzero(is_new)
    first, end = np.empty((2, shapes.sum()), np.uint32)
    blocks = np.append(starts, len(types))
    return rides.Rides(types.astype(np.uint32), blocks, shapes[starts].astype(int), first, end)


def _batch_count(types: int) -> int:
    return max(1, min(types // _LEAST_BATCH, _MOST_BATCHES))


def _running_totals(values: Floats) -> Floats:
    """Return the sum of the values before each hop, and then of all."""
    totals = np.zeros(len(values) + 1)
    np.cumsum(values, out=totals[1:])
    return totals

"""The k quickest paths of many passenger types."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from spotfare._arrays import Array, Counted, Lists, in_threads, offsets
from spotfare._kernels.moves import scratch_for
from spotfare._kernels.search import from_origin
from spotfare.network.graph import Graph, Times
from spotfare.network.paths import Paths
from spotfare.network.turns import allowed_moves

_RUN = 512
"""Destinations per call of the search, which sets aside room for the longest possible paths."""


def quickest_paths(
    graph: Graph, times: Times, origin: Array, destination: Array, k: int, threads: int = 1
) -> Paths:
    """Each pair's k quickest paths, or all that it has. Give pairs of one origin together."""
    return quickest_paths_of_each(graph, times, [(origin, destination)], k, threads)[0]


def quickest_paths_of_each(
    graph: Graph,
    times: Times,
    lists: Sequence[tuple[Array, Array]],
    k: int,
    threads: int = 1,
    counted: Counted = None,
) -> list[Paths]:
    """`quickest_paths` for several lists of pairs. Each origin is explored once."""
    moves, fans = allowed_moves(graph, times)
    small = np.int16 if len(graph.links) < 2**15 else np.int32
    found: list[dict[int, tuple[Array, ...]]] = [{} for _ in lists]
    runs_from = defaultdict(list)
    for (origin, destination), results in zip(lists, found, strict=True):
        starts = np.union1d(np.flatnonzero(np.diff(origin)) + 1, range(0, len(origin) or 1, _RUN))
        for start, run in zip(starts, np.split(destination, starts[1:]), strict=True):
            runs_from[int(origin[start]) if len(run) else 0].append((results, start, run))

    def search(origin: int) -> None:
        work = scratch_for(moves, fans, origin)
        for results, start, run in runs_from[origin]:
            *facts, links = from_origin(moves, work, origin, run.astype(np.int32), k)
            results[start] = (*facts, links.astype(small))

    in_threads(search, list(runs_from), threads, counted)
    return [_joined(*ends, results) for ends, results in zip(lists, found, strict=True)]


def _joined(origin: Array, destination: Array, results: dict[int, tuple[Array, ...]]) -> Paths:
    in_order = [results.pop(start) for start in sorted(results)]
    counts, minutes, lengths, links = map(np.concatenate, zip(*in_order, strict=True))
    ends = (origin.astype(np.int32), destination.astype(np.int32))
    return Paths(*ends, offsets(counts), minutes, Lists(offsets(lengths), links))

"""The k quickest paths of many passenger types."""

import numpy as np
import pandas as pd

from spotfare._arrays import Array, Floats, Lists, in_threads, offsets
from spotfare._kernels.moves import Moves
from spotfare._kernels.search import from_origin
from spotfare.network.graph import Graph, Times
from spotfare.network.paths import Paths


def quickest_paths(
    graph: Graph, times: Times, origin: Array, destination: Array, k: int, threads: int = 1
) -> Paths:
    """Each pair's k quickest paths, or all that it has. Give pairs of one origin together."""
    moves = allowed_moves(graph, times)
    origin = origin.astype(np.int32)
    destination = destination.astype(np.int32)
    small = np.int16 if len(graph.links) < 2**15 else np.int32

    def search(pairs: Array) -> tuple[Array, Floats, Array, Array]:
        start = int(origin[pairs[0]]) if len(pairs) else 0
        counts, minutes, lengths, links = from_origin(moves, start, destination[pairs], k)
        return counts, minutes, lengths, links.astype(small)

    groups = np.split(np.arange(len(origin)), np.flatnonzero(np.diff(origin)) + 1)
    found = in_threads(search, groups, threads)
    counts, minutes, lengths, links = (np.concatenate(part) for part in zip(*found, strict=True))
    return Paths(origin, destination, offsets(counts), minutes, Lists(offsets(lengths), links))


def allowed_moves(graph: Graph, times: Times) -> Moves:
    links = graph.links
    stops = len(graph.stops)
    minutes = times.minutes["minutes"].to_numpy(float, copy=True)
    last = links.loc[links["alights"]]
    endings = pd.DataFrame(
        {"link": last["link"], "later": len(links) + last["to_stop"], "minutes": 0.0}
    )
    arcs = pd.concat([turns(graph, times), endings]).sort_values(["later", "link"])
    earlier, later = (arcs[name].to_numpy(np.int32, copy=True) for name in ("link", "later"))
    cost = arcs["minutes"].to_numpy() + minutes[earlier]
    onward = np.flatnonzero(later < len(links))
    onward = onward[np.argsort(earlier[onward], kind="stable")]
    return Moves(
        from_stop=np.append(links["from_stop"], np.arange(stops)).astype(np.int32),
        to_stop=links["to_stop"].to_numpy(np.int32, copy=True),
        minutes=minutes,
        boards=links["boards"].to_numpy(bool, copy=True),
        walks=links["edge"].to_numpy() < 0,
        before_start=offsets(np.bincount(later, minlength=len(links) + stops)),
        before=earlier,
        before_minutes=cost,
        after_start=offsets(np.bincount(earlier[onward], minlength=len(links))),
        after=np.column_stack([onward, later[onward]]).astype(np.int32),
        after_minutes=cost[onward],
    )


def turns(graph: Graph, times: Times) -> pd.DataFrame:
    """link, later and minutes for every way on: no turning back, and no two walks in a row."""
    links = graph.links
    into = links[["link", "from_stop", "to_stop", "line", "edge", "alights"]]
    onto = links[["link", "from_stop", "to_stop", "line", "boards"]]
    ways = into.set_axis(
        ["link", "came_from", "stop", "from_line", "edge", "alights"], axis=1
    ).merge(onto.set_axis(["later", "stop", "goes_to", "to_line", "boards"], axis=1), on="stop")
    stays = ways["from_line"] == ways["to_line"]
    possible = np.where(stays, ways["edge"] >= 0, ways["alights"] & ways["boards"])
    ways = ways.loc[possible & (ways["came_from"] != ways["goes_to"])]
    dwell = times.dwell.assign(from_line=times.dwell["line"], to_line=times.dwell["line"])
    waits = pd.concat([dwell.drop(columns="line"), times.transfers])
    return ways.merge(waits, on=["stop", "from_line", "to_line"])[["link", "later", "minutes"]]

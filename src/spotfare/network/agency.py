"""An agency's network: as the buses run, with kerbs merged and walks between nearby stops."""

from dataclasses import replace

import numpy as np
import pandas as pd
import scipy

from spotfare._arrays import Array, Floats
from spotfare._geo import EARTH_RADIUS_KM, great_circle_km
from spotfare._io.ids import loose
from spotfare.network.build import LINK_KEY, assemble, regroup, station_hops
from spotfare.network.graph import WALK, Graph, Times
from spotfare.network.gtfs.timetable import Timetable
from spotfare.network.lines import line_names
from spotfare.network.settings import FeedNetwork

_NAMESAKE_REACH = 3
"""Kerbs of one name merge from this many times as far, and no merged stop is wider than that."""


def agency_graph(timetable: Timetable, settings: FeedNetwork) -> tuple[Graph, Times, pd.DataFrame]:
    """The graph, its times, and every stop of the feed: its ids, name, and `stop` or -1."""
    hops = station_hops(timetable, settings.centre, settings.radius_km)
    lines = line_names(timetable)
    hops = hops.assign(line=lines[hops["route"]])
    feed = timetable.stops
    group = _merge_kerbs(feed, hops, settings.merge_metres)
    hops = regroup(hops, group).sort_values([*LINK_KEY, "minutes", "dwell"])
    middle = feed.groupby(group)[["lat", "lon"]].transform("mean")
    stops = feed.assign(lat=middle["lat"], lon=middle["lon"])
    rides = hops.groupby(LINK_KEY, as_index=False).agg(
        buses=("minutes", "size"),
        boards=("boards", "any"),
        alights=("alights", "any"),
        minutes=("minutes", "mean"),
        dwell=("dwell", "mean"),
    )
    served = stops.loc[np.unique(rides[["from_stop", "to_stop"]])]
    full = assemble(stops, pd.concat([rides, _walks(served, settings)], ignore_index=True))
    graph = Graph(full.stops, full.links.drop(columns=["minutes", "dwell"]))
    leader = feed["stop_id"].iloc[group[feed["station"]]]
    number = pd.Index(graph.stops["stop_id"]).get_indexer(pd.Index(leader))
    window_minutes = (timetable.window[1] - timetable.window[0]) / 60
    times = _with_through_running(_times(full, window_minutes), hops, lines, number)
    return graph, times, feed[["stop_id", "code", "name"]].assign(stop=number)


def close_pairs(stops: pd.DataFrame, metres: float) -> tuple[Array, Floats]:
    """Pairs of positions, nearest first, and the metres between them."""
    lat, lon = np.radians(stops[["lat", "lon"]].to_numpy().T)
    globe = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    points = 1000 * EARTH_RADIUS_KM * globe
    pairs = scipy.spatial.KDTree(points).query_pairs(metres, output_type="ndarray")[
        : None if metres else 0
    ]
    apart = np.linalg.norm(points[pairs[:, 0]] - points[pairs[:, 1]], axis=1)
    order = np.lexsort((pairs[:, 1], pairs[:, 0], apart))
    return pairs[order], apart[order]


def _merge_kerbs(stops: pd.DataFrame, hops: pd.DataFrame, metres: float) -> Array:
    """Return the stop that stands for each stop. Stops that a bus runs between stay apart."""
    served = stops.loc[np.unique(hops[["from_stop", "to_stop"]])].sort_values("stop_id")
    pairs, apart = close_pairs(served, _NAMESAKE_REACH * metres)
    ridden = served.index.get_indexer(pd.Index(hops[["from_stop", "to_stop"]].to_numpy().ravel()))
    mergeable = set(map(tuple, pairs.tolist()))
    mergeable -= set(map(tuple, np.sort(ridden.reshape(-1, 2), axis=1).tolist()))
    names = [loose(name) for name in served["name"]]
    members = [[i] for i in range(len(served))]
    for (a, b), distance in zip(pairs.tolist(), apart, strict=True):
        one_stop = members[a] is not members[b] and (distance <= metres or names[a] == names[b])
        if one_stop and all(
            (min(i, j), max(i, j)) in mergeable for i in members[a] for j in members[b]
        ):
            both = members[a] + members[b]
            for i in both:
                members[i] = both
    group = np.arange(len(stops))
    group[served.index] = served.index[[min(kerbs) for kerbs in members]]
    return group


def _walks(stops: pd.DataFrame, settings: FeedNetwork) -> pd.DataFrame:
    pairs, _ = close_pairs(stops, settings.walk_metres)
    start, end = (stops.take(at) for at in np.vstack([pairs, pairs[:, ::-1]]).T)
    km = great_circle_km(start["lat"], start["lon"], end["lat"], end["lon"])
    ends = pd.DataFrame({"from_stop": start.index, "to_stop": end.index})
    minutes = 60 * km / settings.walk_kmh
    return ends.assign(line=WALK, buses=0, boards=True, alights=True, minutes=minutes, dwell=0.0)


def _times(graph: Graph, window_minutes: float) -> Times:
    """A transfer costs half the headway of the next line at that stop. A walk needs no wait."""
    leaving = graph.links.rename(columns={"from_stop": "stop"})
    leaving = leaving.groupby(["stop", "line"], as_index=False)[["dwell", "buses"]].mean()
    wait = (window_minutes / 2 / leaving["buses"]).where(leaving["line"] != WALK, 0.0)
    waits = leaving[["stop"]].assign(to_line=leaving["line"], minutes=wait)
    return Times(
        graph.links[["link", "minutes"]],
        leaving[["stop", "line"]].assign(minutes=leaving["dwell"].fillna(0.0)),
        graph.line_pairs().merge(waits, on=["stop", "to_line"]),
    )


def _with_through_running(times: Times, hops: pd.DataFrame, lines: Array, number: Array) -> Times:
    """Where most buses of a line go on as another, passengers stay on board through the layover."""
    stop = number[hops["to_stop"]]
    goes_on = (hops["next_route"] >= 0) & (number[hops["next_stop"]] == stop)
    arrivals = pd.DataFrame({"stop": stop, "from_line": hops["line"], "layover": hops["layover"]})
    # Buses that do not end their trip here may be going the other way, so they do not count.
    arrivals = arrivals.assign(to_line=lines[hops["next_route"]], goes_on=goes_on)[hops["is_last"]]
    arrivals["ending"] = arrivals.groupby(["stop", "from_line"])["goes_on"].transform("size")
    key = ["stop", "from_line", "to_line"]
    through = arrivals.loc[arrivals["goes_on"]].groupby(key, as_index=False)
    onward = through.agg(layover=("layover", "mean"), buses=("stop", "size"), of=("ending", "max"))
    onward = onward.loc[2 * onward["buses"] >= onward["of"], [*key, "layover"]]
    transfers = times.transfers.merge(onward.astype(dict(times.transfers.dtypes[key])), "left", key)
    transfers["minutes"] = np.fmin(transfers["minutes"], transfers.pop("layover"))
    return replace(times, transfers=transfers)

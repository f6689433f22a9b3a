"""The steps that turn hops into a graph, and the study's way of combining them."""

import numpy as np
import pandas as pd

from spotfare._arrays import Array
from spotfare._errors import SpotfareError
from spotfare._geo import great_circle_km
from spotfare.network.graph import WALK, Graph
from spotfare.network.gtfs.timetable import Timetable

LINK_KEY = ["from_stop", "to_stop", "line"]
_SAMPLED_STOPS = 30
"""Enough for a mean to a tenth or so, which is all that sizing needs."""
_DETOUR = 1.4
"""The k quickest paths use more links than the fewest possible. This errs on the high side."""


def study_graph(
    timetable: Timetable, centre: tuple[float, float] | None, radius_km: float | None
) -> Graph:
    """The largest connected part, with every line running both ways on each of its edges."""
    import networkx as nx  # slow to import, and a roster does without it

    hops = station_hops(timetable, centre, radius_km)
    graph = nx.from_pandas_edgelist(hops, "from_stop", "to_stop")
    ids = timetable.stops["stop_id"].to_numpy()
    largest = max(nx.connected_components(graph), key=lambda p: (len(p), min(ids[list(p)])))
    forth = hops.loc[hops["from_stop"].isin(largest), LINK_KEY].assign(buses=1)
    back = forth.assign(from_stop=forth["to_stop"], to_stop=forth["from_stop"], buses=0)
    links = pd.concat([forth, back]).groupby(LINK_KEY, as_index=False).sum()
    return assemble(timetable.stops, links.assign(boards=True, alights=True))


def station_hops(
    timetable: Timetable, centre: tuple[float, float] | None, radius_km: float | None
) -> pd.DataFrame:
    """The hops between different stations, with both ends within the radius."""
    stops = timetable.stops
    hops = regroup(timetable.hops, stops["station"].to_numpy())
    if centre is None or radius_km is None:
        return hops
    km = great_circle_km(stops["lat"], stops["lon"], *centre)
    farther_end = np.maximum(km[hops["from_stop"]], km[hops["to_stop"]])
    if farther_end.min() > radius_km:
        raise SpotfareError(
            f"No bus runs within {radius_km:g} km of {centre[0]:g}, {centre[1]:g}; the nearest "
            f"is {farther_end.min():,.1f} km away. Change network.centre (latitude first) or "
            "network.radius_km, or set network.radius_km to null for the whole feed."
        )
    return hops.loc[farther_end <= radius_km]


def regroup(hops: pd.DataFrame, group: Array) -> pd.DataFrame:
    """Hops between groups of stops. A hop within one group is dropped."""
    hops = hops.assign(from_stop=group[hops["from_stop"]], to_stop=group[hops["to_stop"]])
    hops = hops.loc[hops["from_stop"] != hops["to_stop"]]
    if hops.empty:
        raise SpotfareError("No bus leaves its station in the window. Choose another window.")
    return hops


def assemble(feed_stops: pd.DataFrame, links: pd.DataFrame) -> Graph:
    """Keep the stops that have links, in an order that the order of a feed's rows cannot change."""
    used = feed_stops.loc[np.unique(links[["from_stop", "to_stop"]])].sort_values("stop_id")
    ends = {end: used.index.get_indexer(pd.Index(links[end])) for end in ("from_stop", "to_stop")}
    return numbered(used, links.assign(**ends))


def numbered(stops: pd.DataFrame, links: pd.DataFrame) -> Graph:
    """Number stops as they come, and then links and edges. Links name stops by their position."""
    stops = stops[["stop_id", "name", "lat", "lon"]].reset_index(drop=True)
    links = links.sort_values(LINK_KEY, ignore_index=True)
    pairs = np.sort(links[["from_stop", "to_stop"]].to_numpy(), axis=1)
    by_bus = (links["line"] != WALK).to_numpy()
    edge = np.full(len(links), -1)
    edge[by_bus] = np.unique(pairs[by_bus], axis=0, return_inverse=True)[1].ravel()
    lat = stops["lat"].to_numpy()[pairs]
    lon = stops["lon"].to_numpy()[pairs]
    links.insert(3, "edge", edge)
    links.insert(4, "km", great_circle_km(lat[:, 0], lon[:, 0], lat[:, 1], lon[:, 1]))
    return Graph(stops.reset_index(names="stop"), links.reset_index(names="link"))


def links_per_path(graph: Graph) -> float:
    """A generous estimate for sizing jobs, from the fewest links between a sample of stops."""
    import networkx as nx

    ways = nx.from_pandas_edgelist(graph.links, "from_stop", "to_stop", create_using=nx.DiGraph)
    sample = sorted(ways)[:: max(1, len(ways) // _SAMPLED_STOPS)]
    hops = [n for s in sample for n in nx.single_source_shortest_path_length(ways, s).values()]
    return _DETOUR * float(np.mean(hops))

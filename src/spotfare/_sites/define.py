"""Edges and districts, with their exposure."""

from collections.abc import Sequence

import networkx as nx
import numpy as np
import pandas as pd

from spotfare._arrays import Array, Floats, Lists, random_stream
from spotfare._network.model import Network, Times


def exposure(checks: Array, buses: Array) -> Floats:
    """f in (8): the chance that a team at the site checks a given bus there."""
    return np.where(buses > 0, checks / np.maximum(buses, np.maximum(checks, 1e-300)), 0.0)


def draw_checks(
    network: Network, site_type: str, seed: int, instance: int, bounds: Sequence[int]
) -> Array:
    """r: the buses that a team checks at each site."""
    sites = len(network.edges if site_type == "edge" else network.stops)
    stream = random_stream(seed, instance, "checks", site_type)
    return stream.integers(bounds[0], bounds[1], sites, endpoint=True)


def define_sites(
    network: Network,
    times: Times,
    site_type: str,
    checks: Array | float,
    district_minutes: float,
    buses_counted: str = "both_directions",
) -> pd.DataFrame:
    """site, name, edges, buses (the sum of q), checks (r), exposure (f), lat and lon."""
    name, place = network.stops["name"].to_numpy(), network.stops[["lat", "lon"]].to_numpy()
    if site_type == "edge":
        ends = network.edges
        edges = Lists.of([edge] for edge in range(len(ends)))
        name, place = name[ends[:, 0]] + " \u2013 " + name[ends[:, 1]], place[ends].mean(axis=1)
    else:
        edges = Lists.of(_districts(network, times, district_minutes))
    per_line = network.bus_links.groupby(["edge", "line"], as_index=False)[["buses"]].sum()
    held = pd.DataFrame({"site": edges.owners(), "edge": edges.values}).merge(per_line, on="edge")
    busiest = held.groupby(["site", "line"], as_index=False)[["buses"]].max()
    directions = 2 if buses_counted == "one_direction" else 1
    buses = np.bincount(busiest["site"], busiest["buses"], len(edges)) / directions
    checks = np.broadcast_to(checks, len(edges))
    return pd.DataFrame(
        {
            "site": np.arange(len(edges)),
            "name": name,
            "edges": [edges[site] for site in range(len(edges))],
            "buses": buses,
            "checks": checks,
            "exposure": exposure(checks, buses),
            "lat": place[:, 0],
            "lon": place[:, 1],
        }
    )


def _districts(network: Network, times: Times, reach: float) -> list[list[int]]:
    """Per stop, the edges that a team can finish within the reach on any one line from there."""
    districts: list[set[int]] = [set() for _ in network.stops.index]
    links = network.bus_links.assign(ride=times.minutes["minutes"])
    for _, line in links.groupby("line"):
        facts = ["ride", "edge", "boards"]
        graph = nx.from_pandas_edgelist(line, "from_stop", "to_stop", facts, nx.DiGraph)
        for stop in graph:
            barred = [(stop, to) for to, link in graph[stop].items() if not link["boards"]]
            ways = nx.restricted_view(graph, [], barred) if barred else graph
            reached = nx.single_source_dijkstra_path_length(ways, stop, reach, "ride")
            districts[stop].update(
                link["edge"]
                for at, minutes in reached.items()
                for link in ways[at].values()
                if minutes + link["ride"] <= reach
            )
    return [sorted(edges) for edges in districts]

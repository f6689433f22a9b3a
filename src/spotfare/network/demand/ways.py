"""Where a passenger who boards at a stop can get off, and how far that is along the route."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import sparse

from spotfare._arrays import Floats
from spotfare._geo import great_circle_km
from spotfare.network.demand.assume import check_pairs_fit
from spotfare.network.model import Network

PAIR = ["origin", "destination"]
SELDOM = 1e-3
"""A trip that people avoid has this weight, and is used only where the counts leave no other."""
_DETOUR = 1.5
"""People avoid a ride that is so many times as long as the shortest way, as round a loop."""
_NO_LENGTH = 1e-9
"""A sparse graph would take a link of 0 km for none."""


def rides(network: Network) -> pd.DataFrame:
    """Return origin, destination and km of the pairs that one bus joins, with their `buses`."""
    found = pd.concat(
        (_of_runs if network.parts.timetable else _of_lines)(network), ignore_index=True
    )
    found = found.query("origin != destination and origin >= 0 and destination >= 0 and buses > 0")
    shortest = _shortest_km(network.parts.graph.links, len(network.stops))
    is_roundabout = found["km"] > _DETOUR * shortest[found["origin"], found["destination"]]
    found = found.assign(buses=found["buses"] * np.where(is_roundabout, SELDOM, 1.0))
    sums = found.assign(km=found["km"] * found["buses"]).groupby(PAIR, as_index=False).sum()
    return sums.assign(km=sums["km"] / sums["buses"])


def journeys(network: Network) -> pd.DataFrame:
    """Return the same for the pairs that any journey joins. All count as one bus."""
    return _joined(network.parts.graph.links).assign(buses=1.0)


def _of_runs(network: Network) -> Iterator[pd.DataFrame]:
    """Yield the pairs of each sequence of calls that the timetable has in the window."""
    assert network.parts.timetable is not None
    stops = network.parts.timetable.stops
    number = network.parts.known_stops()["stop"].to_numpy()
    hops = network.parts.timetable.hops.sort_values(["day", "trip", "start", "order"])
    ends = [stops[["lat", "lon"]].to_numpy()[hops[end]].T for end in ("from_stop", "to_stop")]
    columns = [hops["from_stop"], hops["to_stop"], hops["boards"], hops["alights"]]
    table = np.column_stack([*columns, great_circle_km(*ends[0], *ends[1])]).astype(float)
    firsts = np.flatnonzero(~hops.duplicated(["day", "trip", "start"]))
    runs = pd.Series([run.tobytes() for run in np.split(table, firsts[1:])]).value_counts()
    for run, buses in runs.items():
        here, there, boards, alights, km = np.frombuffer(bytes(run)).reshape(-1, 5).T  # type: ignore[call-overload]
        on, off = np.nonzero(np.triu(np.outer(boards, alights)))
        ridden = np.cumsum(km)
        pairs = {
            "origin": number[here[on].astype(int)],
            "destination": number[there[off].astype(int)],
        }
        pairs["km"] = ridden[off] - ridden[on] + km[on]
        yield pd.DataFrame(pairs).sort_values("km").drop_duplicates(PAIR).assign(buses=buses)


def _of_lines(network: Network) -> Iterator[pd.DataFrame]:
    """Yield each line's pairs. A pair has the fewer of the buses that leave and that arrive."""
    for _, links in network.parts.graph.bus_links.query("buses > 0").groupby("line"):
        pairs = _joined(links)
        leaving = pairs["origin"].map(links.groupby("from_stop")["buses"].max())
        arriving = pairs["destination"].map(links.groupby("to_stop")["buses"].max())
        yield pairs.assign(buses=np.minimum(leaving, arriving))


def _joined(links: pd.DataFrame) -> pd.DataFrame:
    """Return the pairs that some links join, and the shortest km between them."""
    stops = np.unique(links[["from_stop", "to_stop"]])
    ends = {end: np.searchsorted(stops, links[end]) for end in ("from_stop", "to_stop")}
    km = _shortest_km(links.assign(**ends), len(stops))
    origin, destination = np.nonzero(np.isfinite(km) & (km > 0))
    pairs = {"origin": stops[origin], "destination": stops[destination]}
    return pd.DataFrame(pairs).assign(km=km[origin, destination])


def _shortest_km(links: pd.DataFrame, stops: int) -> Floats:
    check_pairs_fit(stops)
    links = links.drop_duplicates(["from_stop", "to_stop"])
    lengths = (links["km"] + _NO_LENGTH, (links["from_stop"], links["to_stop"]))
    return np.asarray(sparse.csgraph.dijkstra(sparse.csr_array(lengths, (stops, stops))))

"""The least risk of passengers who may take any route, and not only one of the k quickest."""

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from spotfare._arrays import Array, Floats
from spotfare._kernels.grow import ALIGHTING, BOARDING, KINDS, RIDING
from spotfare.network.model import Network
from spotfare.network.quickest import turns
from spotfare.sites.define import Sites

_ORIGINS_AT_ONCE = 128
"""Each takes a row of distances to every link, so this keeps a large city within some 50 MB."""
_FREE = 1e-300
"""The cost of a move that meets nobody, since a sparse matrix has no arcs of cost 0."""


class FreeRoutes:
    """Shortest paths in hazards, over the moves from link to link.

    A move pays for the sites that it meets and that the link before it, on the same line, did not.
    That is exact for edges and stations. A route that leaves a district and comes back on one line
    pays for it twice, so there the least risk can be overstated.
    """

    def __init__(self, network: Network, sites: Sites) -> None:
        links = network.graph.links
        count = len(links)
        stops = len(network.graph.stops)
        watched = (np.ones(len(sites.events.values)), (sites.events.values, sites.events.owners()))
        events = sparse.csr_array(watched, (KINDS * count, len(sites.table)))
        riding = events[RIDING::KINDS]
        on = riding.maximum(events[BOARDING::KINDS])
        off = riding.maximum(events[ALIGHTING::KINDS]) - riding

        # Nodes are links, links as the first of a journey, origins, and destinations. A walk is no
        # journey, so a first link that is one leads to no destination.
        self._first_origin = 2 * count
        self._first_destination = 2 * count + stops
        self._nodes = 2 * count + 2 * stops
        first = links.loc[links["boards"]]
        last = links.loc[links["alights"]]
        only = last.loc[last["edge"] >= 0]
        link, later = turns(network.graph, network.times)[["link", "later"]].to_numpy().T
        line = pd.factorize(links["line"])[0]
        stays = line[link] == line[later]
        order = np.argsort(~stays, kind="stable")
        link = link[order]
        later = later[order]
        staying = int(stays.sum())
        ahead = riding[later[:staying]]
        riding_on = ahead - ahead * riding[link[:staying]]
        changing = off[link[staying:]] + on[later[staying:]]
        onward = sparse.vstack([riding_on, changing])
        arcs = [
            (self._first_origin + first["from_stop"], count + first["link"], on[first["link"]]),
            (link, later, onward),
            (count + link, later, onward),
            (last["link"], self._first_destination + last["to_stop"], off[last["link"]]),
            (count + only["link"], self._first_destination + only["to_stop"], off[only["link"]]),
        ]
        self._ends = tuple(np.concatenate([arc[end] for arc in arcs]) for end in (0, 1))
        self._met = sparse.vstack([arc[2] for arc in arcs], format="csr")

    def least_hazard(self, hazards: Floats, origin: Array, destination: Array) -> Floats:
        """Per pair of stops, the least sum of the sites' hazards along any route."""
        graph = sparse.csr_array((self._met @ hazards + _FREE, self._ends), (self._nodes,) * 2)
        origins, which = np.unique(origin, return_inverse=True)
        least = np.empty(len(origin))
        for start in range(0, len(origins), _ORIGINS_AT_ONCE):
            some = origins[start : start + _ORIGINS_AT_ONCE]
            distance = dijkstra(graph, indices=self._first_origin + some)
            pairs = (which >= start) & (which < start + len(some))
            least[pairs] = distance[
                which[pairs] - start, self._first_destination + destination[pairs]
            ]
        return np.where(least < self._nodes * _FREE, 0.0, least)

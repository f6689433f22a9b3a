"""Demand for an agency that has no figures: a gravity model on the timetable."""

import numpy as np
import pandas as pd

from spotfare._geo import great_circle_km
from spotfare.network.graph import Graph

PASSENGERS_PER_DEPARTURE = 2
DECAY_KM = 5
SHORTEST_KM = 0.4
BYTES_PER_PAIR = 90


def assumed_demand(graph: Graph) -> pd.DataFrame:
    """origin, destination and relative passengers.

    These are the buses to board at one end, times those to leave at the other, times a decay with
    distance. People walk the shortest trips, unless there are no others.
    """
    links = graph.links
    stops = len(graph.stops)
    board = np.bincount(links["from_stop"], links["buses"] * links["boards"], stops)
    alight = np.bincount(links["to_stop"], links["buses"] * links["alights"], stops)
    lat, lon = graph.stops[["lat", "lon"]].to_numpy().T
    km = great_circle_km(lat[:, None], lon[:, None], lat, lon)
    flow = np.outer(board, alight) * np.exp(-np.minimum(km / DECAY_KM, 20))
    np.fill_diagonal(flow, 0)
    if flow[km >= SHORTEST_KM].any():
        flow[km < SHORTEST_KM] = 0
    origin, destination = np.nonzero(flow)
    return pd.DataFrame(
        {"origin": origin, "destination": destination, "passengers": flow[flow > 0]}
    )

"""Demand for an agency that has no figures: a gravity model on the timetable."""

import numpy as np
import pandas as pd

from spotfare._arrays import Array, Floats
from spotfare._geo import great_circle_km
from spotfare._memory import machine_megabytes, refuse_if_too_large
from spotfare.network.graph import Graph

PASSENGERS_PER_DEPARTURE = 2
DECAY_KM = 5
SHORTEST_KM = 0.4
_BYTES_PER_PAIR = 90
_FARTHEST_DECAYS = 20
"""Beyond so many, the decay stays as it is, so that no pair's demand is rounded to nothing."""


def assumed_demand(graph: Graph) -> pd.DataFrame:
    """origin, destination and relative passengers.

    These are the buses to board at one end, times those to leave at the other, times a decay with
    distance. People walk the shortest trips, unless there are no others.
    """
    links = graph.links
    stops = len(graph.stops)
    check_pairs_fit(stops)
    board = np.bincount(links["from_stop"], links["buses"] * links["boards"], stops)
    alight = np.bincount(links["to_stop"], links["buses"] * links["alights"], stops)
    km = distances_km(graph)
    flow = np.outer(board, alight) * np.exp(-np.minimum(km / DECAY_KM, _FARTHEST_DECAYS))
    np.fill_diagonal(flow, 0)
    if flow[km >= SHORTEST_KM].any():
        flow[km < SHORTEST_KM] = 0
    return pairs_of(flow)


def distances_km(graph: Graph) -> Floats:
    """Between any two stops, as the crow flies."""
    lat, lon = graph.stops[["lat", "lon"]].to_numpy().T
    return great_circle_km(lat[:, None], lon[:, None], lat, lon)


def pairs_of(flow: Array) -> pd.DataFrame:
    origin, destination = np.nonzero(flow)
    passengers = flow[origin, destination]
    return pd.DataFrame({"origin": origin, "destination": destination, "passengers": passengers})


def check_pairs_fit(stops: int) -> None:
    refuse_if_too_large(
        f"Estimating demand between {stops:,} stops",
        stops**2 * _BYTES_PER_PAIR // 10**6,
        machine_megabytes(),
        "Give --demand as pairs, or narrow the feed with --agencies or --centre and --radius.",
    )

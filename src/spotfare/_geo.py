"""Distances on the globe."""

import numpy as np
from numpy.typing import ArrayLike

from spotfare._arrays import Floats

EARTH_RADIUS_KM = 6371.0088


def great_circle_km(lat1: ArrayLike, lon1: ArrayLike, lat2: ArrayLike, lon2: ArrayLike) -> Floats:
    a, b, c, d = (np.radians(np.asarray(x, float)) for x in (lat1, lon1, lat2, lon2))
    half_chord = np.sin((c - a) / 2) ** 2 + np.cos(a) * np.cos(c) * np.sin((d - b) / 2) ** 2
    return np.asarray(2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(half_chord)))


def flat_km(lat: ArrayLike, lon: ArrayLike) -> Floats:
    """Kilometres east and north of the points' middle: true proportions at a city's scale."""
    north = np.radians(np.asarray(lat, float))
    east = np.unwrap(np.radians(np.asarray(lon, float)))
    middle = (north.min() + north.max()) / 2
    east = (east - (east.min() + east.max()) / 2) * np.cos(middle)
    return np.asarray(EARTH_RADIUS_KM * np.column_stack([east, north - middle]))

"""Pairs of stops from boardings per stop, by iterative proportional fitting."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy
from scipy import sparse

from spotfare._arrays import Array, Floats
from spotfare._geo import great_circle_km
from spotfare.network.demand.assume import SHORTEST_KM
from spotfare.network.demand.ways import PAIR, SELDOM, journeys, rides
from spotfare.network.model import Network

_MOST_ROUNDS = 200
_CLOSE_ENOUGH = 1e-6
"""The fit may miss this share of alightings. If no journeys fit, the rounds' limit ends it."""
_STEEPEST = 12
"""A weight changes by at most e to this power over the mean trip, beyond which little moves."""
_LEAST_WEIGHT = 1e-60
"""No decay goes further, so that no pair is rounded to nothing."""


@dataclass(frozen=True)
class Estimate:
    """Passengers are a(origin) b(destination) weight exp(-decay km), on each possible pair.

    The factors are scaled in turn until both totals fit. Boardings are kept exactly, and
    alightings are scaled to their sum.
    """

    ways: pd.DataFrame
    """The possible pairs: origin, destination, km along the route, and weight."""
    boardings: Floats
    alightings: Floats

    def pairs(self, mean_km: float | None = None) -> pd.DataFrame:
        """Return origin, destination, km and passengers, as near to a mean trip as can be."""
        decay = 0.0
        if mean_km and len(self.ways):
            steepest = _STEEPEST / self._mean_km(0.0)
            decay = steepest if self._mean_km(steepest) >= mean_km else -steepest
            if decay < 0 and self._mean_km(decay) > mean_km:
                decay = scipy.optimize.brentq(
                    lambda d: self._mean_km(d) - mean_km, decay, steepest, rtol=1e-4
                )
        return self.ways[[*PAIR, "km"]].assign(passengers=self._fitted(decay))

    def _mean_km(self, decay: float) -> float:
        return mean_trip_km(self.ways.assign(passengers=self._fitted(decay)))

    def _fitted(self, decay: float) -> Floats:
        origin, destination = self.ways[PAIR].to_numpy().T
        exponent = -decay * self.ways["km"]
        relative = np.exp(exponent - exponent.groupby(origin).transform("max")).to_numpy()
        weight = self.ways["weight"].to_numpy() * relative.clip(_LEAST_WEIGHT)
        stops = len(self.boardings)
        seed = sparse.csr_array((weight, (origin, destination)), (stops, stops))
        alightings = self.alightings * self.boardings.sum() / self.alightings.sum()
        arriving = np.sign(alightings)
        for _ in range(_MOST_ROUNDS):
            reaching = _ratio(self.boardings, seed @ arriving) @ seed
            if np.abs(reaching * arriving - alightings).sum() <= _CLOSE_ENOUGH * alightings.sum():
                break
            arriving = _ratio(alightings, reaching)
            # Only their ratios matter, and they could overflow.
            arriving = (arriving / (arriving.max() or 1.0)).clip(_LEAST_WEIGHT)
        leaving = _ratio(self.boardings, seed @ arriving)
        return np.asarray(leaving[origin] * weight * arriving[destination])


def estimate(
    network: Network, boardings: Array, alightings: Array | None, are_journeys: bool
) -> Estimate:
    """Return the estimate for rides on one bus each, or for whole journeys with their changes.

    Without `alightings`, as many alight at each stop as board. Where the counts leave a stop's
    boardings no place on their buses' ways, they are taken for whole journeys after all.
    """
    ways = journeys(network) if are_journeys else rides(network)
    ways = ways.loc[boardings[ways["origin"]] > 0]
    is_assumed = alightings is None
    alightings = boardings.copy() if alightings is None else alightings
    stranded = np.setdiff1d(np.flatnonzero(boardings), _ending(ways, alightings)["origin"])
    if len(stranded) and not are_journeys:
        onward = ways.loc[ways["origin"].isin(stranded) & is_assumed]
        shares = onward["buses"] / onward.groupby("origin")["buses"].transform("sum")
        spread = boardings[onward["origin"]] * shares
        alightings = alightings + np.bincount(onward["destination"], spread, len(boardings))
        if len(stranded := np.setdiff1d(stranded, onward["origin"])):
            ways = pd.concat([ways, journeys(network).query("origin in @stranded")])
    ways = _ending(ways, alightings).sort_values(PAIR, ignore_index=True)
    places = network.stops[["lat", "lon"]].to_numpy()
    straight = great_circle_km(*places[ways["origin"]].T, *places[ways["destination"]].T)
    weight = ways["buses"] * np.where(straight < SHORTEST_KM, SELDOM, 1.0)  # these are walked
    return Estimate(ways.assign(weight=weight), boardings, alightings)


def mean_trip_km(pairs: pd.DataFrame) -> float:
    return float(np.average(pairs["km"], weights=pairs["passengers"]))


def _ending(ways: pd.DataFrame, alightings: Array) -> pd.DataFrame:
    return ways.loc[alightings[ways["destination"]] > 0]


def _ratio(wanted: Floats, present: Floats) -> Floats:
    return np.divide(wanted, present, out=np.zeros(len(wanted)), where=present > 0)

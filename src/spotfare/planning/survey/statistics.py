"""A two-stage sample: stops in proportion to their boardings, then some passengers at each.

Every passenger is then equally likely to be asked. Evaders cluster at some stops, so the sample is
worth fewer passengers than it has; the interval is Clopper and Pearson's for that effective number,
after Korn and Graubard.
"""

from bisect import bisect_left
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from spotfare._arrays import Array, Floats
from spotfare._errors import SpotfareError

_MOST_VISITS = 1_000_000


@dataclass(frozen=True)
class Boardings:
    """What a plan expects at each stop where anyone boards."""

    stops: Array
    shares: Floats
    rates: Floats

    @classmethod
    def of(cls, demand: pd.DataFrame) -> "Boardings":
        by_stop = demand.groupby("origin")[["passengers", "evaders"]].sum()
        passengers, evaders = by_stop.to_numpy().T
        return cls(by_stop.index.to_numpy(), passengers / passengers.sum(), evaders / passengers)

    @property
    def rate(self) -> float:
        return float(self.shares @ self.rates)

    def effective(self, visits: int, per_visit: float) -> float:
        """The simple random sample that these visits are worth, if evaders cluster as planned."""
        spread = self.rate * (1 - self.rate)
        alike = float(self.shares @ (self.rates - self.rate) ** 2) / spread if spread > 0 else 0.0
        return visits * per_visit / (1 + (per_visit - 1) * alike)


def interval(rate: float, sample: float, confidence: float) -> tuple[float, float]:
    found = rate * sample
    tail = (1 - confidence) / 2
    low = stats.beta.ppf(tail, found, sample - found + 1) if rate > 0 else 0.0
    high = stats.beta.ppf(1 - tail, found + 1, sample - found) if rate < 1 else 1.0
    return float(low), float(high)


def _few_visits(visits: int, passengers: float, confidence: float) -> float:
    """The share of a sample's worth that is left when its variance comes from so few visits."""
    level = (1 + confidence) / 2
    return float((stats.t.ppf(level, passengers - 1) / stats.t.ppf(level, visits - 1)) ** 2)


def visits_needed(boardings: Boardings, precision: float, confidence: float, per_visit: int) -> int:
    """The fewest visits whose interval reaches no further than `precision` from the plan's rate."""

    def enough(visits: int) -> bool:
        worth = boardings.effective(visits, per_visit)
        worth *= _few_visits(visits, visits * per_visit, confidence)
        low, high = interval(boardings.rate, worth, confidence)
        return max(high - boardings.rate, boardings.rate - low) <= precision

    if not enough(_MOST_VISITS):
        raise SpotfareError(
            f"That needs over {_MOST_VISITS:,} visits. Ask for a wider --precision."
        )
    return 2 + bisect_left(range(2, _MOST_VISITS), True, key=enough)


def draw_visits(boardings: Boardings, visits: int, stream: np.random.Generator) -> Array:
    return np.sort(stream.choice(boardings.stops, visits, p=boardings.shares))


def estimate(
    boardings: Boardings, checked: Floats, evaders: Floats, confidence: float
) -> tuple[float, float, float]:
    """The evasion rate and its interval, from at least two visits.

    Each visit weighs the same, since the draw of stops already follows ridership. A sample can miss
    the few stops where evaders cluster, so its worth is never put above what the plan expects.
    """
    rates = evaders / checked
    visits = len(checked)
    rate = float(rates.mean())
    variance = float(rates.var(ddof=1)) / visits
    worth = boardings.effective(visits, float(stats.hmean(checked)))
    if variance > 0:
        worth = min(worth, rate * (1 - rate) / variance)
    return rate, *interval(rate, worth * _few_visits(visits, checked.sum(), confidence), confidence)

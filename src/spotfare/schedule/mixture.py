"""A schedule as plain arrays: allocations, with probabilities that add up to 1."""

from dataclasses import dataclass

import numpy as np

from spotfare._arrays import Array, Floats, Lists
from spotfare._io.files import StrPath
from spotfare._io.parquet import read_columns, write_columns


@dataclass(frozen=True)
class Mixture:
    allocations: Lists
    probability: Floats

    @classmethod
    def idle(cls) -> "Mixture":
        """No team is out on any day."""
        return cls(Lists.of([()]), np.ones(1))

    def site_probability(self, sites: int) -> Floats:
        """P: the share of days on which each site is staffed."""
        weights = self.probability[self.allocations.owners()]
        return np.minimum(np.bincount(self.allocations.values, weights, sites), 1.0)

    def staffed(self, sites: int) -> Array:
        """Y: one row per allocation, true at its sites."""
        table = np.zeros((len(self.allocations), sites), bool)
        table[self.allocations.owners(), self.allocations.values] = True
        return table

    def write(self, path: StrPath) -> None:
        write_columns(path, {"sites": self.allocations, "probability": self.probability})

    @classmethod
    def read(cls, path: StrPath) -> "Mixture":
        return cls(*read_columns(path, "sites", "probability"))

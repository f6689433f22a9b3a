"""A schedule: allocations with probabilities that add up to 1."""

from dataclasses import dataclass

import numpy as np

from spotfare._arrays import Array, Floats, Lists
from spotfare._files import StrPath
from spotfare._parquet import read_columns, write_columns


@dataclass(frozen=True)
class Schedule:
    allocations: Lists
    probability: Floats

    def site_probability(self, sites: int) -> Floats:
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
    def read(cls, path: StrPath) -> "Schedule":
        return cls(*read_columns(path, "sites", "probability"))

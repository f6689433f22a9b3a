"""The rows of (14): which sites each passenger type can meet, and how often."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TypeVar

import numpy as np

from spotfare._arrays import Array, Floats, Lists, in_threads
from spotfare._io.files import StrPath, atomic
from spotfare._kernels import passes, prune
from spotfare._kernels.part import Part

_T = TypeVar("_T")


@dataclass(frozen=True)
class Rows:
    """Parts are cut by size alone, so that no result depends on the number of threads."""

    parts: tuple[Part, ...]
    types: int
    sites: int
    threads: int = 1

    def __len__(self) -> int:
        return sum(len(part.row_node) for part in self.parts)

    def each(self, work: Callable[[Part], _T]) -> list[_T]:
        return in_threads(work, self.parts, self.threads)

    def least(self, values: Floats) -> Floats:
        """Per type, the least sum of the sites' values along any of its rows."""
        out = np.full(self.types, np.inf)
        self.each(lambda part: passes.least(part, values, out))
        return out

    def within(self, values: Floats, ceilings: Floats) -> "Rows":
        """Only the rows whose sum is at most their type's ceiling."""

        def thin(part: Part) -> Part:
            keep = passes.close_rows(part, values, ceilings)
            return prune.pruned(part, keep, np.arange(len(part.step_start)))

        return replace(self, parts=tuple(self.each(thin)))

    def only(self, sites: Array) -> "Rows":
        """Smaller rows that hold just these sites, numbered anew in the order given."""
        number = np.full(self.sites, -1)
        number[sites] = np.arange(len(sites))
        parts = self.each(lambda part: _renumbered(part, number))
        return replace(self, parts=tuple(parts), sites=len(sites))

    def write(self, path: StrPath) -> None:
        with atomic(path) as scratch, scratch.open("wb") as file:
            np.save(file, [len(self.parts), self.types, self.sites])
            for part in self.parts:
                for array in part:
                    np.save(file, array)

    @classmethod
    def read(cls, path: StrPath, threads: int = 1) -> "Rows":
        with open(path, "rb") as file:
            count, types, sites = np.load(file).tolist()
            parts = [Part(*[np.load(file) for _ in Part._fields]) for _ in range(count)]
        return cls(tuple(parts), types, sites, threads)


def _renumbered(part: Part, number: Array) -> Part:
    """Sites numbered -1 go. Steps that are left empty go too, and those left equal are merged."""
    live = number[part.step_sites] >= 0
    starts = np.append(0, np.cumsum(live))[part.step_start].tolist()
    sites = number[part.step_sites[live]].tolist()
    known: dict[tuple[int, ...], int] = {}
    step_map = [
        known.setdefault(tuple(sites[low:high]), len(known)) if high > low else -1
        for low, high in pairwise(starts)
    ]
    steps = Lists.of(known)
    part = prune.pruned(part, np.ones(len(part.row_node), bool), np.array([*step_map, -1]))
    return part._replace(
        step_start=steps.starts.astype(np.uint32), step_sites=steps.values.astype(np.uint32)
    )

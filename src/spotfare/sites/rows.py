"""The rows of (14): which sites each passenger type can meet, and how often."""

import io
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple, Protocol, TypeVar

import numpy as np

from spotfare._arrays import Array, Floats, Lists, in_threads
from spotfare._io.files import Source, StrPath, atomic
from spotfare._kernels import curved, digest, passes, prune, smoothed
from spotfare._kernels.part import Part

_T = TypeVar("_T")


class Losses(NamedTuple):
    """The weighted sum of a curve of each type's least sum."""

    exact: float
    """This is at the exact minima, to first order. `smooth` is at the smoothed ones."""
    smooth: float
    constant: float
    """The weighted sum of the tangents' intercepts."""
    fall: Floats
    """By how much the tangents fall with each site's value."""


class AnyRows(Protocol):
    """What every game asks of its rows, however they are stored."""

    @property
    def types(self) -> int: ...

    @property
    def sites(self) -> int: ...

    @property
    def threads(self) -> int: ...

    def least(self, values: Floats) -> Floats:
        """Return each type's least sum of the sites' values along any of its rows."""

    def losses(
        self, curve: curved.Curve, values: Floats, weight: Floats, smoothing: float
    ) -> Losses:
        """Return the weighted sum of a curve of those least sums."""

    def traffic(self, weight: Floats) -> Floats:
        """Return the weight that meets each site. A type's rows share its weight equally."""


@dataclass(frozen=True)
class Rows:
    """`AnyRows` as trees of paths, with all that the solvers on sites need besides.

    Parts are cut by size alone, so that no result depends on the number of threads.
    """

    parts: tuple[Part, ...]
    types: int
    sites: int
    threads: int = 1

    def __len__(self) -> int:
        return sum(len(part.row_node) for part in self.parts)

    def each(self, work: Callable[[Part], _T]) -> list[_T]:
        return in_threads(work, self.parts, self.threads)

    def least(self, values: Floats) -> Floats:
        out = np.full(self.types, np.inf)
        self.each(lambda part: passes.least(part, values, out))
        return out

    def losses(
        self, curve: curved.Curve, values: Floats, weight: Floats, smoothing: float
    ) -> Losses:
        by_part = self.each(lambda part: curved.losses(part, values, weight, smoothing, curve))
        exact, smooth, constant, fall = (sum(own) for own in zip(*by_part, strict=True))
        return Losses(exact, smooth, constant, np.asarray(fall))

    def traffic(self, weight: Floats) -> Floats:
        # With no teams all rows tie, and any smoothing below 1 gives them equal shares.
        no_teams = np.zeros(self.sites)
        by_part = self.each(lambda part: smoothed.shortfalls(part, no_teams, weight, 0.5, 0.0)[-1])
        return np.asarray(sum(by_part))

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

    def first_alike(self) -> Array:
        """Per type, the first type that has the same rows, in whatever order.

        Types are compared by two independent digests of 64 bits. Among a whole city's types, the
        chance that any two are confused is below 1e-20.
        """
        random = np.random.default_rng(0)
        one, other = map(self._digests, random.integers(2**64, size=(2, self.sites), dtype="u8"))
        _, first, kind = np.unique(one, return_index=True, return_inverse=True)
        return np.where(other[first[kind]] == other, first[kind], np.arange(self.types))

    def of_types(self, kept: Array) -> "Rows":
        """Only the rows of the types that are marked."""

        def thin(part: Part) -> Part:
            keep = np.repeat(kept[part.types], np.diff(part.type_rows))
            return prune.pruned(part, keep, np.arange(len(part.step_start)))

        return replace(self, parts=tuple(self.each(thin)))

    def _digests(self, site_keys: Array) -> Array:
        out = np.zeros(self.types, np.uint64)

        def fill(part: Part) -> None:
            running = np.cumsum(np.append(np.uint64(0), site_keys[part.step_sites]))
            digest.of_types(part, np.diff(running[part.step_start]), out)

        self.each(fill)
        return out

    def write(self, path: StrPath) -> None:
        with atomic(path) as scratch, scratch.open("wb") as file:
            np.save(file, [len(self.parts), self.types, self.sites])
            for part in self.parts:
                for array in part:
                    np.save(file, array)

    @classmethod
    def read(cls, source: Source, threads: int = 1) -> "Rows":
        with io.BytesIO(source) if isinstance(source, bytes) else open(source, "rb") as file:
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

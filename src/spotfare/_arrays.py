"""Array types, and the few idioms that every stage shares."""

import os
import threading
import zlib
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Floats = NDArray[np.float64]
Counted = Callable[[int, int], None] | None
"""Such a function is told how many items are done, and of how many."""

_T = TypeVar("_T")
_U = TypeVar("_U")


def read_only(array: Array) -> Array:
    """A view that refuses changes, which results already worked out from it would miss."""
    view = array.view()
    view.flags.writeable = False
    return view


def offsets(lengths: Array | Sequence[int]) -> Array:
    """Where each of some consecutive runs starts, followed by the end of the last."""
    starts = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=starts[1:])
    return starts


@dataclass(frozen=True)
class Lists:
    """Lists of integers, stored end to end."""

    starts: Array
    values: Array

    @classmethod
    def of(cls, lists: Iterable[Iterable[int]]) -> "Lists":
        arrays = [np.fromiter(items, np.int32) for items in lists]
        values = np.concatenate(arrays) if arrays else np.empty(0, np.int32)
        return cls(offsets([len(a) for a in arrays]), values)

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __getitem__(self, index: int) -> Array:
        return self.values[self.starts[index] : self.starts[index + 1]]

    def owners(self) -> Array:
        """Return the number of the list that holds each value."""
        return np.repeat(np.arange(len(self), dtype=np.int32), np.diff(self.starts))

    def take(self, chosen: Array) -> "Lists":
        """Return some of the lists, in the order given."""
        lengths = self.starts[chosen + 1] - self.starts[chosen]
        starts = offsets(lengths)
        shift = np.repeat(self.starts[chosen] - starts[:-1], lengths)
        return Lists(starts, self.values[shift + np.arange(starts[-1])])

    def inverted(self, count: int) -> "Lists":
        """Return the lists that hold each of `count` values."""
        order = np.argsort(self.values, kind="stable")
        return Lists(offsets(np.bincount(self.values, minlength=count)), self.owners()[order])


def random_stream(seed: int, *labels: int | str) -> np.random.Generator:
    """A stream that depends on the seed and the labels alone, independent of all others."""
    key = [zlib.crc32(label.encode()) if isinstance(label, str) else label for label in labels]
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))


@cache
def _pool(threads: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(threads)


if hasattr(os, "register_at_fork"):  # a forked child inherits the pools, but not their threads
    os.register_at_fork(after_in_child=_pool.cache_clear)


class _Thread(threading.local):
    abandoned: threading.Event | None = None
    """In a pool's thread, this is set once nobody waits for its result."""


_thread = _Thread()


def in_threads(
    work: Callable[[_T], _U],
    items: Sequence[_T],
    threads: int,
    counted: Counted = None,
) -> list[_U]:
    """Results in the order of the items, so that no sum depends on the number of threads.

    A call from within `work` stays in its thread. After an error or Ctrl-C it also ends that work.
    """
    if _thread.abandoned and _thread.abandoned.is_set():
        raise CancelledError
    abandoned = threading.Event()

    def pooled(item: _T) -> _U:
        _thread.abandoned = abandoned
        return work(item)

    alone = threads == 1 or len(items) == 1 or _thread.abandoned
    results = []
    try:
        for result in map(work, items) if alone else _pool(threads).map(pooled, items):
            results.append(result)
            if counted:
                counted(len(results), len(items))
    finally:
        abandoned.set()
    return results


def keep_to_one_thread() -> None:
    """Have `in_threads` stay in this thread from now on, as other processes use the other cores."""
    _thread.abandoned = threading.Event()

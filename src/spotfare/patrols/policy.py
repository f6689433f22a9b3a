"""A distribution over patrols, as each step's probability. A day's patrol is a walk of it."""

from bisect import bisect_right
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from spotfare._arrays import offsets

NOTHING = 0
CHECK = 1
RIDE = 2
ALIGHT = 3
WALK = 4
BREAK = 5
"""The actions of steps. Stored plans hold these numbers."""


class Step(NamedTuple):
    action: int
    hop: int
    """The hop on which the team boards, or at whose end it gets off."""
    stop: int
    """The kerb to which the team walks, or at which it has its break. In format 2, the stop."""
    minutes: int
    """The minutes that a walk takes, or the minute of the shift at which a break starts."""


class Policy:
    def __init__(self, table: pd.DataFrame, probability: str) -> None:
        """`table` has node, next, that column and the fields of `Step`, in the order of nodes."""
        self._end = int(table["next"].max())
        # A memoryview gives Python's own numbers, several times as fast as an array gives numpy's.
        self._first = offsets(np.bincount(table["node"], minlength=self._end)).data
        self._ends = table.groupby("node")[probability].cumsum().to_numpy(copy=True).data
        self._next = table["next"].to_numpy(copy=True).data
        self._steps = table[list(Step._fields)].to_numpy()

    def walk(self, uniforms: Iterator[float], node: int = 0) -> list[Step]:
        """Return a patrol's steps from a node. Each choice takes a number in [0, 1)."""
        arcs = []
        while node != self._end:
            arc = self._first[node]
            last = self._first[node + 1] - 1
            if last > arc:
                arc = bisect_right(self._ends, next(uniforms), arc, last)
            arcs.append(arc)
            node = self._next[arc]
        steps = self._steps[arcs]
        return [Step(*step) for step in steps[steps[:, 0] != NOTHING].tolist()]

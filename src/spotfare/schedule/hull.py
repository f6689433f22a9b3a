"""The mixture of known allocations that is nearest to a target, by Wolfe's method (1976)."""

import numpy as np

from spotfare._arrays import Array, Floats

_REFRESH_EVERY = 100
"""Updates after which the inverse is computed afresh, before their rounding errors add up."""
_INDEPENDENT = 1e-9
"""The share of an allocation's squared length that must lie outside the span of the others."""
_NO_SHARE = 1e-13
"""A smaller share is rounding error."""


class Hull:
    """The active allocations, as the rows of C, and the inverse of their Gram matrix C C' + 1.

    The added 1 stands for the constraint that shares add up to 1. Allocations enter and leave one
    at a time, so the inverse is updated and seldom computed.
    """

    def __init__(self, metric: Floats) -> None:
        most_active = len(metric) + 2  # no more than sites + 1 can be affinely independent
        self._root = np.sqrt(metric / metric.mean())
        self._columns = np.zeros((most_active, len(metric)))
        self._inverse: Array = np.ones((1, 1))
        self._updates = 0
        self.active = [0]
        """The allocations in the mixture, by number. It starts as the empty allocation, 0."""
        self.shares = np.ones(1)

    @property
    def point(self) -> Floats:
        """The mixture's site probabilities."""
        return np.asarray(self.shares @ self._columns[: len(self.active)] / self._root)

    def add(self, number: int, sites: Array) -> bool:
        """Admit an allocation with share 0, unless the present ones already span it.

        With b its products with the others and s its Schur complement, the bordered inverse is
        the old one plus v v' / s, where v = (-inverse b, 1).
        """
        count = len(self.active)
        column = np.zeros_like(self._root)
        column[sites] = self._root[sites]
        products = self._columns[:count, sites] @ column[sites] + 1
        solved = self._inverse @ products
        schur = column @ column + 1 - products @ solved
        if schur < _INDEPENDENT * (column @ column + 1) or count == len(self._columns):
            return False
        border = np.append(-solved, 1.0)
        grown = np.outer(border / schur, border)
        grown[:count, :count] += self._inverse
        self._inverse = grown
        self._columns[count] = column
        self.shares = np.append(self.shares, 0.0)
        self.active.append(number)
        self._updates += 1
        return True

    def approach(self, target: Floats) -> None:
        """Move to the best mixture of the active allocations, dropping those that reach 0."""
        if self._updates >= _REFRESH_EVERY:
            columns = self._columns[: len(self.active)]
            self._inverse = np.linalg.inv(columns @ columns.T + 1)
            self._updates = 0
        while True:
            # Solving for the change keeps rounding errors in proportion to the distance left.
            columns = self._columns[: len(self.active)]
            change = self._inverse @ (columns @ (target * self._root - self.shares @ columns))
            per_price = self._inverse.sum(axis=1)
            change -= per_price * change.sum() / per_price.sum()
            falling = np.flatnonzero((self.shares + change < _NO_SHARE) & (change <= 0))
            if not len(falling):
                self.shares = self.shares + change
                return
            lengths = self.shares[falling] / np.maximum(-change[falling], np.finfo(float).tiny)
            self.shares = np.maximum(self.shares + min(1.0, lengths.min()) * change, 0.0)
            self._drop(int(falling[lengths.argmin()]))

    def _drop(self, leaving: int) -> None:
        """Remove an active allocation. The last one takes its place.

        This undoes `add`: with v the leaving row of the inverse, the inverse for the others is
        what remains of the old one after subtracting v v' / v[leaving].
        """
        last = len(self.active) - 1
        kept = np.arange(last)
        kept[kept == leaving] = last
        row = self._inverse[leaving]
        self._inverse = self._inverse[np.ix_(kept, kept)]
        self._inverse -= np.outer(row[kept] / row[leaving], row[kept])
        self._columns[leaving] = self._columns[last]
        self.active = [self.active[place] for place in kept]
        self.shares = self.shares[kept] / self.shares[kept].sum()
        self._updates += 1

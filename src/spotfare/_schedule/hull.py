"""The mixture of known allocations that is nearest to a target: the master's inner problem."""

import numpy as np

from spotfare._arrays import Array, Floats

_REFRESH_EVERY = 100


class Hull:
    """Wolfe's active-set method. The inverse Gram matrix is updated as columns come and go."""

    def __init__(self, metric: Floats) -> None:
        size = len(metric) + 2
        self._root = np.sqrt(metric / metric.mean())
        self._columns = np.zeros((size, len(metric)))
        self._inverse: Array = np.ones((1, 1))
        self._updates = 0
        self.active = [0]
        """The allocations in the mixture, by number. It starts as the empty allocation, 0."""
        self.shares = np.ones(1)

    @property
    def point(self) -> Floats:
        return np.asarray(self.shares @ self._columns[: len(self.active)] / self._root)

    def add(self, number: int, sites: Array) -> bool:
        """Admit an allocation with share 0, unless the present ones already span it."""
        count, column = len(self.active), np.zeros_like(self._root)
        column[sites] = self._root[sites]
        cross = self._columns[:count, sites] @ column[sites] + 1
        solved = self._inverse @ cross
        rest = column @ column + 1 - cross @ solved
        if rest < 1e-9 * (column @ column + 1) or count == len(self._columns):
            return False
        self._columns[count] = column
        border = np.append(-solved, 1.0)
        grown = np.outer(border / rest, border)
        grown[:count, :count] += self._inverse
        self._inverse, self.shares = grown, np.append(self.shares, 0.0)
        self.active.append(number)
        self._updates += 1
        return True

    def approach(self, target: Floats) -> None:
        """Move to the best mixture of the active allocations, dropping those that reach 0."""
        if self._updates >= _REFRESH_EVERY:
            columns = self._columns[: len(self.active)]
            self._inverse, self._updates = np.linalg.inv(columns @ columns.T + 1), 0
        while True:
            # Solving for the change keeps rounding errors in proportion to the distance left.
            columns = self._columns[: len(self.active)]
            change = self._inverse @ (columns @ (target * self._root - self.shares @ columns))
            even = self._inverse.sum(axis=1)
            change -= even * change.sum() / even.sum()
            falling = np.flatnonzero((self.shares + change < 1e-13) & (change <= 0))
            if not len(falling):
                self.shares = self.shares + change
                return
            lengths = self.shares[falling] / np.maximum(-change[falling], 1e-300)
            self.shares = np.maximum(self.shares + min(1.0, lengths.min()) * change, 0.0)
            self._drop(int(falling[lengths.argmin()]))

    def _drop(self, i: int) -> None:
        last, inverse = len(self.active) - 1, self._inverse
        inverse -= np.outer(inverse[i] / inverse[i, i], inverse[i])
        for array in (self._columns, self.shares, inverse, inverse.T):
            array[i] = array[last]
        self.active[i] = self.active[last]
        self.active.pop()
        self._inverse, self.shares = inverse[:last, :last], self.shares[:last]
        self.shares /= self.shares.sum()
        self._updates += 1

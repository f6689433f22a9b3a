"""The limited-memory BFGS model of a concave function, in compact form.

After Byrd, Nocedal and Schnabel (1994). With the latest steps as the rows of S, the changes of the
slope over them as the rows of Y, and a diagonal first guess B0, minus the Hessian is taken to be

    B = B0 - W' M^-1 W,    W = | Y    |,    M = | -diag(S Y')   L'      |
                               | S B0 |         | L             S B0 S' |

where L is the part of S Y' below the diagonal.
"""

import numpy as np

from spotfare._arrays import Array, Floats
from spotfare._kernels.small_algebra import Model

_MEMORY = 16
"""Steps that are remembered. More save few passes over the rows, and cost more algebra each."""
_BELOW_DIAGONAL = np.tri(_MEMORY, k=-1)
_SHARPENING_EXPONENT = 0.7
"""Curvature grows with sharpness at the kinks, and not at all between them, so less than fully."""
_FLAT = 1e-18
"""A step over which the slope changes less than this shows no curvature, only rounding."""
_LEAST_CURVATURE = 1e-9
"""On flat ground steps keep doubling. This stops them far outside any region."""


class Memory:
    """B0 is `curvature / scale`: one number that is learnt, over each site's fixed scale."""

    def __init__(self, scale: Floats) -> None:
        self.scale = scale
        self.curvature = 0.0
        self.steps = np.empty((0, len(scale)))
        self.changes = np.empty((0, len(scale)))

    def __len__(self) -> int:
        return len(self.steps)

    def forget(self) -> None:
        self.steps = self.steps[:0]
        self.changes = self.changes[:0]

    def sharpen(self, factor: float) -> None:
        """Expect an objective that is smoothed this many times less."""
        self.changes = self.changes * factor**_SHARPENING_EXPONENT
        self.curvature *= factor**_SHARPENING_EXPONENT

    def learn(self, step: Floats, change: Floats, free: Array) -> None:
        """Remember a step, and by how much the slope fell over it."""
        bend = step @ change
        if bend <= _FLAT:
            self.curvature = max(self.curvature / 2, _LEAST_CURVATURE * self.scale.min())
            self.forget()
            return
        self.steps = np.vstack([self.steps[1 - _MEMORY :], step])
        self.changes = np.vstack([self.changes[1 - _MEMORY :], change])
        scale = self.scale[free]
        on_face = change[free]
        if len(on_face) > 1:  # a change that all sites share only moves the price of a team
            on_face = on_face - on_face @ scale / scale.sum()
        # The larger of Barzilai and Borwein's two estimates, which gives the shorter step.
        self.curvature = max(
            float(on_face**2 @ scale / bend), float(bend / (step**2 @ (1 / self.scale)))
        )

    def model(self) -> Model:
        """Return B as the memory stands now."""
        count = len(self)
        inverse_b0 = self.scale / self.curvature
        w = np.empty((len(inverse_b0), 2 * count))
        w[:, :count] = self.changes.T
        w[:, count:] = (self.steps / inverse_b0).T
        products = self.steps @ w
        lower = products[:, :count] * _BELOW_DIAGONAL[:count, :count]
        m = np.empty((2 * count, 2 * count))
        m[:count, :count] = -np.diag(products.diagonal())
        m[:count, count:] = lower.T
        m[count:, :count] = lower
        m[count:, count:] = products[:, count:]
        return Model(inverse_b0, w, m)

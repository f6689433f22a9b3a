"""The leader's problem, and the followers' answer to any strategy."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from spotfare._arrays import Array, Floats
from spotfare._sites import passes
from spotfare._sites.rows import Rows

ROUNDING = 1e-6
"""A type evades only if its risk is this share below the threshold."""
_CERTAIN = 1 - 2.0**-53  # stands for a risk of 1, whose hazard would be infinite


class Cut(NamedTuple):
    """What one pass learns. Values are shares of the opportunists' full fares."""

    exact: float
    smooth: float
    intercept: float
    slope: Floats
    """The relaxed value of every strategy P is at most intercept + slope.P."""


def hazard(risk: Floats | float) -> Floats:
    """-log(1 - risk), which adds up along a path where risks multiply (7)."""
    return np.asarray(-np.log1p(-np.minimum(risk, _CERTAIN)))


@dataclass(frozen=True)
class Game:
    rows: Rows
    exposure: Floats
    """f, per site."""
    passengers: Floats
    """d, per type."""
    opportunists: Floats
    """E(d^o), per type."""
    ticket: float
    """B."""
    fine: float
    """F."""

    @property
    def threshold(self) -> float:
        """B / F: the risk from which a ticket is the better buy."""
        return self.ticket / self.fine

    @cached_property
    def full_fares(self) -> float:
        """What the opportunists would pay if all of them bought tickets."""
        return self.ticket * float(self.opportunists.sum())

    @cached_property
    def weight(self) -> Floats:
        return self.opportunists / (self.opportunists.sum() or 1.0)

    @cached_property
    def bite(self) -> Floats:
        """The risk at a site that is always staffed, in units of the threshold."""
        return self.exposure / self.threshold

    def on(self, rows: Rows) -> "Game":
        return replace(self, rows=rows)

    def capped(self, values: Floats, smoothing: float, knee: float = 0.0) -> Cut:
        """The weighted mean of min(1, least sum of the sites' values), with its slope in them."""
        weight = self.weight
        results = self.rows.each(
            lambda part: passes.payments(part, values, weight, smoothing, knee)
        )
        exact, smooth, on_rows, flow = (sum(column) for column in zip(*results, strict=True))
        return Cut(1 - exact, 1 - smooth, 1 - on_rows, np.asarray(flow))

    def cut(self, probability: Floats, smoothing: float) -> Cut:
        """The relaxation's objective (9, 10, 14)."""
        exact, smooth, intercept, flow = self.capped(self.bite * probability, smoothing)
        return Cut(exact, smooth, intercept, flow * self.bite)

    def relaxed(self, probability: Floats) -> float:
        """The exact part of `cut`, by a separate and simpler pass."""
        return float(self.weight @ np.minimum(self.rows.least(self.bite * probability), 1.0))

    def traffic(self) -> Floats:
        """Per site, the share of opportunists whose paths meet it, alternatives sharing equally."""
        return self.capped(np.zeros(self.rows.sites), 0.5).slope

    def risk(self, probability: Floats) -> Floats:
        """Per type, the least risk (7) among its paths."""
        return np.asarray(-np.expm1(-self.rows.least(hazard(self.exposure * probability))))

    def evades(self, risk: Floats) -> Array:
        return risk < self.threshold * (1 - ROUNDING)

    def revenue(self, risk: Floats) -> float:
        """The opportunists' expected payments (15)."""
        return float(self.opportunists @ np.minimum(self.ticket, self.fine * risk))

    def evasion_pct(self, risk: Floats) -> float:
        """(17)."""
        return float(100 * (self.opportunists @ self.evades(risk)) / self.passengers.sum())

    def inspection_pct(self, risk: Floats, quickest_risk: Floats) -> float:
        """(18)."""
        checked = (self.passengers - self.opportunists) @ quickest_risk + self.opportunists @ risk
        return float(100 * checked / self.passengers.sum())

"""The game on plain arrays, with one short method per equation of the paper."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from spotfare._arrays import Array, Floats
from spotfare._kernels import curved, smoothed
from spotfare.game.parameters import Parameters
from spotfare.game.response import OneThreshold, Response, with_spread
from spotfare.game.spillover import Spillover
from spotfare.sites.rows import AnyRows, Rows

_CERTAIN = 1 - 2.0**-53  # stands for a risk of 1, whose hazard would be infinite


class Cut(NamedTuple):
    """What one pass learns. Values are shares of the opportunists' full fares."""

    exact: float
    smooth: float
    intercept: float
    slope: Floats
    """The relaxed value of every strategy P is at most intercept + slope.P."""

    def smoothing_error(self, point: Floats) -> float:
        """How far the cut lies above the exact value at the point where it was taken."""
        return float(self.intercept + self.slope @ point - self.exact)


def hazard(risk: Floats | float) -> Floats:
    """-log(1 - risk), which adds up along a path where risks multiply (7)."""
    return np.asarray(-np.log1p(-np.minimum(risk, _CERTAIN)))


@dataclass(frozen=True)
class CoreGame:
    """All that the algorithms know of a game. `spotfare.Game` builds one from a user's tables."""

    rows: AnyRows
    exposure: Floats
    """The paper's f: per site, the chance that a team there checks a given bus."""
    passengers: Floats
    """The paper's d: the passengers of each type."""
    opportunists: Floats
    """The paper's E(d^o): how many of each type are expected to be opportunists."""
    parameters: Parameters
    """Its productivity and pace are in `exposure` already, and its share in `opportunists`."""
    median: float | None = None
    """The opportunists' median threshold, if that was fitted and is not ticket over fine."""
    spillover: Spillover | None = None
    """Only the games of a week have one."""

    @property
    def ticket(self) -> float:
        return self.parameters.ticket

    @property
    def fine(self) -> float:
        return self.parameters.fine

    @property
    def never_pay(self) -> float:
        """The share of all passengers whom no risk deters. They take their quickest path."""
        return self.parameters.never_pay

    @property
    def never_payers(self) -> Floats:
        """The same share of each type. What its opportunists leave no room for, others take up."""
        alike = self.never_pay * self.passengers
        room = np.maximum(self.passengers - self.opportunists, 0)
        fitting = np.minimum(alike, room)
        spare = room - fitting
        return np.asarray(fitting + spare * (alike - fitting).sum() / (spare.sum() or 1))

    @cached_property
    def response(self) -> Response:
        if self.parameters.response is not None:
            return self.parameters.response
        return with_spread(self.parameters.spread or 0.0)

    @property
    def threshold(self) -> float:
        """The risk from which the median opportunist pays: B / F, unless it was fitted."""
        return self.median or self.ticket / self.fine

    @property
    def is_the_papers(self) -> bool:
        """Whether all opportunists turn at one risk of their own, as the paper's methods assume."""
        return isinstance(self.response, OneThreshold) and not self.spills_over

    @property
    def spills_over(self) -> bool:
        return bool(self.spillover and self.spillover.share)

    @cached_property
    def full_fares(self) -> float:
        """What the opportunists would pay if all of them bought tickets."""
        return self.ticket * float(self.opportunists.sum())

    @cached_property
    def weight(self) -> Floats:
        """Each type's share of the opportunists."""
        return self.opportunists / (self.opportunists.sum() or 1.0)

    @cached_property
    def deterrence(self) -> Floats:
        """The risk at a site that is always staffed, in units of the threshold."""
        return self.exposure / self.threshold

    @property
    def trees(self) -> Rows:
        """The rows of a game on sites, which its solvers can thin out."""
        assert isinstance(self.rows, Rows)
        return self.rows

    def on(self, rows: AnyRows) -> "CoreGame":
        """The same passengers and sites, on other rows."""
        return replace(self, rows=rows)

    def only(self, sites: Array) -> "CoreGame":
        """The game in which only these sites exist, numbered anew in the order given."""
        return replace(self, rows=self.trees.only(sites), exposure=self.exposure[sites])

    def pooled(self) -> "CoreGame":
        """The same totals from fewer rows: of types with the same rows, the first stands for all.

        The fewer the sites, the more types are alike. On the study's sites in use, at least half.
        """
        types = self.rows.types
        first = self.trees.first_alike()
        if (first == np.arange(types)).all():
            return self
        return replace(
            self,
            rows=self.trees.of_types(first == np.arange(types)),
            passengers=np.bincount(first, self.passengers, types).astype(float),
            opportunists=np.bincount(first, self.opportunists, types).astype(float),
        )

    def near_binding(self, values: Floats, margin: float, cap: float = 1.0) -> "CoreGame":
        """Only the rows whose sum is within a margin of binding. Every cut of theirs is valid."""
        ceilings = np.minimum(self.rows.least(values), cap) + margin
        return self.on(self.trees.within(values, ceilings))

    def capped(self, values: Floats, smoothing: float, saturation: float = 0.0) -> Cut:
        """The weighted mean of min(1, least sum of the sites' values), with its slope in them."""
        weight = self.weight
        results = self.trees.each(
            lambda part: smoothed.shortfalls(part, values, weight, smoothing, saturation)
        )
        exact, smooth, on_rows, flow = (sum(column) for column in zip(*results, strict=True))
        return Cut(1 - exact, 1 - smooth, 1 - on_rows, np.asarray(flow))

    def along(self, curve: curved.Curve, values: Floats, smoothing: float) -> Cut:
        """Minus the weighted mean of a curve of the least sum, with its slope in the values."""
        losses = self.rows.losses(curve, values, self.weight, smoothing)
        return Cut(-losses.exact, -losses.smooth, -losses.constant, losses.fall)

    def cut(self, probability: Floats, smoothing: float) -> Cut:
        """The relaxation's objective (9, 10, 14), and duals of (14) summed per site."""
        exact, smooth, intercept, flow = self.capped(self.deterrence * probability, smoothing)
        return Cut(exact, smooth, intercept, flow * self.deterrence)

    def curvature(self, probability: Floats, smoothing: float) -> Floats:
        """Minus the Hessian of `cut`'s smoothed value: a matrix of sites by sites."""
        values = self.deterrence * probability
        weight = self.weight
        parts = self.trees.each(lambda part: smoothed.curvature(part, values, weight, smoothing))
        half = np.asarray(sum(parts[1:], parts[0]))
        return np.asarray((half + half.T) * self._deterrence_squared)

    @cached_property
    def _deterrence_squared(self) -> Floats:
        return np.outer(self.deterrence, self.deterrence)

    def relaxed(self, probability: Floats) -> float:
        """The exact part of `cut`, by a separate and simpler pass."""
        return float(self.weight @ np.minimum(self.rows.least(self.deterrence * probability), 1.0))

    def traffic(self) -> Floats:
        """Per site, the share of opportunists whose paths meet it, alternatives sharing equally."""
        return self.rows.traffic(self.weight)

    def risk(self, probability: Floats) -> Floats:
        """Each type's least risk (7) among its paths."""
        return np.asarray(-np.expm1(-self.rows.least(hazard(self.exposure * probability))))

    def mean_risk(self, risk: Floats) -> float:
        return float(self.passengers @ risk / self.passengers.sum())

    def felt_risk(self, risk: Floats) -> Floats:
        """The risk that each type acts on: its own, unless the week's checks spill over."""
        if self.spillover is None:
            return risk
        return self.spillover.at(self.mean_risk(risk)).felt(risk)

    def expecting(self, mean_risk: float) -> "CoreGame":
        """The game whose curves take these passengers to run this mean risk."""
        if self.spillover is None:
            return self
        return replace(self, spillover=self.spillover.at(mean_risk))

    def on_own_risk(self, response: Response) -> Response:
        """A response as one to a type's own risk, at the week's expected mean risk."""
        if self.spillover is None or not self.spills_over:
            return response
        return self.spillover.on_own_risk(response, self.threshold)

    def evades(self, risk: Floats) -> Array:
        """Per type, the share of its opportunists who ride without a ticket: S, or 0 or 1 (5)."""
        return self.response.evading(self.felt_risk(risk) / self.threshold)

    def revenue(self, risk: Floats) -> float:
        """The opportunists' expected payments (15): fines from evaders, and the others' tickets."""
        if self.is_the_papers:
            paid = np.minimum(self.ticket, self.fine * risk)
        else:
            evading = self.evades(risk)
            paid = evading * self.fine * risk + (1 - evading) * self.ticket
        return float(self.opportunists @ paid)

    def evasion_pct(self, risk: Floats) -> float:
        """Evaders among all passengers (17)."""
        return float(self.as_pct(self.opportunists @ self.evades(risk)))

    def as_pct(self, evading: Floats | float) -> Floats:
        """Return the evasion rate if so many opportunists evade, beside those who never pay."""
        return np.asarray(100 * evading / self.passengers.sum() + 100 * self.never_pay)

    def evaders(self, risk: Floats) -> Floats:
        """Per type, the passengers who ride without a ticket."""
        return np.asarray(self.opportunists * self.evades(risk) + self.never_payers)

    def checked(self, risk: Floats, quickest_risk: Floats) -> Floats:
        """Per type, the passengers who are checked."""
        return (self.passengers - self.opportunists) * quickest_risk + self.opportunists * risk

    def caught(self, risk: Floats, quickest_risk: Floats) -> Floats:
        """Per type, the evaders who are checked."""
        tempted = self.opportunists * self.evades(risk) * risk
        return np.asarray(tempted + self.never_payers * quickest_risk)

    def inspection_pct(self, risk: Floats, quickest_risk: Floats) -> float:
        """Passengers checked (18). Those who always pay take their quickest path."""
        checked = (self.passengers - self.opportunists) @ quickest_risk + self.opportunists @ risk
        return float(100 * checked / self.passengers.sum())

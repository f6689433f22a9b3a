"""What a plan gains, and how sure that is: today's inspections, other methods, other passengers."""

import math
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from spotfare._arrays import Floats
from spotfare._defaults import USUAL_SPREAD
from spotfare._errors import SpotfareError
from spotfare.model.common.fit import Change, with_spread
from spotfare.model.common.forecast import (
    Forecast,
    with_never_pay,
    with_opportunists,
    with_passengers,
    with_spillover,
)
from spotfare.model.common.game import BaseGame
from spotfare.model.common.outcome import Outcome
from spotfare.model.demand.travellers import Travellers
from spotfare.planning.summary import (
    Gain,
    Payments,
    Range,
    RangeSource,
    Source,
    StressRow,
    Today,
)

_SPREADS = (0.0, 0.25, 0.5, USUAL_SPREAD, 2.0)
"""These run from the paper's passengers to twice the usual spread."""
_NEARBY = (0.5, 1.0, 2.0)
"""The spread is never measured, so a range is given for these multiples of it."""
_NEVER_PAY_NEARBY = (0.5, 1.5)
"""Nor is the share who never pay. If none is given, a third of today's evaders is tried."""
_SPILLOVERS = (0.25, 0.75)
"""Nor is the spillover."""
FIELD_ELASTICITY = -0.3
"""In Santiago, at 28% evasion, 10% more inspections lowered it by 0.8 points (Troncoso and de
Grange, 2017)."""
_PAPERS_TARGET = 0.01
"""The paper's target of 1% stands for those who never pay."""
_DIGITS = 10
"""A share that was given comes back as it was typed, once it is rounded to so many decimals."""
_NOISE_OF_SUMS = 1e-13
"""Rounding that moves a share by more than this would change it, not restore it."""


@dataclass(frozen=True)
class Variation:
    """A plan's evasion under another value of something that nobody has measured."""

    source: Source
    tried: float
    change: Change
    evasion_pct: float


@dataclass(frozen=True)
class Stress:
    """A plan and two other methods against other passengers, and the plan's own rows of note."""

    rows: list[StressRow]
    nearby_pct: Range
    """From half to twice the plan's spread."""
    any_route_pct: float | None
    usual_spread_pct: float | None


def stress(result: Outcome, baseline: Outcome) -> Stress:
    game = result.game
    nearby = _nearby_spreads(result)
    spreads = nearby if game.records.calibration else sorted({*_SPREADS, *nearby})
    methods = {"plan": result, "revenue": result.for_revenue, "ridership": baseline}
    table = game.stress_test(methods, spreads)
    rows = [StressRow.model_validate(row) for row in table.to_dict("records")]
    own = {(row.spread, row.routes): row.evasion_pct for row in rows if row.method == "plan"}
    return Stress(
        rows,
        _ends([own[spread, "quickest"] for spread in nearby]),
        own.get((game.spread, "any")),
        own.get((USUAL_SPREAD, "quickest")),
    )


def by_trip_length(result: Outcome, travellers: Travellers) -> list[Variation]:
    """Return the plan's evasion if the estimated trips were shorter, and if they were longer."""
    game = result.game
    found = []
    for km, factors in trip_factors(game, travellers).items():
        passengers = game.demand["passengers"].to_numpy() * factors
        with suppress(SpotfareError):  # today's evasion may rule such trips out
            evasion = game.evasion_if(result, passengers=passengers)
            found.append(Variation("the length of trips", km, with_passengers(passengers), evasion))
    return found


def trip_factors(game: BaseGame[Any, Any], travellers: Travellers) -> dict[float, Floats]:
    """Return, for other mean trips in km, the factor on each row of the game's demand."""
    if not travellers.other_trips:
        return {}
    demand = game.demand
    ids = pd.Index(game.network.stops["stop_id"])
    ends = [ids.get_indexer(pd.Index(demand[end])) for end in ("origin", "destination")]
    pairs = pd.MultiIndex.from_arrays(ends)
    return {km: np.asarray(own.loc[pairs], float) for km, own in travellers.other_trips.items()}


def variations(forecast: Forecast) -> list[Variation]:
    """Return the forecast under other values of each thing that nobody has measured.

    Each is varied on its own, so their range is no interval with a stated chance.
    """
    found = []
    for source, tried, change in _changes(forecast):
        with suppress(SpotfareError):  # today's evasion may rule a value out
            found.append(Variation(source, tried, change, forecast.changed(change).evasion_pct))
    return found


def nearby_spreads(forecast: Forecast) -> list[Change]:
    return [with_spread(factor * forecast.core.response.spread) for factor in _NEARBY]


def _changes(forecast: Forecast) -> Iterator[tuple[Source, float, Change]]:
    core, fit = forecast.core, forecast.fit
    spread = core.response.spread
    for other in [factor * spread for factor in _NEARBY] if spread else [0.0, USUAL_SPREAD]:
        yield "the spread", other, with_spread(other)
    shares = [factor * core.never_pay for factor in _NEVER_PAY_NEARBY]
    if not core.never_pay:
        shares = [fit.evasion_pct / 100 / 3 if fit else _PAPERS_TARGET]
    for share in (core.never_pay, *shares):
        yield "those who never pay", share, with_never_pay(share)
    if fit:
        with suppress(SpotfareError):  # no spread may give it
            yield "the elasticity", FIELD_ELASTICITY, with_spread(fit.spread_for(FIELD_ELASTICITY))
        tempted = float(fit.core.opportunists.sum() / fit.core.passengers.sum())
        evading = fit.evasion_pct / 100 - core.never_pay
        for factor in _NEARBY:  # of those who pay today, but might not
            share = min(evading + factor * (tempted - evading), 1 - core.never_pay)
            yield "the share of opportunists", share, with_opportunists(share / tempted)
    if core.spillover:
        for share in (core.spillover.share, *_SPILLOVERS):
            yield "the spillover", share, with_spillover(share)


def range_sources(evasion_pct: float, tried: Sequence[Variation]) -> list[RangeSource]:
    sources = []
    for source in dict.fromkeys(own.source for own in tried):
        some = [own for own in tried if own.source == source]
        rates = _ends([evasion_pct, *(own.evasion_pct for own in some)])
        values = _ends([own.tried for own in some])
        sources.append(RangeSource(source=source, tried=values, evasion_pct=rates))
    return sources


def widest(sources: list[RangeSource]) -> Range:
    return _ends([end for source in sources for end in source.evasion_pct])


def _ends(values: Collection[float]) -> Range:
    return min(values), max(values)


def opportunist_share(game: BaseGame[Any, Any]) -> float:
    """Return the share of the game's passengers, whether a setting or a file's column gave it."""
    demand = game.demand
    share = float(demand["opportunists"].sum() / demand["passengers"].sum())
    as_typed = round(share, _DIGITS)
    return as_typed if math.isclose(share, as_typed, rel_tol=_NOISE_OF_SUMS) else share


def no_inspection_evasion_pct(game: BaseGame[Any, Any]) -> float:
    return 100 * (opportunist_share(game) + game.never_pay)


def gain(result: Outcome, today: Today | None, with_delays_pct: float | None) -> Gain:
    """Return the points of evasion that are won from today, or from no teams, by their cause."""
    game = result.game
    before = today or game.by_ridership(0)
    as_today = game.by_ridership(result.effort).evasion_pct
    return Gain(
        more_checks=before.evasion_pct - as_today,
        better_placing=as_today - result.evasion_pct,
        late_buses=result.evasion_pct - (with_delays_pct or result.evasion_pct),
    )


def paid(result: Outcome) -> Payments:
    """Return what all passengers pay in one window, for tickets and as fines."""
    game = result.game
    paying = game.demand["passengers"].sum() - result.evaders.sum()
    return Payments(fares=game.ticket * paying, fines=result.fines + result.never_pay_fines)


def beside_today(game: BaseGame[Any, Any], placed: Outcome, keeps_rules: bool) -> Today:
    """Return today's results, and those of the same effort if it is placed as planned."""
    today = game.today
    assert today is not None
    at_new_prices = None
    if (game.ticket, game.fine) != (today.game.ticket, today.game.fine):
        at_new_prices = game.records.measured.evasion_pct(today.risk)
    tested = placed.game.stress_test({"": placed}, _nearby_spreads(placed), any_route=False)
    return Today(
        evasion_pct=today.evasion_pct,
        inspection_pct=today.inspection_pct,
        revenue=today.revenue,
        teams=today.effort,
        productivity=today.game.productivity,
        same_effort_evasion_pct=placed.evasion_pct,
        same_effort_range_pct=_ends(tested["evasion_pct"].tolist()),
        same_effort_revenue=placed.revenue,
        same_effort_keeps_rules=keeps_rules,
        at_new_prices_pct=at_new_prices,
    )


def _nearby_spreads(result: Outcome) -> list[float]:
    return [factor * result.game.spread for factor in _NEARBY]

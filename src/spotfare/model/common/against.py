"""Scoring a strategy, a schedule or patrols against other evaders than the paper's."""

from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from spotfare._arrays import Array, Floats
from spotfare._errors import SpotfareError
from spotfare._io.arguments import whole
from spotfare.game.belief import Belief
from spotfare.game.core import CoreGame, hazard
from spotfare.game.evader import Evader
from spotfare.model.common.days import Seed, stream_of
from spotfare.model.common.fit import fitted_median, with_threshold_of
from spotfare.model.common.records import GameRecords, Placement
from spotfare.model.inputs.limits import MOST_DAYS
from spotfare.sites.choices import cheapest

_MINUTES_PER_HOUR = 60
_FEW = 20
"""A pass over the game's own rows is about so many times quicker per type than path by path."""


@dataclass(frozen=True)
class Score:
    """How many evade if opportunists are some `Evader`, in percent of all passengers."""

    evasion_pct: float
    """The share who ride without a ticket."""
    error_pct: float
    """Its standard error from the days that were drawn, in points. With none drawn, 0."""
    evasion_bound_pct: float | None
    """The result's proved limit, if the evader is the paper's. No other has one, so None."""


def checked_evader(evader: Any) -> Evader:
    if not isinstance(evader, Evader):
        raise SpotfareError(f"evader should be a spotfare.Evader, not {evader!r}.")
    return evader


def score(
    records: GameRecords[Any], placement: Placement, evader: Evader, seed: Seed, samples: int | None
) -> Score:
    """Return the evasion of some evaders. It has no bound, even if they are the paper's."""
    if checked_evader(evader).is_the_papers:
        return Score(_evasion_pct(records, placement), 0.0, None)
    if samples is not None:
        samples = whole("samples", samples, least=2, most=MOST_DAYS)
    core, felt, sample = choices_of(records, placement, evader, stream_of(seed), samples)
    if records.calibration and records.calibration.week:
        core = with_threshold_of(records.calibration.week.fitted_to(evader), core)
    elif records.today:
        today = (records.as_today(), records.today.placement)
        now, felt_now, _ = choices_of(*today, evader, stream_of(seed, 1), samples)
        core = with_threshold_of(fitted_to_choices(now, felt_now, _evasion_pct(*today)), core)
    evasion = core.evasion_pct(felt)
    # The estimate is a ratio of sums over samples, whose error follows from their residuals.
    tempted = core.opportunists / (core.opportunists.sum() or 1.0)
    evading = core.evades(felt)
    residuals = np.bincount(sample, tempted * (evading - tempted @ evading))
    variance = residuals @ residuals * len(residuals) / max(len(residuals) - 1, 1)
    share = core.opportunists.sum() / core.passengers.sum()
    error = float(100 * share * np.sqrt(variance)) if len(residuals) > 1 else 0.0
    return Score(evasion, error, None)


def fitted_to_choices(core: CoreGame, felt: Floats, todays_pct: float) -> CoreGame:
    """Return today's game with the threshold at which these felt risks give its evasion."""
    try:
        return replace(core, median=fitted_median(core, felt, todays_pct))
    except SpotfareError:
        raise SpotfareError(
            "Such evaders would see through today's inspections, so no threshold gives "
            f"{todays_pct:.3g}% evasion. Give them fewer sightings or a longer memory."
        ) from None


def _evasion_pct(records: GameRecords[Any], placement: Placement) -> float:
    return records.measured.evasion_pct(records.measured.risk(placement.probability))


def choices_of(
    records: GameRecords[Any],
    placement: Placement,
    evader: Evader,
    stream: np.random.Generator,
    samples: int | None,
) -> tuple[CoreGame, Floats, Array]:
    """Return a game with a type for each sampled choice; the risk that it feels; and its sample."""
    core = records.measured
    types, risk, sample = sampled_choices(records, placement, evader, stream, samples)
    turns = np.bincount(types)[types]
    counts = {name: getattr(core, name)[types] / turns for name in ("passengers", "opportunists")}
    spillover = core.spillover
    if spillover:  # what evaders believe of one day does not move the week's true mean risk
        true_mean = core.mean_risk(core.risk(placement.probability))
        spillover = replace(spillover.at(true_mean), weight=0.0)
    return replace(core, **counts, spillover=spillover), risk, sample


def sampled_choices(
    records: GameRecords[Any],
    placement: Placement,
    evader: Evader,
    stream: np.random.Generator,
    samples: int | None,
) -> tuple[Array, Floats, Array]:
    """Return each sampled choice's type, the risk that it feels, and its sample.

    The felt risk is the least expected cost of evading, over the fine.
    """
    core = records.measured
    per_minute = evader.value_of_time / _MINUTES_PER_HOUR / core.fine

    def felt(belief: Belief) -> Floats:
        if not per_minute and len(belief.types) > core.rows.types / _FEW:
            return np.asarray(core.risk(belief.probability)[belief.types])
        hazards = hazard(core.exposure * belief.probability)
        return cheapest(choices(), belief.types, hazards, per_minute)[0]

    choices = cache(lambda: records.data.choices(bool(per_minute and evader.adapts)))
    if evader.memory_days or evader.warning_chance:
        beliefs = placement.beliefs(records, evader, samples, stream)
    else:
        beliefs = [Belief(0, np.arange(core.rows.types), placement.probability)]
    chosen = [(b.types, felt(b), np.full(len(b.types), b.sample)) for b in beliefs if len(b.types)]
    types, risk, sample = map(np.concatenate, zip(*chosen, strict=True))
    return types, risk, sample

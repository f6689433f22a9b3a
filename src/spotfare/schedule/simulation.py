"""Evasion when passengers judge each site by how often they have seen it staffed (27)."""

from collections.abc import Iterable

import numpy as np

from spotfare._arrays import Array, Floats
from spotfare._kernels import batches
from spotfare.game.core import ROUNDING, CoreGame, hazard
from spotfare.schedule.mixture import Mixture


def evasion_pct_at(game: CoreGame, frequencies: Floats) -> Floats:
    """(17) for each row of site frequencies."""
    lanes = batches.in_lanes(hazard(frequencies * game.exposure))
    threshold = game.threshold if game.spread else game.threshold * (1 - ROUNDING)
    passengers = (game.opportunists, threshold, float(game.spread))
    per_part = game.rows.each(
        lambda part: [batches.weight_evading(part, days, *passengers) for days in lanes]
    )
    evaders = np.sum(per_part, axis=0).ravel()[: len(frequencies)]
    return np.asarray(100 * evaders / game.passengers.sum())


def simulate(game: CoreGame, mixture: Mixture, runs: Iterable[Array]) -> Floats:
    """Evasion after each day (columns) of each run of drawn allocations (rows)."""
    staffed = mixture.staffed(game.rows.sites)
    in_use = np.flatnonzero(staffed.any(axis=0))
    game = game.only(in_use).pooled()
    staffed = staffed[:, in_use]
    seen = (np.cumsum(staffed[run], axis=0) / np.arange(1, len(run) + 1)[:, None] for run in runs)
    return np.array([evasion_pct_at(game, frequencies) for frequencies in seen])

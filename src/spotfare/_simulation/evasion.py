"""Evasion when passengers judge each site by how often they have seen it staffed (27)."""

from collections.abc import Iterable

import numpy as np

from spotfare._arrays import Array, Floats
from spotfare._schedule.model import Schedule
from spotfare._sites import passes
from spotfare._strategy.game import ROUNDING, Game, hazard


def evasion_pct_at(game: Game, frequencies: Floats) -> Floats:
    """(17) for each row of site frequencies."""
    batches = passes.in_lanes(hazard(frequencies * game.exposure))
    limit = float(hazard(game.threshold * (1 - ROUNDING)))
    per_part = game.rows.each(
        lambda part: [passes.weight_below(part, b, game.opportunists, limit) for b in batches]
    )
    evaders = np.sum(per_part, axis=0).ravel()[: len(frequencies)]
    return np.asarray(100 * evaders / game.passengers.sum())


def simulate(game: Game, schedule: Schedule, runs: Iterable[Array]) -> Floats:
    """Evasion after each day (columns) of each run of drawn allocations (rows)."""
    staffed = schedule.staffed(game.rows.sites)
    game = game.on(game.rows.restricted(staffed.sum(axis=0) > 0))
    seen = (np.cumsum(staffed[run], axis=0) / np.arange(1, len(run) + 1)[:, None] for run in runs)
    return np.array([evasion_pct_at(game, frequencies) for frequencies in seen])

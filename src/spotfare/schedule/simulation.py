"""Evasion when passengers judge each site by how often they have seen it staffed (27)."""

from collections.abc import Iterator, Sequence

import numpy as np

from spotfare._arrays import Array, Floats, Lists
from spotfare._kernels import batches
from spotfare.game.core import CoreGame, hazard
from spotfare.game.response import ROUNDING, LogNormal, OneThreshold
from spotfare.sites.rows import Rows


def simulate(game: CoreGame, runs: Sequence[Lists], days: Array, in_use: Array) -> Floats:
    """Return evasion after each of these rising days (columns) of each run (rows).

    A run lists the sites that are staffed on each of its days. All are among those `in_use`.
    """
    if not isinstance(game.rows, Rows):
        return np.array([list(_one_day_at_a_time(game, run, days)) for run in runs])
    if len(days) <= batches.LANES:  # so few passes are quicker than pooling the types
        seen = np.concatenate([_frequencies(run, days, game.rows.sites) for run in runs])
        return _evasion_pct(game, seen).reshape(len(runs), len(days))
    game = game.only(in_use).pooled()
    runs = [Lists(run.starts, np.searchsorted(in_use, run.values)) for run in runs]
    return np.array([_evasion_pct(game, _frequencies(run, days, len(in_use))) for run in runs])


def _one_day_at_a_time(game: CoreGame, run: Lists, days: Array) -> Iterator[float]:
    """A patrol's passes are quick, and its hops too many to hold for all days at once."""
    for day in days:
        seen = np.bincount(run.values[: run.starts[day]], minlength=game.rows.sites)
        yield game.evasion_pct(game.risk(seen / day))


def _frequencies(run: Lists, days: Array, sites: int) -> Floats:
    """Return how often each site (columns) was staffed up to each of these days (rows)."""
    added = np.zeros((len(days) + 1, sites))
    np.add.at(added, (np.searchsorted(days, run.owners() + 1), run.values), 1)
    return np.asarray(np.cumsum(added[:-1], axis=0) / days[:, None])


def _evasion_pct(game: CoreGame, frequencies: Floats) -> Floats:
    """Return (17) for each row of frequencies. The built-in responses have a kernel for that."""
    if type(game.response) not in (OneThreshold, LogNormal) or game.spills_over:
        return np.array([game.evasion_pct(game.risk(seen)) for seen in frequencies])
    lanes = batches.in_lanes(hazard(frequencies * game.exposure))
    spread = float(game.response.spread)
    threshold = game.threshold if spread else game.threshold * (1 - ROUNDING)
    passengers = (game.opportunists, threshold, spread)
    per_part = game.trees.each(
        lambda part: [batches.weight_evading(part, days, *passengers) for days in lanes]
    )
    evaders = np.sum(per_part, axis=0).ravel()[: len(frequencies)]
    return game.as_pct(evaders)

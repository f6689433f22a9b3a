"""One cell's schedule and its figures."""

import time

import numpy as np

from spotfare._io.files import read_json, write_json
from spotfare._io.parquet import read_columns
from spotfare.model.prepared import PreparedGame
from spotfare.model.schedule import Schedule
from spotfare.model.strategy import Strategy
from spotfare.strategy.region import Region
from spotfare.strategy.relaxation import Relaxation
from spotfare.study.job import Job
from spotfare.study.stored import load_game


def run(job: Job) -> None:
    strategy = _load_strategy(job, load_game(job))
    start = time.process_time()
    schedule = strategy.schedule(job.settings["method"])
    seconds = time.process_time() - start
    figures = {
        "generated": schedule.generated,
        "useful": schedule.useful,
        "likeliest_for_80_pct": _likeliest_for(schedule, 0.8),
        "schedule_relaxed_revenue": schedule.relaxed_revenue,
        "schedule_revenue": schedule.revenue,
        "schedule_evasion_pct": schedule.evasion_pct,
        "true_evasion_pct": schedule.true_evasion_pct,
        "schedule_seconds": seconds,
        "schedule_method": schedule.method,
    }
    schedule.mixture.write(job.output["schedule"])
    write_json(job.output["figures"], figures)


def _load_strategy(job: Job, game: PreparedGame) -> Strategy:
    (probability,) = read_columns(job.input["strategy"], "probability")
    region = Region.plain(len(probability), job.teams)
    if job.settings["method"] == "systematic":
        return Strategy(game, probability, region)
    figures = read_json(job.input["figures"])
    full_fares = game.core.full_fares or 1.0
    bound = figures.get("relaxed_bound", figures["bound"])  # version 0.1 had only the second
    relaxation = Relaxation(
        probability, figures["relaxed_revenue"] / full_fares, bound / full_fares
    )
    return Strategy(game, probability, region, "revenue", relaxation, job.settings["tolerance"])


def _likeliest_for(schedule: Schedule, share: float) -> int:
    """How many of the likeliest allocations hold this share of the probability."""
    held = np.cumsum(np.sort(schedule.probability)[::-1])
    return int(np.searchsorted(held.round(12), share)) + 1

"""One cell's strategy and its figures."""

import time

import numpy as np

from spotfare._io.files import write_json
from spotfare._io.parquet import write_columns
from spotfare.study.job import Job
from spotfare.study.stored import load_game


def run(job: Job) -> None:
    game = load_game(job)
    start = time.process_time()
    strategy = game.solve(job.teams, **job.settings["choice"])
    seconds = time.process_time() - start
    figures = {
        "bound": strategy.bound,
        "relaxed_revenue": strategy.relaxation.value * game.core.full_fares,
        "revenue": strategy.revenue,
        "gap_pct": strategy.gap_pct,
        "revenue_given_up_pct": strategy.revenue_given_up_pct,
        "evasion_pct": strategy.evasion_pct,
        "inspection_pct": strategy.inspection_pct,
        "zero_sites_pct": strategy.zero_sites_pct,
        "strategy_seconds": seconds,
        "relaxed_bound": strategy.relaxation.bound * game.core.full_fares,
        "evasion_bound_pct": strategy.evasion_bound_pct,
    }
    columns = {"site": np.arange(len(strategy.probability)), "probability": strategy.probability}
    write_columns(job.output["strategy"], columns)
    write_json(job.output["figures"], figures)

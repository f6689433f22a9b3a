"""Loading the game of one instance and site type, quickly."""

import numpy as np

from spotfare._io.parquet import read_columns
from spotfare.game.core import CoreGame
from spotfare.model.prepared import PreparedGame
from spotfare.sites.rows import Rows
from spotfare.study.job import Job


def load_game(job: Job) -> PreparedGame:
    """From the job's files `rows`, `quickest`, `sites` and `demand`, its fares and spread."""
    files = job.input
    exposure, lat, lon = read_columns(files["sites"], "exposure", "lat", "lon")
    passengers, opportunists = read_columns(files["demand"], "passengers", "opportunists")
    rows = Rows.read(files["rows"], job.threads)
    terms = {**job.settings["fares"], "spread": job.settings["spread"]}
    core = CoreGame(rows, exposure, passengers.astype(float), opportunists, **terms)
    core.relaxed(np.zeros(rows.sites))  # starts numba, so that no timing includes that
    return PreparedGame(core, Rows.read(files["quickest"], job.threads), lat, lon)

"""Loading the game of one instance and site type, quickly."""

from collections.abc import Mapping

import numpy as np

from spotfare._parquet import read_columns
from spotfare._sites.rows import Rows
from spotfare._strategy.game import Game


def load_game(files: Mapping[str, str], fares: Mapping[str, float], threads: int = 1) -> Game:
    """`files` names the rows, sites and demand."""
    (exposure,) = read_columns(files["sites"], "exposure")
    passengers, opportunists = read_columns(files["demand"], "passengers", "opportunists")
    rows = Rows.read(files["rows"], threads)
    game = Game(rows, exposure, passengers.astype(float), opportunists, **fares)
    game.relaxed(np.zeros(rows.sites))  # starts numba, so that no timing includes that
    return game

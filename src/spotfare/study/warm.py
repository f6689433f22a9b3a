"""Compile a study's kernels, before parallel jobs would each do so: python -m this module."""

import numpy as np
import pandas as pd

from spotfare._arrays import Lists
from spotfare.model.game import Game
from spotfare.network.demand.route import Routed, find_paths
from spotfare.network.model import Network
from spotfare.network.paths import Paths


def warm(path_search: bool = True) -> None:
    """Take two links in a row through every stage. Their paths are known without a search."""
    stops = pd.DataFrame({"stop_id": [0, 1, 2], "lat": 0.0, "lon": 0.0})
    links = pd.DataFrame({"from_stop": [0, 1], "to_stop": [1, 2]})
    network = Network.from_tables(stops, links.assign(line="1", minutes=1, buses=8))
    demand = pd.DataFrame({"origin": [0, 1], "destination": [1, 2], "passengers": [1.0, 2.0]})
    if path_search:
        find_paths(network, demand, 1)
    origin = np.arange(2, dtype=np.int32)
    ridden = Lists(np.arange(3), np.arange(2, dtype=np.int16))
    paths = Paths(origin, origin + 1, np.arange(3), np.ones(2), ridden)
    game = Game(network, Routed(demand, paths), ticket=1, fine=3)
    schedule = game.solve(1).schedule()
    schedule.simulate(days=1)
    _ = schedule.true_evasion_pct
    game.replace(spread=1).solve(1, "evasion")


if __name__ == "__main__":
    warm()

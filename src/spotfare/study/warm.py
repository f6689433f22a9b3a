"""Compile every kernel once, before parallel jobs would each do so: python -m this module."""

import pandas as pd

from spotfare.model.game import Game
from spotfare.network.model import Network


def warm() -> None:
    """Take a network of two links through every stage."""
    stops = pd.DataFrame({"stop_id": [0, 1, 2], "lat": 0.0, "lon": 0.0})
    links = pd.DataFrame({"from_stop": [0, 1], "to_stop": [1, 2]})
    network = Network.from_tables(stops, links.assign(line="1", minutes=1, buses=8))
    demand = pd.DataFrame({"origin": [0, 1], "destination": [1, 2], "passengers": [1, 2]})
    game = Game(network, demand, ticket=1, fine=3)
    game.replace(spread=1).solve(1, "evasion")
    schedule = game.solve(1).schedule()
    schedule.simulate(days=1)
    _ = schedule.true_evasion_pct


if __name__ == "__main__":
    warm()

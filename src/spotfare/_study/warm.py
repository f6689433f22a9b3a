"""Compile every kernel once, before parallel jobs would each do so: python -m this module."""

import numpy as np
import pandas as pd

from spotfare._instance.draws import draw_times
from spotfare._network.model import Network
from spotfare._paths.quickest import quickest_paths
from spotfare._schedule.assess import assess_schedule
from spotfare._schedule.systematic import systematic_schedule
from spotfare._simulation.evasion import evasion_pct_at
from spotfare._sites.define import define_sites
from spotfare._sites.meet import meet
from spotfare._strategy.game import Game
from spotfare._strategy.relaxation import nearby


def warm() -> None:
    """Take a network of one link through every stage."""
    stops = pd.DataFrame({"name": ["a", "b"], "lat": 0.0, "lon": 0.0})
    link = {"link": 0, "from_stop": 0, "to_stop": 1, "line": "1", "edge": 0, "km": 1.0, "buses": 1}
    network = Network(stops, pd.DataFrame([{**link, "boards": True, "alights": True}]))
    times, one = draw_times(network, 0, 0, (1, 1), (1, 1), (1, 1)), np.ones(1)
    paths = quickest_paths(network, times, np.array([0]), np.array([1]), 1)
    rows, _ = meet(network, define_sites(network, times, "edge", 1, 0), paths)
    game = Game(rows, one, one, one, 1.0, 2.0)
    nearby(game, one, 1.0).traffic()
    assess_schedule(game, systematic_schedule(one, 1, one, one))
    evasion_pct_at(game, one[None])


if __name__ == "__main__":
    warm()

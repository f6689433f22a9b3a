"""Scoring your own strategy: inspect where most buses run, and compare that with the optimum.

It prints:

    By buses: 20% evade, the gap is 14%
    Solved: 12% evade, the gap is 0%
    <Schedule by systematic: 81 useful of 81 allocations>
"""

from pathlib import Path

import pandas as pd

import spotfare as sf

feed = Path(__file__).parents[1] / "resources/berlin-bvg-bus-2021-03-23.zip"
network = sf.Network.from_gtfs(feed, "2021-03-23", centre=(52.5096, 13.376), radius_km=2)
ids = network.stops["stop_id"]
demand = pd.merge(ids.rename("origin"), ids.rename("destination"), how="cross")
game = sf.Game(network, demand.assign(passengers=1), skip_unusable=True)

teams = 2
buses = game.sites["buses"]
mine = game.evaluate(teams * buses / buses.sum())
best = game.solve(teams)

for name, strategy in (("By buses", mine), ("Solved", best)):
    print(f"{name}: {strategy.evasion_pct:.0f}% evade, the gap is {strategy.gap_pct:.0f}%")
print(mine.schedule())  # daily allocations with exactly those probabilities

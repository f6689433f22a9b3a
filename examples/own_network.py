"""Your own network: three tables in, a strategy and a schedule out.

It prints:

    <Network: 6 stops, 6 edges, 2 lines>
                    name  probability
    0   Harbour – Market         0.20
    1   Market – Station         0.20
    2    Market – Campus         0.14
    3  Market – Hospital         0.14
    4  Campus – Hospital         0.09
    5   Campus – Stadium         0.24
    Revenue is 436.5, and no strategy gets above 436.5.
    1.9% are checked. The simulation has 150 days.
"""

from itertools import pairwise, permutations

import pandas as pd

import spotfare as sf

stops = pd.DataFrame(
    [
        ("A", "Harbour", 54.320, 10.140),
        ("B", "Market", 54.323, 10.130),
        ("C", "Station", 54.315, 10.125),
        ("D", "Campus", 54.335, 10.120),
        ("E", "Hospital", 54.330, 10.145),
        ("F", "Stadium", 54.345, 10.125),
    ],
    columns=["stop_id", "name", "lat", "lon"],
)
routes = {"1": "ABDF", "2": "CBED"}
links = pd.DataFrame(
    {"from_stop": here, "to_stop": there, "line": line, "minutes": 4, "buses": 24}
    for line, route in routes.items()
    for direction in (route, route[::-1])
    for here, there in pairwise(direction)
)
demand = pd.DataFrame(permutations("ABCDEF", 2), columns=["origin", "destination"])
demand["passengers"] = 30

network = sf.Network.from_tables(stops, links)  # paths of CSV or xlsx files work too
game = sf.Game(network, demand, sites=sf.Edges(checks=3), ticket=1.5, fine=75)
strategy = game.solve(teams=1)
schedule = strategy.schedule("column_generation")
days = schedule.simulate(days=150, seed=1)

print(network)
print(game.sites.assign(probability=strategy.probability)[["name", "probability"]].round(2))
print(f"Revenue is {strategy.revenue:.1f}, and no strategy gets above {strategy.bound:.1f}.")
print(f"{strategy.inspection_pct:.1f}% are checked. The simulation has {len(days)} days.")

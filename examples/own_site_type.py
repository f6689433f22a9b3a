"""Your own site type: a team that rides one line for its whole shift.

To use the class in a study, copy this file into the working folder and set
`site_types: [edge, own_site_type:Lines]`.

It prints:

    Edges: 2,231 of at most 2,236
    Districts: 2,525 of at most 2,532
    Stations: 1,648 of at most 1,651
    Lines: 2,121 of at most 2,126
"""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

import spotfare as sf


@dataclass
class Lines:
    """One site per line. A team checks some of its runs from end to end."""

    runs_checked: float = 2

    def sites(self, network):
        for line, links in network.links.groupby("line"):
            runs = links.groupby("edge")["buses"].sum().max()
            yield sf.Site(line, links=links["link"], checks=self.runs_checked, buses=runs)


if __name__ == "__main__":
    feed = Path(__file__).parents[1] / "resources/berlin-bvg-bus-2021-03-23.zip"
    network = sf.Network.from_gtfs(feed, "2021-03-23", centre=(52.5096, 13.376), radius_km=2)
    ids = network.stops["stop_id"]
    demand = pd.merge(ids.rename("origin"), ids.rename("destination"), how="cross")
    # Some pairs are one stop twice, and some have no journey.
    game = sf.Game(network, demand.assign(passengers=1), skip_unusable=True)
    for sites in (sf.Edges(), sf.Districts(), sf.Stations(), Lines()):
        strategy = game.replace(sites=sites).solve(teams=1)
        print(f"{type(sites).__name__}: {strategy.revenue:,.0f} of at most {strategy.bound:,.0f}")

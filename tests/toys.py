"""Small random networks, taken through the fast code as far as the game."""

from dataclasses import dataclass
from itertools import pairwise, permutations

import numpy as np
import pandas as pd
from hypothesis import strategies as st

from spotfare._instance.draws import draw_times
from spotfare._network.build import assemble
from spotfare._network.model import WALK, Network, Times
from spotfare._paths.model import Paths
from spotfare._paths.quickest import quickest_paths
from spotfare._sites.define import define_sites
from spotfare._sites.meet import meet
from spotfare._sites.rows import Rows
from spotfare._strategy.game import Game

seeds = st.integers(0, 2**32 - 1)
site_types = st.sampled_from(["edge", "district"])


def network_of(links, rng=None):
    """links: (from, to, line, buses), and optionally boards and alights."""
    rng = rng or np.random.default_rng(0)
    count = 1 + max(max(link[:2]) for link in links)
    ids = [f"{i:03}" for i in range(count)]
    lat, lon = 52 + 0.03 * rng.random(count), 13 + 0.05 * rng.random(count)
    stops = pd.DataFrame({"stop_id": ids, "name": ids, "lat": lat, "lon": lon})
    columns = ["from_stop", "to_stop", "line", "buses", "boards", "alights"]
    table = pd.DataFrame([(*link, True, True)[:6] for link in links], columns=columns)
    return assemble(stops, table.drop_duplicates(columns[:3]))


def random_network(rng, stops, lines, awkward=False):
    """If awkward: with one-way lines, loops, boarding limits and walks."""
    links = []
    for line in range(lines):
        route = rng.permutation(stops)[: rng.integers(2, min(stops, 6) + 1)].tolist()
        if awkward and len(route) > 2 and rng.random() < 0.4:
            route.append(route[rng.integers(len(route) - 2)])
        for way in [route] if awkward and rng.random() < 0.5 else [route, route[::-1]]:
            for a, b in pairwise(way):
                allowed = rng.random(2) > (0.25 if awkward else -1)
                links.append((a, b, f"L{line}", rng.integers(1, 12), *allowed))
    for _ in range(rng.integers(3) if awkward else 0):
        a, b = rng.permutation(stops)[:2]
        links += [(a, b, WALK, 0), (b, a, WALK, 0)]
    return network_of(links, rng)


def random_times(rng, network, ties=False):
    """Transfers vary so much that a detour can beat one."""
    times = draw_times(network, int(rng.integers(2**32)), 0, (20, 30), (0, 3), (0, 25))
    if ties:
        tables = (times.minutes, times.dwell, times.transfers)
        return Times(*(table.assign(minutes=table["minutes"] // 4) for table in tables))
    return times


def all_paths(network, times, k, threads=1):
    origin, destination = np.array(list(permutations(range(len(network.stops)), 2))).T
    return quickest_paths(network, times, origin, destination, k, threads)


@dataclass
class Toy:
    network: Network
    times: Times
    paths: Paths
    sites: pd.DataFrame
    game: Game
    quickest: Rows


def toy(seed, site_type="edge", stops=7, lines=3, fine=None, k=4):
    """Exposure is often 1, and a low fine drives probabilities to 1."""
    rng = np.random.default_rng(seed)
    network = random_network(rng, stops, lines)
    times = random_times(rng, network)
    paths = all_paths(network, times, k).reachable()
    sites = define_sites(network, times, site_type, rng.integers(2, 9), rng.uniform(3, 15))
    rows, quickest = meet(network, sites, paths)
    passengers = rng.integers(2, 8, rows.types).astype(float)
    opportunists = passengers * rng.uniform(0, 0.5, rows.types)
    exposure = sites["exposure"].to_numpy(copy=True)
    fine = fine or float(rng.choice([2, 3, 6, 15, 75]))
    game = Game(rows, exposure, passengers, opportunists, 1.5, fine)
    return Toy(network, times, paths, sites, game, quickest)


def random_strategy(rng, sites, teams):
    """With sites at 0 and at 1."""
    probability = np.minimum(rng.exponential(1, sites) * (rng.random(sites) < 0.7), 1)
    return probability * min(1, teams / (probability.sum() or 1))

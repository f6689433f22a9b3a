"""The study's instances in memory."""

from pathlib import Path

import numpy as np

from spotfare._instance.draws import draw_demand, draw_times
from spotfare._network.model import Network, Times
from spotfare._paths.model import Paths
from spotfare._paths.quickest import quickest_paths
from spotfare._settings.study import StudySettings
from spotfare._sites.define import define_sites, draw_checks
from spotfare._sites.meet import meet
from spotfare._strategy.game import Game
from spotfare._study.network import build_network

ROOT = Path(__file__).parents[1]
STUDY = StudySettings()


def berlin(radius_km: float | None = STUDY.network.radius_km) -> Network:
    settings = STUDY.network.model_dump() | {"radius_km": radius_km}
    return build_network(ROOT / STUDY.network.feed, settings)[0]


def times_of(network: Network, instance: int) -> Times:
    return draw_times(network, STUDY.seed, instance, **STUDY.travel.model_dump())


def paths_of(network: Network, times: Times) -> Paths:
    return quickest_paths(network, times, *np.triu_indices(len(network.stops), 1), STUDY.paths.k)


def play(network: Network, instance: int, site_type: str) -> Game:
    times, options = times_of(network, instance), STUDY.sites
    checks = draw_checks(network, site_type, STUDY.seed, instance, options.checks)
    counted = getattr(options.buses_counted, site_type)
    sites = define_sites(network, times, site_type, checks, options.district_minutes, counted)
    rows, _ = meet(network, sites, paths_of(network, times))
    demand = draw_demand(len(network.stops), STUDY.seed, instance, **STUDY.demand.model_dump())
    columns = (sites["exposure"], demand["passengers"], demand["opportunists"])
    return Game(rows, *(c.to_numpy(float, copy=True) for c in columns), **STUDY.fares.model_dump())

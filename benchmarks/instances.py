"""The study's instances in memory."""

import zipfile
from pathlib import Path

import pandas as pd

from spotfare import Game, Network
from spotfare.model.demand.travellers import Travellers
from spotfare.model.instances.draws import draw_demand, draw_site_type, draw_times
from spotfare.model.instances.network import build_network
from spotfare.network.demand.route import Routed, find_paths
from spotfare.network.parts import NetworkParts
from spotfare.study.dependencies import own_settings
from spotfare.study.settings import StudySettings

ROOT = Path(__file__).parents[1]
STUDY = StudySettings()
CONFIG = STUDY.model_dump(mode="json")
BERLIN = ROOT / STUDY.network.feed
CENTRE_OPTIONS = [
    "--centre",
    *map(str, STUDY.network.centre),
    f"--radius={STUDY.network.radius_km}",
]


def berlin_for_months(folder: Path) -> Path:
    """Unpack the Berlin feed, with its one day's buses on every day until the year's end."""
    zipfile.ZipFile(BERLIN).extractall(folder)
    (folder / "calendar_dates.txt").unlink(missing_ok=True)
    service = pd.read_csv(folder / "trips.txt", dtype=str)["service_id"][0]
    days = "monday,tuesday,wednesday,thursday,friday,saturday,sunday"
    calendar = f"service_id,{days},start_date,end_date\n{service}{',1' * 7},20210323,20211231\n"
    (folder / "calendar.txt").write_text(calendar)
    return folder


def berlin(
    instance: int, radius_km: float | None = STUDY.network.radius_km
) -> tuple[Network, pd.DataFrame]:
    """An instance's network and demand."""
    settings = own_settings("network", CONFIG) | {"radius_km": radius_km}
    network, pairs, _ = build_network({"feed": ROOT / STUDY.network.feed}, settings)
    graph = network.parts.graph
    times = draw_times(graph, instance=instance, **own_settings("times", CONFIG))
    demand = draw_demand(pairs, instance=instance, **own_settings("demand", CONFIG))
    return Network(NetworkParts(graph, times)), demand


def play(instance: int, site_type: str, radius_km: float | None = STUDY.network.radius_km) -> Game:
    network, demand = berlin(instance, radius_km)
    routed = Routed(demand, find_paths(network, demand, STUDY.paths.k))
    sites = draw_site_type(own_settings("sites", CONFIG, site_type), instance)
    return Game(network, Travellers(routed, routed), sites, **STUDY.fares.model_dump())

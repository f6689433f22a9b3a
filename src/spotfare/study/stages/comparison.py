"""One cell's comparison of methods, and their stress test."""

from dataclasses import replace

from spotfare._arrays import random_stream
from spotfare._io.files import write_json
from spotfare._io.parquet import read_columns
from spotfare.model.stress import stress_test
from spotfare.network.graph import Graph, Times
from spotfare.network.model import Network
from spotfare.sites.define import define_sites
from spotfare.sites.free import FreeRoutes
from spotfare.study.comparison import compare, strategies_by_method
from spotfare.study.draws import draw_site_type
from spotfare.study.job import Job
from spotfare.study.stored import load_game

_STRESSED = ("evasion", "revenue", "ridership")


def run(job: Job) -> None:
    settings = job.settings
    game = load_game(job)
    strategies = strategies_by_method(game, job.teams, settings)
    stream = random_stream(settings["seed"], job.instance, "compare", job.site_type, job.teams)
    write_json(job.output["comparison"], list(compare(strategies, settings, stream)))

    files = job.input
    graph = Graph.read(files["stops"], files["links"])
    network = Network(graph, Times.read(files["minutes"], files["dwell"], files["transfers"]))
    sites = define_sites(draw_site_type(settings["sites"], job.instance), network)
    origin, destination = read_columns(files["demand"], "origin", "destination")
    spreads = sorted({*settings["spreads"], settings["spread"]})
    records = stress_test(
        {method: strategies[method][0].probability for method in _STRESSED},
        [replace(game.core, spread=spread) for spread in spreads],
        FreeRoutes(network, sites),
        (origin, destination),
    )
    write_json(job.output["stress"], list(records))

"""The k quickest paths of every passenger type, in the order of the demand table."""

from spotfare._io.parquet import read_columns
from spotfare.network.graph import Graph, Times
from spotfare.network.quickest import quickest_paths
from spotfare.study.job import Job


def run(job: Job) -> None:
    files = job.input
    graph = Graph.read(files["stops"], files["links"])
    times = Times.read(files["minutes"], files["dwell"], files["transfers"])
    origin, destination = read_columns(files["pairs"], "origin", "destination")
    paths = quickest_paths(graph, times, origin, destination, job.settings["k"], job.threads)
    paths.write(job.output["paths"])

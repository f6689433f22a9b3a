"""Sites, and the rows that say which of them each path meets."""

from spotfare._io.parquet import write_frame
from spotfare.network.graph import Graph, Times
from spotfare.network.model import Network
from spotfare.network.paths import Paths
from spotfare.sites.define import define_sites
from spotfare.sites.meet import meet
from spotfare.study.draws import draw_site_type
from spotfare.study.job import Job


def run(job: Job) -> None:
    files = job.input
    graph = Graph.read(files["stops"], files["links"])
    times = Times.read(files["minutes"], files["dwell"], files["transfers"])
    sites = define_sites(draw_site_type(job.settings, job.instance), Network(graph, times))
    rows, quickest = meet(graph, sites, Paths.read(files["paths"]), job.threads)
    write_frame(job.output["sites"], sites.table)
    rows.write(job.output["rows"])
    quickest.write(job.output["quickest"])

"""The network, and the pairs of stops that passengers travel between."""

from spotfare._io.files import write_json
from spotfare._io.parquet import write_frame
from spotfare.study.job import Job
from spotfare.study.network import build_network


def run(job: Job) -> None:
    graph, pairs, facts = job.ready or build_network(job.input, job.settings)
    print(*facts["warnings"], sep="\n")
    write_frame(job.output["stops"], graph.stops)
    write_frame(job.output["links"], graph.links)
    write_frame(job.output["pairs"], pairs)
    write_json(job.output["facts"], facts)

"""An instance's travel times."""

from spotfare._io.parquet import write_frame
from spotfare.network.graph import Graph
from spotfare.study.draws import draw_times
from spotfare.study.job import Job


def run(job: Job) -> None:
    graph = Graph.read(job.input["stops"], job.input["links"])
    times = draw_times(graph, instance=job.instance, **job.settings)
    for name, path in job.output.items():
        write_frame(path, getattr(times, name))

"""One cell's comparison of methods."""

from spotfare._arrays import random_stream
from spotfare._io.files import write_json
from spotfare.study.comparison import compare
from spotfare.study.job import Job
from spotfare.study.stored import load_game


def run(job: Job) -> None:
    stream = random_stream(job.settings["seed"], job.instance, "compare", job.site_type, job.teams)
    records = compare(load_game(job), job.teams, job.settings, stream)
    write_json(job.output["comparison"], list(records))

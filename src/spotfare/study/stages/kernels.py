"""No rule's stage: what a worker compiles while others make the network and its paths."""

from spotfare.study.job import Job
from spotfare.study.warm import warm


def run(job: Job) -> None:
    warm(**job.settings)

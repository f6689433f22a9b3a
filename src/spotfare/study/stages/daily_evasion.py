"""The simulations of all cells in one table."""

from spotfare._io.parquet import write_frame
from spotfare.study.job import Job
from spotfare.study.tables.collect import daily_evasion


def run(job: Job) -> None:
    table = daily_evasion(job.settings["cells"], job.input["simulations"])
    write_frame(job.output["table"], table)

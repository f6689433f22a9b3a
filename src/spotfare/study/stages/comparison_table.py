"""The comparisons of all cells in one table."""

from spotfare._io.files import write_text
from spotfare.study.job import Job
from spotfare.study.tables.collect import comparison


def run(job: Job) -> None:
    table = comparison(job.settings["cells"], job.input["comparisons"])
    write_text(job.output["table"], table.to_csv(index=False))

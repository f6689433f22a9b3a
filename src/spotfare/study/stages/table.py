"""One table, as CSV, Markdown and LaTeX."""

from spotfare._io.formats import write_table
from spotfare.study.job import Job
from spotfare.study.tables.catalogue import make_table


def run(job: Job) -> None:
    table = make_table(job.wildcards["table"], job.input, job.settings)
    for path in job.output.values():
        write_table(path, table)

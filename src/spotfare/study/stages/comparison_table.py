"""The comparisons and stress tests of all cells, in a table each."""

from spotfare._io.files import write_text
from spotfare.study.job import Job
from spotfare.study.tables.collect import records


def run(job: Job) -> None:
    table = records(job.settings["cells"], job.input["comparisons"])
    write_text(job.output["table"], table.astype({"days": "Int64"}).to_csv(index=False))
    stress = records(job.settings["cells"], job.input["stress"])
    write_text(job.output["stress"], stress.to_csv(index=False))

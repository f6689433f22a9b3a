"""The results of all cells in one table."""

from pathlib import Path

from spotfare._io.files import write_text
from spotfare.study.damage import note_length
from spotfare.study.job import Job
from spotfare.study.made_with import adopt_record
from spotfare.study.tables.collect import summary


def run(job: Job) -> None:
    table = summary(job.settings["cells"], job.input["strategies"], job.input["schedules"])
    write_text(job.output["table"], table.to_csv(index=False))
    note_length(job.output["table"])
    adopt_record(Path(job.output["table"]))

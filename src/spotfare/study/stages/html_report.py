"""The study's report."""

from spotfare._io.files import write_text
from spotfare.study.job import Job
from spotfare.study.report import headline, study_report


def run(job: Job) -> None:
    write_text(job.output["page"], study_report(job.input, job.settings))
    print(*headline(job.input, job.settings), sep="\n")

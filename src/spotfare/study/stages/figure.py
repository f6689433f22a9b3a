"""One figure, as PNG and PDF."""

from spotfare.plotting.style import save, style
from spotfare.study.figures.catalogue import make_figure
from spotfare.study.job import Job


def run(job: Job) -> None:
    with style():
        figure = make_figure(job.wildcards["figure"], job.input, job.settings)
        save(figure, job.output.values(), job.settings["dpi"])

"""One cell's evasion, day by day."""

from spotfare._arrays import random_stream
from spotfare._io.parquet import write_columns
from spotfare.model.schedule import Schedule
from spotfare.schedule.draws import draw_days
from spotfare.schedule.mixture import Mixture
from spotfare.study.job import Job
from spotfare.study.stored import load_game


def run(job: Job) -> None:
    settings = job.settings
    mixture = Mixture.read(job.input["schedule"])
    cell = (settings["seed"], job.instance, "days", job.site_type, job.teams)
    runs = [
        draw_days(mixture, settings["days"], settings["balanced"], random_stream(*cell, run))
        for run in range(settings["replications"])
    ]
    schedule = Schedule(load_game(job), mixture, "stored")
    write_columns(job.output["simulation"], schedule.day_by_day(runs))

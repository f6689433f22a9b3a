"""One cell's evasion, day by day."""

from _job import job

with job(snakemake) as settings:
    import numpy as np

    from spotfare._arrays import random_stream
    from spotfare._parquet import write_columns
    from spotfare._schedule.model import Schedule
    from spotfare._simulation.draws import draw_days
    from spotfare._simulation.evasion import simulate
    from spotfare._study.cell import load_game

    w = snakemake.wildcards
    game = load_game(snakemake.input, settings["fares"], snakemake.threads)
    schedule = Schedule.read(snakemake.input.schedule)
    cell = (settings["seed"], int(w.instance), "days", w.site_type, int(w.teams))
    runs = [
        draw_days(schedule, settings["days"], settings["balanced"], random_stream(*cell, run))
        for run in range(settings["replications"])
    ]
    evasion = simulate(game, schedule, runs)
    run, day = np.indices(evasion.shape).reshape(2, -1)
    columns = {"replication": run, "day": day + 1, "evasion_pct": evasion.ravel()}
    write_columns(snakemake.output.simulation, columns)

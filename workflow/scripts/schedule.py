"""One cell's schedule and its figures."""

from _job import job

with job(snakemake) as settings:
    import time

    from spotfare._files import read_json, write_json
    from spotfare._parquet import read_columns
    from spotfare._schedule.assess import assess_schedule
    from spotfare._schedule.generation import generate_schedule
    from spotfare._schedule.systematic import systematic_schedule
    from spotfare._study.cell import load_game

    files, teams = snakemake.input, int(snakemake.wildcards.teams)
    game = load_game(files, settings["fares"], snakemake.threads)
    (probability,) = read_columns(files.strategy, "probability")
    start = time.process_time()
    if settings["objective"] == "revenue":
        bound = read_json(files.figures)["bound"] / game.full_fares
        schedule = generate_schedule(game, teams, probability, bound, settings["tolerance"])
    else:
        schedule = systematic_schedule(probability, teams, *read_columns(files.sites, "lat", "lon"))
    seconds = {"schedule_seconds": time.process_time() - start}
    schedule.write(snakemake.output.schedule)
    write_json(snakemake.output.figures, assess_schedule(game, schedule) | seconds)

"""One cell's comparison of methods."""

from _job import job

with job(snakemake) as settings:
    from spotfare._arrays import random_stream
    from spotfare._files import write_json
    from spotfare._parquet import read_columns
    from spotfare._sites.rows import Rows
    from spotfare._study.cell import load_game
    from spotfare._study.comparison import compare

    files, w = snakemake.input, snakemake.wildcards
    game = load_game(files, settings["fares"], snakemake.threads)
    stream = random_stream(settings["seed"], int(w.instance), "compare", w.site_type, int(w.teams))
    place = read_columns(files.sites, "lat", "lon")
    records = compare(game, Rows.read(files.quickest), int(w.teams), place, settings, stream)
    write_json(snakemake.output.comparison, list(records))

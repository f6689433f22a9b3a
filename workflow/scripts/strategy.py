"""One cell's strategy and its figures."""

from _job import job

with job(snakemake) as settings:
    import time

    import numpy as np

    from spotfare._files import write_json
    from spotfare._parquet import write_columns
    from spotfare._sites.rows import Rows
    from spotfare._strategy.choose import assess, choose_strategy
    from spotfare._strategy.region import Region
    from spotfare._study.cell import load_game

    game = load_game(snakemake.input, settings["fares"], snakemake.threads)
    region = Region.plain(game.rows.sites, int(snakemake.wildcards.teams))
    start = time.process_time()
    strategy = choose_strategy(game, region, **settings["choice"])
    figures = assess(game, Rows.read(snakemake.input.quickest), strategy)
    figures["strategy_seconds"] = time.process_time() - start
    columns = {"site": np.arange(game.rows.sites), "probability": strategy.probability}
    write_columns(snakemake.output.strategy, columns)
    write_json(snakemake.output.figures, figures)

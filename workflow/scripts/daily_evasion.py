"""The simulations of all cells in one table."""

from _job import job

with job(snakemake) as settings:
    from spotfare._parquet import write_frame
    from spotfare._tables.collect import daily_evasion

    write_frame(snakemake.output[0], daily_evasion(settings["cells"], snakemake.input))

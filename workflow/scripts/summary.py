"""The figures of all cells in one table."""

from _job import job

with job(snakemake) as settings:
    from spotfare._files import write_text
    from spotfare._tables.collect import summary

    table = summary(settings["cells"], snakemake.input.strategies, snakemake.input.schedules)
    write_text(snakemake.output[0], table.to_csv(index=False))

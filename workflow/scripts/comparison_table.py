"""The comparisons of all cells in one table."""

from _job import job

with job(snakemake) as settings:
    from spotfare._files import write_text
    from spotfare._tables.collect import comparison

    write_text(
        snakemake.output[0], comparison(settings["cells"], snakemake.input).to_csv(index=False)
    )

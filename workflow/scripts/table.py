"""One table, as CSV, Markdown and LaTeX."""

from _job import job

with job(snakemake) as settings:
    from spotfare._tables.catalogue import make_table
    from spotfare._tables.formats import write_table

    table = make_table(snakemake.wildcards.table, snakemake.input, settings)
    for path in snakemake.output:
        write_table(path, table)

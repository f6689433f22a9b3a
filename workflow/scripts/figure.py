"""One figure, as PNG and PDF."""

from _job import job

with job(snakemake) as settings:
    from spotfare._figures.catalogue import make_figure
    from spotfare._figures.style import save, style

    with style():
        figure = make_figure(snakemake.wildcards.figure, snakemake.input, settings)
        save(figure, snakemake.output, settings["dpi"])

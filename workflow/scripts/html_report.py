"""The study's report."""

from _job import job

with job(snakemake) as settings:
    from spotfare._files import write_text
    from spotfare._pages.study import study_report

    write_text(snakemake.output[0], study_report(snakemake.input, settings))

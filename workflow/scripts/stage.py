"""A job in a process of its own, where there are no workers. See rules/stage.smk."""

from spotfare.study.worker import work_and_exit

work_and_exit(snakemake)

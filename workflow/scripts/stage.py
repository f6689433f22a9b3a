"""Every rule's script. The rule's parameter `stage` names a module of spotfare.study.stages."""

from spotfare.study.job import run_and_exit

run_and_exit(snakemake)

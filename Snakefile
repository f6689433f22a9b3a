# The spot-fare inspection study. docs/configuration.md lists its settings.

from snakemake.utils import min_version

min_version("9.0")


include: "rules/common.smk"
include: "rules/network.smk"
include: "rules/instance.smk"
include: "rules/paths.smk"
include: "rules/sites.smk"
include: "rules/strategy.smk"
include: "rules/schedule.smk"
include: "rules/simulation.smk"
include: "rules/tables.smk"
include: "rules/figures.smk"
include: "rules/comparison.smk"
include: "rules/report.smk"


rule all:
    default_target: True
    input:
        "results/report.html",

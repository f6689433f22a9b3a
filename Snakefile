# The spot-fare inspection study. docs/configuration.md lists its settings.
# Snakemake's default target is the first rule of the main file, so both Snakefiles begin with it.


rule all:
    input:
        "results/report.html",


include: "workflow/rules/study.smk"

rule compare:
    """Five ways to place the teams of one cell."""
    input:
        **GAME,
        **QUICKEST,
    output:
        comparison=CELL + "/comparison.json",
    log:
        "{root}/logs/comparison/{instance}-{site_type}-n{teams}.log",
    group:
        on_cluster("cells")
    threads: stage_threads
    resources:
        **stage_resources("comparison"),
    params:
        **stage_params("comparison"),
    script:
        "../workflow/scripts/comparison.py"


COMPARED = list(study.cells(teams=study.base.comparison.teams))


rule comparison_table:
    input:
        [study.file("comparison", "comparison.json", cell) for cell in COMPARED],
    output:
        "results/tables/comparison.csv",
    log:
        "results/logs/comparison_table.log",
    group:
        on_cluster("report")
    resources:
        **LIGHT,
    params:
        settings={"cells": COMPARED},
        code=study.code("comparison_table"),
    script:
        "../workflow/scripts/comparison_table.py"


rule comparison:
    """Outside the default target: `snakemake --cores 8 comparison`."""
    input:
        "results/figures/comparison.png",

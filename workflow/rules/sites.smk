# The sites of one type, and those that each path meets.
use rule stage as sites with:
    input:
        **NETWORK,
        **TIMES,
        **made_by("paths", paths="paths.parquet"),
    output:
        sites=SITES + "/sites.parquet",
        rows=SITES + "/rows.bin",
        quickest=SITES + "/quickest_rows.bin",
    log:
        "{root}/logs/sites/{instance}-{site_type}.log",
    priority: 1
    group:
        on_cluster("prepare")
    threads: stage_threads
    resources:
        **stage_resources("sites"),
    params:
        **stage_params("sites"),

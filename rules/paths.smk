rule paths:
    """The k quickest paths of every pair of stops."""
    input:
        **NETWORK,
        **TIMES,
    output:
        paths=INSTANCE + "/paths.parquet",
    log:
        "{root}/logs/paths/{instance}.log",
    group:
        on_cluster("prepare")
    threads: stage_threads
    resources:
        **stage_resources("paths"),
    params:
        **stage_params("paths"),
    script:
        "../workflow/scripts/paths.py"

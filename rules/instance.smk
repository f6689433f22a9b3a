rule times:
    """Random minutes per link, dwell and transfer."""
    input:
        **NETWORK,
    output:
        minutes=INSTANCE + "/minutes.parquet",
        dwell=INSTANCE + "/dwell.parquet",
        transfers=INSTANCE + "/transfers.parquet",
    log:
        "{root}/logs/times/{instance}.log",
    group:
        on_cluster("prepare")
    resources:
        **stage_resources("times"),
    params:
        **stage_params("times"),
    script:
        "../workflow/scripts/times.py"


rule demand:
    """Random passengers per pair of stops."""
    input:
        **made_by("network", stops="stops.parquet"),
    output:
        demand=INSTANCE + "/demand.parquet",
    log:
        "{root}/logs/demand/{instance}.log",
    group:
        on_cluster("prepare")
    resources:
        **stage_resources("demand"),
    params:
        **stage_params("demand"),
    script:
        "../workflow/scripts/demand.py"

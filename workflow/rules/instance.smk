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
    run:
        run_stage(input, output, params, wildcards, threads, log)


rule demand:
    """Passengers per type: random, unless a demand file gives them."""
    input:
        **PAIRS,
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
    run:
        run_stage(input, output, params, wildcards, threads, log)

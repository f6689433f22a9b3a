rule network:
    """Stops and links from the GTFS feed."""
    input:
        # The feed's content is in the params, so a mere copy or download reruns nothing.
        feed=lambda w: ancient(study.feed(w.root)),
    output:
        stops="{root}/network/stops.parquet",
        links="{root}/network/links.parquet",
        facts="{root}/network/facts.json",
    log:
        "{root}/logs/network.log",
    localrule: True
    resources:
        **LIGHT,
    params:
        **stage_params("network"),
    script:
        "../workflow/scripts/network.py"

def network_inputs(wildcards):
    """Their content is in the params, so a mere copy or download reruns nothing."""
    check_memory()  # every job of the study descends from this rule
    return {name: ancient(str(path)) for name, path in study.inputs(wildcards.root).items()}


# Stops, links and passenger types, from a GTFS feed or from tables.
use rule stage as network with:
    input:
        unpack(network_inputs),
    output:
        stops="{root}/network/stops.parquet",
        links="{root}/network/links.parquet",
        pairs="{root}/network/pairs.parquet",
        facts="{root}/network/facts.json",
    log:
        "{root}/logs/network.log",
    localrule: True
    resources:
        **LIGHT,
    params:
        **stage_params("network"),

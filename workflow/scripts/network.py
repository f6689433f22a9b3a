"""The network from the feed."""

from _job import job

with job(snakemake) as settings:
    from spotfare._files import write_json
    from spotfare._parquet import write_frame
    from spotfare._study.network import build_network

    network, facts = build_network(snakemake.input.feed, settings)
    print(*facts["warnings"], sep="\n")
    write_frame(snakemake.output.stops, network.stops)
    write_frame(snakemake.output.links, network.links)
    write_json(snakemake.output.facts, facts)

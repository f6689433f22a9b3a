"""An instance's travel times."""

from _job import job

with job(snakemake) as settings:
    from spotfare._instance.draws import draw_times
    from spotfare._network.model import Network
    from spotfare._parquet import write_frame

    network = Network.read(snakemake.input.stops, snakemake.input.links)
    times = draw_times(network, instance=int(snakemake.wildcards.instance), **settings)
    for name, path in snakemake.output.items():
        write_frame(path, getattr(times, name))

"""The k quickest paths of every pair of stops, in the order of the demand table."""

from _job import job

with job(snakemake) as settings:
    import numpy as np

    from spotfare._network.model import Network, Times
    from spotfare._paths.quickest import quickest_paths

    files = snakemake.input
    network = Network.read(files.stops, files.links)
    times = Times.read(files.minutes, files.dwell, files.transfers)
    origin, destination = np.triu_indices(len(network.stops), 1)
    paths = quickest_paths(network, times, origin, destination, settings["k"], snakemake.threads)
    paths.write(snakemake.output.paths)

"""Sites, and the rows that say which of them each path meets."""

from _job import job

with job(snakemake) as settings:
    from spotfare._network.model import Network, Times
    from spotfare._parquet import write_frame
    from spotfare._paths.model import Paths
    from spotfare._sites.define import define_sites, draw_checks
    from spotfare._sites.meet import meet

    files, site_type = snakemake.input, snakemake.wildcards.site_type
    network = Network.read(files.stops, files.links)
    times = Times.read(files.minutes, files.dwell, files.transfers)
    instance = int(snakemake.wildcards.instance)
    checks = draw_checks(network, site_type, settings["seed"], instance, settings["checks"])
    sites = define_sites(
        network, times, site_type, checks, settings["district_minutes"], settings["buses_counted"]
    )
    rows, quickest = meet(network, sites, Paths.read(files.paths), snakemake.threads)
    write_frame(snakemake.output.sites, sites)
    rows.write(snakemake.output.rows)
    quickest.write(snakemake.output.quickest)

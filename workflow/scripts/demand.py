"""An instance's passengers."""

from _job import job

with job(snakemake) as settings:
    from spotfare._instance.draws import draw_demand
    from spotfare._parquet import read_columns, write_frame

    (stops,) = read_columns(snakemake.input.stops, "stop")
    demand = draw_demand(len(stops), instance=int(snakemake.wildcards.instance), **settings)
    write_frame(snakemake.output.demand, demand)

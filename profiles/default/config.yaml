# Applies to every run and overrides --profile key by key, so nothing about resources belongs here.
scheduler: greedy # the default solves an integer program before each of 1,450 short jobs
rerun-incomplete: true
force-use-threads: true # jobs only wait for a worker; without this, each starts another Snakemake

# Checks the configuration, and defines what every rule file uses.

import re
import subprocess
import sys
from pathlib import Path

from spotfare._errors import SpotfareError
from spotfare._memory import machine_megabytes
from spotfare._study.layout import BASE, Study

INSTANCE = "{root}/instances/{instance}"
SITES = INSTANCE + "/{site_type}"
CELL = SITES + "/n{teams}"
# A cluster run names a number of jobs.
LOCAL = workflow.is_main_process and workflow.resource_settings.nodes is None


def refuse(error):
    print(f"spotfare: {error}", file=sys.stderr)
    sys.exit(2)


try:
    study = Study(Path(workflow.basedir), config, Path(".snakemake/spotfare"))
    if LOCAL:  # a cluster's nodes may be larger than this machine
        given = workflow.global_resources.get("mem_mb")
        memory = given.value if given and given.value else int(0.9 * machine_megabytes())
        study.check_memory(memory)
        workflow.register_resource("mem_mb", memory)  # jobs that run together must fit too
except SpotfareError as error:
    refuse(error)


wildcard_constraints:
    root="|".join(map(re.escape, study.settings)),
    instance=r"0|[1-9]\d*",
    teams=r"0|[1-9]\d*",
    site_type="edge|district",


onstart:
    subprocess.run([sys.executable, "-m", "spotfare._study.warm"], check=True)


def on_cluster(group):
    """A local run ignores groups, but its dry run would spend seconds on forming them."""
    return None if LOCAL else group


def made_by(stage, **names):
    """Inputs from an earlier stage, wherever that stage is shared from."""
    return {
        key: lambda w, name=name: study.file(stage, name, dict(w.items()))
        for key, name in names.items()
    }


def stage_params(stage):
    """Snakemake reruns a job when a plain dict or string in its params changes."""
    return {
        "settings": lambda w: study.own_settings(stage, dict(w.items())),
        "code": study.code(stage),
    }


def stage_resources(stage):
    return {
        "mem_mb": lambda w: study.megabytes(stage, w.root),
        "runtime": lambda w: study.minutes(stage, w.root),
    }


def stage_threads(wildcards):
    return study.threads(wildcards.root)


NETWORK = made_by("network", stops="stops.parquet", links="links.parquet")
TIMES = made_by(
    "times",
    minutes="minutes.parquet",
    dwell="dwell.parquet",
    transfers="transfers.parquet",
)
GAME = {
    **made_by("sites", sites="sites.parquet", rows="rows.bin"),
    **made_by("demand", demand="demand.parquet"),
}
QUICKEST = made_by("sites", quickest="quickest_rows.bin")
LIGHT = {"mem_mb": 700, "runtime": 2}

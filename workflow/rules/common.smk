# Checks the configuration, and defines what every rule file uses.

import re
import sys
from functools import cache
from pathlib import Path

from snakemake.logging import logger
from snakemake_interface_logger_plugins.common import LogEvent

from spotfare._errors import SpotfareError
from spotfare._io.yaml_files import as_typed
from spotfare._memory import machine_megabytes
from spotfare.model.inputs.catalogue import label, needs_demand
from spotfare.study.fingerprint import stage_digest
from spotfare.study.folders import BASE, DIGEST_LENGTH, GAME_FILES, SHARED
from spotfare.study.home import workflow_home
from spotfare.study.layout import Layout
from spotfare.study.workers import Workers

INSTANCE = "{root}/instances/{instance}"
SITES = f"{INSTANCE}/{{site_type}}"
CELL = f"{SITES}/n{{teams}}"
DIGEST = f"[0-9a-f]{{{DIGEST_LENGTH}}}"
IMPORTED = not workflow.modifier.is_main_snakefile()
HAS_WORKERS = workflow.is_main_process and not IMPORTED
SEVERAL_CORES = (workflow.resource_settings.cores or 1) > 1  # one worker compiles as it goes


def refuse(error):
    print(f"spotfare: {error}", file=sys.stderr)
    sys.exit(2)


def home():
    """The checkout that holds these rules. Rules fetched from afar use the installed package's."""
    checkout = Path(str(workflow.current_basedir.get_path_or_uri(secret_free=True))).parents[1]
    return checkout if (checkout / "resources").is_dir() else workflow_home()


workers = Workers()
if SEVERAL_CORES and HAS_WORKERS:  # while the network is checked
    workers.compile("path_search")
if not IMPORTED and sum(word.startswith("--configfile") for word in sys.argv) > 1:
    refuse("Snakemake would read only the last --configfile. Write `--configfile ONE TWO`.")
if workflow.storage_settings and workflow.storage_settings.default_storage_provider:
    refuse(
        "--default-storage-provider is not supported, as jobs share and map their files in place. "
        "Work in a folder that all nodes can see, and copy results/ elsewhere afterwards."
    )
try:
    typed = as_typed(config, [] if IMPORTED else workflow.config_settings.configfiles or [])
    study = Layout(home(), typed, Path(".snakemake/spotfare"), IMPORTED)
except SpotfareError as error:
    refuse(error)
if workflow.is_main_process:
    for note in study.idle_notes():
        print(f"Note: {note}", file=sys.stderr)
    for name, error in study.cannot_run.items():
        print(
            f"Note: the experiment '{name}' cannot run, and is left out. {error}", file=sys.stderr
        )


def jobs_run_here():
    """`--jobs` beside `--cores` is still a local run. Only the executor tells, after parsing."""
    if not workflow.is_main_process or workflow.execution_settings is None:
        return False
    if workflow.resource_settings.nodes is None:
        return True
    if workflow.dryrun or workflow.touch:  # the one trace that a cluster's executor then leaves
        return "mem_mb" not in (workflow.resource_settings.default_resources or {})
    return workflow.local_exec


def parts_among(jobs):
    """Yield the name of each experiment whose cells some jobs gather, and None for the study's own."""
    for job in jobs:
        stage = job.params.get("stage")
        if stage == "experiment_tables":
            yield job.wildcards.experiment
        elif stage == "summary" and job.wildcards.root == BASE:
            yield None


def cost_before_the_jobs(record):
    """A dry run has no `onstart`. Snakemake's first record of the jobs is the moment instead."""
    if getattr(record, "event", None) == LogEvent.RUN_INFO:
        logger.removeFilter(cost_before_the_jobs)
        say_cost()
    return True


def say_cost():
    planned = workflow.dag.needrun_jobs()
    jobs = [job for job in planned if "stage" in job.params.keys()]
    cores = workflow.resource_settings.cores if jobs_run_here() else None
    if jobs:
        stages = ((job.params.stage, job.wildcards_dict.get("root")) for job in jobs)
        print(study.estimate(stages, cores), file=sys.stderr)


def lift_rate_limit():
    """With a limit on jobs per second, each finished job leaves a timer that wakes the scheduler
    every second until the run ends. That soon takes a whole core, and only a cluster needs one.

    Snakemake has no such settings yet while it reads these rules.
    """
    if not any(word.startswith("--max-jobs-per") for word in sys.argv):
        workflow.scheduling_settings.max_jobs_per_timespan = None


@cache
def check_memory():
    """Called as the jobs are planned. A cluster's nodes may be larger than this machine."""
    if workflow.is_main_process and workflow.execution_settings and workflow.dryrun:
        logger.addFilter(cost_before_the_jobs)
    if jobs_run_here():
        given = workflow.global_resources.get("mem_mb")
        memory = given.value if given and given.value else int(0.9 * machine_megabytes())
        try:
            study.check_memory(memory)
        except SpotfareError as error:
            refuse(error)
        if not IMPORTED:
            workflow.register_resource("mem_mb", memory)  # jobs that run together must fit too
            lift_rate_limit()


wildcard_constraints:
    root="|".join([*map(re.escape, study.named_roots), f"{SHARED}/{DIGEST}"]),
    instance=r"0|[1-9]\d*",
    teams=r"0|[1-9]\d*",
    site_type="|".join(study.site_types),


def on_cluster(group):
    """A local run ignores groups, but its dry run would spend seconds on forming them."""
    local = workflow.is_main_process and workflow.resource_settings.nodes is None
    return None if local else group


def made_by(stage, **names):
    """Inputs from an earlier stage, wherever that stage is shared from."""
    return {
        key: lambda w, name=name: study.file(stage, name, dict(w.items()))
        for key, name in names.items()
    }


def stage_params(stage, settings=None):
    """Snakemake reruns a job when a plain dict or string in its params changes."""
    if settings is None:
        settings = lambda w: study.own_settings(stage, dict(w.items()))
    return {"stage": stage, "settings": settings, "code": stage_digest(stage)}


def stage_resources(stage):
    return {
        "mem_mb": lambda w: study.megabytes(stage, w.root),
        "runtime": lambda w: study.minutes(stage, w.root),
    }


def stage_threads(wildcards):
    return study.threads(wildcards.root)


def game_files(*stems):
    """Inputs that a game is opened from, by the names that the model has for them."""
    return {
        stem: lambda w, stem=stem: study.file(*GAME_FILES[stem], dict(w.items())) for stem in stems
    }


NETWORK = game_files("stops", "links")
PAIRS = made_by("network", pairs="pairs.parquet")
TIMES = game_files("minutes", "dwell", "transfers")
GAME = game_files("sites", "rows", "quickest", "demand")
LIGHT = {"mem_mb": 700, "runtime": 2}

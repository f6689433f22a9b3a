"""Bad input, failing jobs and killed runs."""

import os
import signal
import subprocess
import time

import pandas as pd
import pytest

from studies import CELLS, Folder


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"tems": [1]}, "Did you mean 'teams'"),
        ({"teams": [-1]}, "teams: should be greater"),
        ({"fares.fine": 1.5}, "must be above the ticket price"),
        ({"network.feed": "gone.zip"}, "gone.zip does not exist"),
        ({"network.stops": "stops.csv"}, "give both stops and links"),
        ({"site_types": ["absent:Lines"]}, "absent:Lines cannot be imported"),
        ({"site_types": ["spotfare:Edge"]}, "would share a folder"),
        ({"sites.options.Lines.runs": 2}, "site_types has no class 'lines'"),
        ({"network.date": "2021-03-27"}, "no service on 2021-03-27"),
    ],
)
def test_bad_input_gets_one_message_before_any_job(tmp_path, changes, message):
    said = Folder(tmp_path).run("--cores=1", changes=changes, status=2)
    assert said.count(message) == 1
    assert "Traceback" not in said
    assert not (tmp_path / "results").exists()


@pytest.mark.parametrize("options", ["--cores=1", "--cores=2 -j2", "--cores=2 -j2 -n"])
def test_a_job_too_large_for_the_memory_is_refused_at_once(tmp_path, options):
    said = Folder(tmp_path).run(*options.split(), "--resources", "mem_mb=200", status=2)
    assert "would need about 0." in said
    assert "network.radius_km or paths.k" in said
    assert not (tmp_path / "results").exists()


def test_a_cluster_may_have_more_memory_than_this_machine(tmp_path):
    cluster = ["--executor=cluster-generic", "--cluster-generic-submit-cmd=false", "-j2", "-n"]
    assert "Job stats" in Folder(tmp_path).run(*cluster, "--resources", "mem_mb=200")


def test_a_failed_job_leaves_its_cause_and_no_output(tmp_path):
    folder, cell = Folder(tmp_path, solver={"name": "gurobi"}), "results/instances/1/edge/n2"
    env = {"GRB_LICENSE_FILE": str(tmp_path / "absent.lic")}
    said = folder.run(f"{cell}/strategy.parquet", "--cores=2", status=1, env=env)
    assert "GRB_LICENSE_FILE" in said
    assert "GRB_LICENSE_FILE" in (tmp_path / "results/logs/strategy/1-edge-n2.log").read_text()
    assert list((tmp_path / cell).glob("*")) == []


@pytest.mark.slow
def test_a_killed_run_resumes_to_the_same_results(tmp_path):
    whole, broken = (Folder(tmp_path / name, teams=[2]) for name in ("whole", "broken"))
    whole.run(*CELLS, "--cores=2")
    call = broken.command(*CELLS, "--cores=2")
    with subprocess.Popen(call, start_new_session=True, stderr=subprocess.DEVNULL) as run:
        while not list(broken.path.glob("results/logs/schedule/*")):
            assert run.poll() is None
            time.sleep(0.02)
        os.killpg(run.pid, signal.SIGKILL)
    assert not (broken.path / CELLS[0]).exists()
    broken.run("--unlock")
    broken.run(*CELLS, "--cores=2")
    assert broken.results() == whole.results()


@pytest.mark.slow
def test_scenarios_run_beside_the_base_study(tmp_path):
    scenarios = {
        "007": {"fares.fine": 60, "solver.name": "gurobi"},
        "evasion": {"objective": "evasion"},
    }
    folder = Folder(tmp_path, teams=[1], site_types=["edge"], scenarios=scenarios)
    folder.run("results/tables/scenarios.csv", "results/figures/scenarios.png", "--cores=2")
    table = pd.read_csv(tmp_path / "results/tables/scenarios.csv", dtype={"scenario": str})
    evasion = dict(zip(table["scenario"], table["evasion_pct"], strict=True))
    assert evasion["007"] < evasion["base"] > evasion["evasion"]
    assert (
        len(list(tmp_path.rglob("paths.parquet")))
        == len(list(tmp_path.rglob("sites.parquet")))
        == 1
    )


def test_a_local_run_has_no_limit_on_jobs_per_second(tmp_path):
    """Its timers would take a core. Snakemake has moved the moment at which it can be lifted."""
    command = Folder(tmp_path).command("results/network/links.parquet", "--cores=1")
    program = "from snakemake.scheduling import job_scheduler as s; del s.JobRateLimiter; "
    command[1:3] = ["-c", program + "from snakemake.cli import main; main()"]
    assert subprocess.run(command, capture_output=True, check=False).returncode == 0

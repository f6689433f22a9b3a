"""Warm workers, and what a person sees of a run."""

import os
import pty
import re
import signal
import subprocess
import sys
import time
from contextlib import suppress

import psutil
import pytest

from studies import CELLS, ROOT, Folder

WAITING = """
import os, pathlib, time
import spotfare

class Waiting(spotfare.Edges):
    def sites(self, network):
        if pathlib.Path("wait").exists():
            pathlib.Path("scratch").write_text(str(os.getpid()))
            os.rename("scratch", "worker")
            time.sleep(600)
        return super().sites(network)
"""


def until(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def has_ended(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


@pytest.fixture
def stuck(tmp_path):
    """A run in which one job waits, with that job's worker and all of them."""
    folder = Folder(tmp_path, teams=[1], site_types=["edge", "waiting:Waiting"])
    (tmp_path / "waiting.py").write_text(WAITING)
    (tmp_path / "wait").touch()
    call = folder.command(*CELLS, "--cores=2", "--keep-going", "--logger=spotfare")
    with (tmp_path / "said").open("w") as said:
        run = subprocess.Popen(call, cwd=tmp_path, stderr=said, start_new_session=True)
    try:
        until((tmp_path / "worker").exists)
        worker = psutil.Process(int((tmp_path / "worker").read_text()))
        yield folder, run, worker, psutil.Process(run.pid).children()
    finally:
        with suppress(ProcessLookupError):
            os.killpg(run.pid, signal.SIGKILL)
        run.wait()


def test_a_killed_worker_fails_its_own_job_and_no_other(stuck):
    folder, run, worker, workers = stuck
    worker.kill()
    assert run.wait() == 1
    assert all(map(has_ended, workers))
    results = folder.path / "results"
    said = (folder.path / "said").read_text()
    assert "worker was ended by SIGKILL" in said
    assert "results/logs/sites/1-Waiting.log" in said
    assert "SIGKILL" in (results / "logs/sites/1-Waiting.log").read_text()
    assert list(results.glob("instances/1/Waiting/*")) == []
    assert (results / "instances/1/edge/n1/simulation.parquet").exists()
    (folder.path / "wait").unlink()
    assert folder.planned(None, *CELLS)["sites"] == 1


@pytest.mark.parametrize("ending", ["kill", "ctrl-c"])
def test_no_worker_outlives_the_run(stuck, ending):
    _, run, worker, workers = stuck
    assert worker in workers
    if ending == "kill":
        run.kill()  # Snakemake alone, which then has no chance to tidy up
    else:
        os.killpg(run.pid, signal.SIGINT)
    until(lambda: run.poll() is not None and all(map(has_ended, workers)))


@pytest.mark.slow
def test_jobs_without_warm_workers_give_the_same_results(tmp_path):
    """In a workflow that imports the study, every job is a process of its own."""
    warm, cold = (Folder(tmp_path / name, teams=[2], site_types=["edge"]) for name in "ab")
    warm.run(*CELLS, "--cores=1")
    cold.snakefile = cold.path / "Snakefile"
    cold.snakefile.write_text(
        f"module fares:\n    snakefile: {str(ROOT / 'workflow/Snakefile')!r}\n    config: config\n"
        "use rule * from fares\n"
    )
    cold.run(*CELLS, "--cores=2")
    assert cold.results() == warm.results()


def study(folder, *arguments, **options):
    folder.command()
    call = [sys.executable, "-m", "spotfare", "study", "--configfile=mine.json", *arguments]
    return subprocess.run(call, cwd=folder.path, text=True, check=True, **options)


def on_a_terminal(run):
    """All that `run` writes to a terminal, without the codes that move and colour it."""
    screen, terminal = pty.openpty()
    with subprocess.Popen(["cat"], stdin=screen, stdout=subprocess.PIPE) as reader:
        run(stderr=terminal, env=os.environ | {"TERM": "xterm", "COLUMNS": "100"})
        os.close(terminal)
        shown = reader.stdout.read().decode()
    os.close(screen)
    return re.sub(r"\x1b\[[\d;?]*\w", "", shown)


@pytest.mark.slow
def test_a_study_shows_its_progress_and_ends_with_the_headline(tmp_path):
    folder = Folder(tmp_path, teams=[2], site_types=["edge"])
    first = study(folder, capture_output=True)
    assert len((first.stderr + first.stdout).splitlines()) <= 30
    assert re.search(r"\] strategy is done; \d+ jobs left", first.stderr)
    assert re.fullmatch(
        r"Edges: at steady state [\d.]+% evade with 2 teams.* On day 20, .*\n"
        r"Open results/report.html\n",
        first.stdout,
    )
    assert re.search(r"1 cell to run: about \d+ s on \d cores?, and \d MB", first.stderr)
    log = re.search(r"Complete log\(s\): (.*)", first.stderr)[1]
    assert "rule strategy:" in (tmp_path / log).read_text()

    again = study(folder, capture_output=True)
    assert ("Nothing to be done" in again.stderr, again.stdout) == (True, first.stdout)
    target = "results/instances/1/edge/n1/strategy.json"
    assert "Job stats" in study(folder, target, "-n", capture_output=True).stdout
    shown = on_a_terminal(lambda **options: study(folder, target, **options))
    assert re.search(r"strategy \(1 job\) +━+ 100%", shown)
    assert "rule strategy:" in study(folder, target, "-f", "--full-log", capture_output=True).stderr


def test_a_plan_shows_a_bar_per_stage(town, tmp_path):
    feed = tmp_path / "[red].zip"
    feed.write_bytes(town.read_bytes())
    call = [sys.executable, "-m", "spotfare", "plan", feed.name, "--teams=2", "--out=plan"]
    shown = on_a_terminal(
        lambda **options: subprocess.run(call, cwd=tmp_path, check=True, **options)
    )
    for stage in (r"Reading \[red\].zip", r"Finding the paths[\w ]+", r"Placing teams[\w ]+"):
        assert re.search(stage + " +━+ 100%", shown)
    assert re.search(r"The plan +━+ 100%", shown)

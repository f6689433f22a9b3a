import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from studies import CELLS, ROOT, Folder


def why_no_slurm():
    for tool in ("slurmctld", "slurmd", "sbatch", "unshare", "ip"):
        if not shutil.which(tool):
            return f"{tool} is not installed"
    if os.geteuid() or subprocess.run(["unshare", "-nm", "true"]).returncode:
        return "a private SLURM needs root, and network and mount namespaces"
    return ""


def small(path):
    return Folder(path, teams=[1, 2], site_types=["edge"])


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    folder = small(tmp_path_factory.mktemp("local"))
    folder.run(*CELLS, "--cores=2")
    return folder.results()


@pytest.mark.slow
@pytest.mark.skipif(bool(why_no_slurm()), reason=why_no_slurm())
def test_slurm_gives_the_same_results(local, tmp_path):
    folder = small(tmp_path / "study")
    folder.run(
        *CELLS,
        f"--profile={ROOT}/profiles/slurm",
        "--slurm-no-account",
        "--slurm-status-command=squeue",
        "--slurm-init-seconds-before-status-checks=3",
        "--seconds-between-status-checks=2",
        inside=["unshare", "-nm", "sh", Path(__file__).with_name("slurm.sh"), tmp_path / "slurm"],
    )
    assert folder.results() == local
    assert (tmp_path / "slurm/completed.txt").read_text().count("JobState=COMPLETED") == 3


def submit(folder, tmp_path, *targets):
    """Run with the generic profile and a stand-in for qsub, which lists its calls."""
    qsub = tmp_path / "qsub"
    qsub.write_text(
        f'#!/bin/sh\necho "$@" >> {tmp_path}/calls\nfor last; do :; done\nsh "$last" >&2\necho $$\n'
    )
    qsub.chmod(0o755)
    path = f"{tmp_path}:{Path(sys.executable).parent}:{os.environ['PATH']}"
    profile = f"--profile={ROOT}/profiles/cluster-generic"
    folder.run(*targets, profile, "--seconds-between-status-checks=1", env={"PATH": path})


@pytest.mark.slow
def test_an_experiment_runs_on_a_cluster(tmp_path):
    mine = {"methods": ["revenue", "mine:solve"], "set": {"teams": [1], "site_types": ["edge"]}}
    folder = Folder(tmp_path / "study", experiments={"mine": mine})
    (folder.path / "mine.py").write_text("def solve(game, n, rng): return game.solve(n)")
    submit(folder, tmp_path, "results/experiments/mine/paired.csv")
    (row,) = pd.read_csv(folder.path / "results/experiments/mine/paired.csv").itertuples()
    assert (row.method, row.difference) == ("mine:solve", pytest.approx(0))


@pytest.mark.slow
def test_the_generic_profile_submits_to_a_stand_in_for_qsub(local, tmp_path):
    folder = small(tmp_path / "study")
    submit(folder, tmp_path, *CELLS)
    assert folder.results() == local
    assert (
        len(re.findall(r"ncpus=\d+:mem=\d+mb -l walltime=\d+0 ", (tmp_path / "calls").read_text()))
        == 3
    )


def test_the_full_study_is_at_most_100_cluster_jobs(tmp_path):
    call = [
        sys.executable,
        "-m",
        "snakemake",
        "-n",
        "--profile=profiles/slurm",
        "--directory",
        tmp_path,
    ]
    said = subprocess.run(call, cwd=ROOT, capture_output=True, text=True, check=True).stdout
    assert re.search(r"^strategy +440$", said, re.M)
    assert 0 < len(re.findall(r"\] Group job ", said, re.M)) <= 100

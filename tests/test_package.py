import os
import subprocess
import sys
import zipfile

import spotfare
from studies import ROOT


def test_a_wheel_carries_the_workflow(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(tmp_path / "site")
    (tmp_path / "empty").mkdir()
    (tmp_path / "mine.yaml").write_text("Teams: [4]\n", encoding="utf-16")
    call = [
        sys.executable,
        "-m",
        "spotfare",
        "study",
        "--quick",
        "--configfile",
        "../mine.yaml",
        "-n",
    ]
    env = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    result = subprocess.run(call, cwd=tmp_path / "empty", env=env, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    assert "site/spotfare/_workflow/resources/berlin" in result.stdout
    assert "results/instances/1/district/n4/schedule.parquet" in result.stdout
    assert "instances/2" not in result.stdout


def test_the_public_names():
    assert spotfare.__all__ == [
        "Plan",
        "SpotfareError",
        "load_plan",
        "make_plan",
        "make_roster",
        "save_roster",
    ]
    assert all(getattr(spotfare, name).__doc__ for name in spotfare.__all__)
    assert [p.name for p in (ROOT / "src/spotfare").glob("[a-z]*")] == ["py.typed"]


def test_a_cells_job_imports_neither_pandas_nor_a_solver_it_does_not_use():
    modules = "spotfare._study.cell, spotfare._strategy.choose, spotfare._schedule.generation"
    code = f"import sys, {modules}; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True
    ).stdout.split()
    assert "numba" in loaded
    assert not {"pandas", "gurobipy", "pydantic", "scipy.optimize"} & set(loaded)

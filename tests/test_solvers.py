import os
import subprocess
import sys

import gurobipy
import numpy as np
import pytest

from spotfare import SpotfareError
from spotfare._solvers import LinearProgram, Solver, solve


def program(size=2, limit=3.0):
    gain = np.arange(size, 0.0, -1)
    return LinearProgram.dense(
        gain, np.zeros(size), np.full(size, 2.0), np.ones((1, size)), np.array([limit])
    )


@pytest.mark.parametrize("name", ["highs", "gurobi"])
@pytest.mark.parametrize("interior_point", [False, True])
def test_solution_and_duals(name, interior_point):
    solution = solve(program(), Solver(name, interior_point))
    assert [*solution.x, *solution.duals] == pytest.approx([2, 1, 1])
    with pytest.raises(SpotfareError, match="without an optimum"):
        solve(program(limit=-1), Solver(name, interior_point))


def test_a_licence_that_is_too_small():
    with gurobipy.Env(params={"OutputFlag": 0}) as env:
        if env.getParam("LicenseID"):
            pytest.skip("this machine has a full Gurobi licence")
    with pytest.raises(SpotfareError, match=r"too small.*2,500 variables.*highs"):
        solve(program(2500), Solver("gurobi"))


def test_gurobi_not_installed(monkeypatch):
    monkeypatch.setitem(sys.modules, "gurobipy", None)
    with pytest.raises(SpotfareError, match="pip install gurobipy"):
        solve(program(), Solver("gurobi"))


def test_an_expired_licence(monkeypatch):
    def expired(**_):
        raise gurobipy.GurobiError(10009, "License expired")

    monkeypatch.setattr(gurobipy, "Env", expired)
    with pytest.raises(SpotfareError, match=r"License expired.*pip install --upgrade.*highs"):
        solve(program(), Solver("gurobi"))


def test_a_missing_licence(town, tmp_path):
    call = [
        sys.executable,
        "-m",
        "spotfare",
        "plan",
        town,
        "--teams=1",
        "--solver=gurobi",
        "--out",
        tmp_path / "p",
    ]
    env = os.environ | {"GRB_LICENSE_FILE": str(tmp_path / "absent.lic")}
    result = subprocess.run(call, env=env, capture_output=True, text=True)
    assert result.returncode == 2
    assert "GRB_LICENSE_FILE" in result.stderr
    assert "Traceback" not in result.stderr

"""Gurobi, with its licence errors put into words."""

import numpy as np

from spotfare._errors import SpotfareError
from spotfare._solvers.program import LinearProgram, Solution, Solver

_OR_HIGHS = "Or set solver.name to highs, which needs no licence."


def solve(program: LinearProgram, solver: Solver) -> Solution:
    try:
        import gurobipy as gp
    except ImportError:
        raise SpotfareError(
            f"Gurobi is not installed. Run `pip install gurobipy`. {_OR_HIGHS}"
        ) from None
    from scipy.sparse import csr_array

    shape = (len(program.limit), len(program.gain))
    matrix = csr_array((program.entries, program.columns.values, program.columns.starts), shape)
    options = {"OutputFlag": 0, "Threads": 1, "Method": 2 if solver.interior_point else 1}
    try:
        with gp.Env(params=options) as env, gp.Model(env=env) as model:
            x = model.addMVar(shape[1], lb=program.lower, ub=program.upper, obj=program.gain)
            model.ModelSense = gp.GRB.MAXIMIZE
            rows = model.addMConstr(matrix, x, "<", program.limit)
            model.optimize()
            if model.Status != gp.GRB.OPTIMAL:
                raise SpotfareError(
                    f"Gurobi stopped without an optimum (status {model.Status}). {_OR_HIGHS}"
                )
            return Solution(np.asarray(x.X), np.maximum(rows.Pi, 0.0))
    except gp.GurobiError as error:
        if error.errno == gp.GRB.Error.SIZE_LIMIT_EXCEEDED:
            problem = (
                f"Gurobi's licence is too small for an LP of {shape[0]:,} rows and {shape[1]:,} "
                "variables. Point GRB_LICENSE_FILE at a full licence."
            )
        else:
            problem = (
                f"Gurobi cannot run: {error}. If the licence is missing or has expired, point "
                "GRB_LICENSE_FILE at a valid one, or renew the size-limited one with "
                "`pip install --upgrade gurobipy`."
            )
        raise SpotfareError(f"{problem} {_OR_HIGHS}") from None

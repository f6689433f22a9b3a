"""HiGHS and Gurobi behind one function, `solve`."""

from spotfare._solvers.program import LinearProgram, Solution, Solver

__all__ = ["LinearProgram", "Solution", "Solver", "solve"]


def solve(program: LinearProgram, solver: Solver) -> Solution:
    """An optimal solution. Only the chosen solver is imported."""
    if solver.name == "gurobi":
        from spotfare._solvers import gurobi

        return gurobi.solve(program, solver)
    from spotfare._solvers import highs

    return highs.solve(program, solver)

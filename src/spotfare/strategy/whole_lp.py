"""The relaxation as the paper writes it: one LP, with a variable per type and a row per path."""

import numpy as np

from spotfare._arrays import Lists, offsets
from spotfare._io.files import StrPath, atomic, check_writable
from spotfare._solvers import LinearProgram, Solver, solve
from spotfare.game.core import CoreGame
from spotfare.sites.explicit import write_out
from spotfare.strategy.region import Region
from spotfare.strategy.relaxation import Relaxation


def whole_program(game: CoreGame, region: Region) -> LinearProgram:
    """Return the LP: its variables are P and then U, and its rows (14) and then the region's."""
    paths = write_out(game.trees)
    sites = game.rows.sites
    types = game.rows.types
    matrix, limits = region.rows()
    first = paths.sites.starts[:-1]
    fine = game.ticket / game.median if game.median else game.fine  # as a calibrated game sees it
    fines = -fine * paths.counts * game.exposure[paths.sites.values]
    columns = np.insert(paths.sites.values, first, sites + paths.row_type)
    lengths = np.append(np.diff(paths.sites.starts) + 1, (matrix != 0).sum(axis=1))
    return LinearProgram(
        gain=np.append(np.zeros(sites), game.opportunists),
        lower=np.append(region.lower, np.zeros(types)),
        upper=np.append(region.upper, np.full(types, game.ticket)),
        columns=Lists(offsets(lengths), np.append(columns, np.nonzero(matrix)[1])),
        entries=np.append(np.insert(fines, first, 1.0), matrix[matrix != 0]),
        limit=np.append(np.zeros(len(first)), limits),
    )


def solve_whole_lp(game: CoreGame, region: Region, solver: Solver) -> Relaxation:
    """The bound is worked out from the solver's duals, as in the structured method."""
    if not region.teams or not game.full_fares:
        return Relaxation(region.repair(region.lower, solver), 0.0, 0.0)
    program = whole_program(game, region)
    sites = game.rows.sites
    paths = len(game.trees)
    solution = solve(program, Solver(solver.name, interior_point=True))
    probability = region.project(solution.x[:sites], np.ones(sites))
    duals = np.append(solution.duals[:paths], np.zeros(len(program.limit) - paths))
    used = program.entries * duals[program.columns.owners()]
    reduced = program.gain - np.bincount(program.columns.values, used, len(program.gain))
    bound = game.ticket * np.maximum(reduced[sites:], 0).sum()
    bound += region.most(reduced[:sites], solution.duals[paths:-1])
    value = game.relaxed(probability)
    return Relaxation(probability, value, max(value, float(bound) / game.full_fares))


def export_whole_lp(game: CoreGame, region: Region, path: StrPath) -> None:
    from spotfare._solvers import highs

    check_writable(path, (".mps", ".lp"), overwrite=True)
    names = [f"P{site}" for site in range(game.rows.sites)]
    names += [f"U{number}" for number in range(game.rows.types)]
    with atomic(path) as scratch:
        highs.write(whole_program(game, region), names, scratch)

"""What can be done with a game once its paths and sites are worked out.

This module and those that it imports need no pandas, which would double a cluster job's start-up.
"""

import math
from typing import Any

import numpy as np

from spotfare._arrays import Floats
from spotfare._errors import SpotfareError
from spotfare._io.arguments import number, one_of, whole
from spotfare._solvers import Solver
from spotfare.game.core import CoreGame
from spotfare.model import limits
from spotfare.model.strategy import Strategy
from spotfare.sites.rows import Rows
from spotfare.strategy.region import SLACK, Region
from spotfare.strategy.relaxation import solve_relaxation
from spotfare.strategy.whole_lp import solve_whole_lp


class PreparedGame:
    """A `Game` prepares itself from a user's tables. A study's jobs load one from their files."""

    def __init__(self, core: CoreGame, quickest: Rows, lat: Floats, lon: Floats) -> None:
        self.core = core
        self.quickest = quickest
        """The row of each type's quickest path, which those who always pay take."""
        self.places = (lat, lon)
        """Of the sites."""

    def solve(
        self,
        teams: int,
        objective: str = "revenue",
        *,
        margin: float = limits.DEFAULT_MARGIN,
        solver: str = "highs",
        tolerance: float = limits.DEFAULT_TOLERANCE,
        method: str = "structured",
    ) -> Strategy:
        """Place the teams: the paper's Algorithm 1.

        Parameters
        ----------
        teams
            n, the most sites that are staffed on one day.
        objective
            "revenue" solves the paper's relaxation, which takes all opportunists to be alike,
            whatever the spread. "evasion" goes on from there to fewer evaders, and never ends with
            more. `Strategy.evasion_bound_pct` says how many fewer there could be.
        margin
            With no spread, the evasion objective aims this share above the threshold.
        solver
            "highs", or "gurobi" if gurobipy is installed.
        tolerance
            How near to its bound the relaxation is proved to be, as a share.
        method
            "structured", or "whole_lp", which hands the solver the paper's LP as it stands and
            takes far longer.

        Returns
        -------
        Strategy
            Each site's probability of inspection, with its figures.

        Raises
        ------
        SpotfareError
            If an argument is out of range, or the tolerance cannot be proved.
        """
        region = Region.plain(self.core.rows.sites, whole("teams", teams, most=limits.MOST_TEAMS))
        return self.solve_within(
            region, objective, margin=margin, solver=solver, tolerance=tolerance, method=method
        )

    def solve_within(
        self,
        region: Region,
        objective: str = "revenue",
        *,
        margin: float = limits.DEFAULT_MARGIN,
        solver: str = "highs",
        tolerance: float = limits.DEFAULT_TOLERANCE,
        method: str = "structured",
    ) -> Strategy:
        """`solve`, under a planner's rules. It is not part of the public interface."""
        objective = one_of("objective", objective, limits.OBJECTIVES)
        margin = number("margin", margin, least=0)
        finest, coarsest = limits.TOLERANCES
        tolerance = number("tolerance", tolerance, least=finest, most=coarsest)
        engine = Solver(one_of("solver", solver, limits.SOLVERS))
        if one_of("method", method, limits.METHODS) == "whole_lp":
            relaxation = solve_whole_lp(self.core, region, engine)
        else:
            relaxation = solve_relaxation(self.core, region, tolerance, engine)
        revenue = Strategy(self, relaxation.probability, region, "revenue", relaxation, tolerance)
        return revenue if objective == "revenue" else revenue.with_fewest_evaders(margin, engine)

    def evaluate(self, probability: Any, teams: int | None = None) -> Strategy:
        """Score anyone's strategy, with the same figures as one from `solve`.

        Parameters
        ----------
        probability
            The share of days on which each site is staffed: one number per row of `Game.sites`,
            or a dict or Series by site number, in which missing sites have 0.
        teams
            How many teams there are. By default, the fewest that can staff those probabilities.

        Returns
        -------
        Strategy
            Its `bound` is that of the best strategy for as many teams, solved when first read.

        Raises
        ------
        SpotfareError
            If a probability is not between 0 and 1, or they need more teams than there are.
        """
        sites = self.core.rows.sites
        values = _per_site(probability, sites)
        needed = math.ceil(values.sum() - SLACK)
        teams = needed if teams is None else whole("teams", teams, most=limits.MOST_TEAMS)
        if teams < needed:
            raise SpotfareError(
                f"The probabilities add up to {values.sum():g}, which {teams} teams cannot staff."
            )
        return Strategy(self, values, Region.plain(sites, teams))


def _per_site(given: Any, sites: int) -> Floats:
    if hasattr(given, "items"):
        by_site = dict(given.items())
        for key in by_site.keys() - set(range(sites)):
            raise SpotfareError(
                f"probability: there is no site {key!r}. Use the numbers in game.sites['site']."
            )
        given = [by_site.get(site, 0.0) for site in range(sites)]
    try:
        values = np.array(given, float)
    except (TypeError, ValueError) as error:
        raise SpotfareError(f"probability should hold numbers: {error}.") from None
    if values.shape != (sites,):
        raise SpotfareError(
            f"probability should have one value for each of the {sites:,} sites, not the shape "
            f"{values.shape}."
        )
    for site in np.flatnonzero(~((values >= -SLACK) & (values <= 1 + SLACK))):
        raise SpotfareError(f"probability: site {site} has {values[site]:g}, not 0 to 1.")
    return np.asarray(values.clip(0, 1))

"""The risk under a schedule, whose sites are staffed in sets and not independently."""

import numpy as np

from spotfare._arrays import Floats
from spotfare._kernels import batches
from spotfare._kernels.part import Part
from spotfare.game.core import CoreGame, hazard
from spotfare.schedule.mixture import Mixture


def true_risk(game: CoreGame, mixture: Mixture) -> Floats:
    """Per type, the least over its paths of the risk (7) averaged over the allocations."""
    useful = mixture.probability > 0
    staffed = mixture.staffed(game.rows.sites)[useful]
    in_use = np.flatnonzero(staffed.any(axis=0))
    game = game.only(in_use)
    hazards = batches.in_lanes(staffed[:, in_use] * hazard(game.exposure))
    shares = batches.in_lanes(mixture.probability[useful, None])
    risk = np.ones(game.rows.types)

    def fill(part: Part) -> None:
        of_rows = np.zeros(len(part.row_node))
        for lanes, share in zip(hazards, shares, strict=True):
            batches.add_mean_risk(part, lanes, share[0], of_rows)
        risk[part.types] = np.minimum.reduceat(of_rows, part.type_rows[:-1].astype(int))

    game.trees.each(fill)
    return risk

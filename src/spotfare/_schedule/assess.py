"""A schedule's own figures, including the risk under its correlated sites."""

import numpy as np

from spotfare._arrays import Floats
from spotfare._schedule.model import Schedule
from spotfare._sites import passes
from spotfare._sites.part import Part
from spotfare._strategy.game import Game, hazard


def true_risk(game: Game, schedule: Schedule) -> Floats:
    """Per type, the least risk when a day's sites come together, not independently as in (7)."""
    useful = schedule.probability > 0
    staffed = schedule.staffed(game.rows.sites)[useful]
    hazards = passes.in_lanes(staffed * hazard(game.exposure))
    shares = passes.in_lanes(schedule.probability[useful, None])
    risk = np.ones(game.rows.types)

    def fill(part: Part) -> None:
        of_rows = np.zeros(len(part.row_node))
        for lanes, share in zip(hazards, shares, strict=True):
            passes.add_mean_risk(part, lanes, share[0], of_rows)
        risk[part.types] = np.minimum.reduceat(of_rows, part.type_rows[:-1].astype(int))

    game.rows.restricted(staffed.sum(axis=0) > 0).each(fill)
    return risk


def assess_schedule(game: Game, schedule: Schedule) -> dict[str, float]:
    probability = schedule.site_probability(game.rows.sites)
    risk = game.risk(probability)
    useful = np.sort(schedule.probability[schedule.probability > 0])[::-1]
    return {
        "generated": len(schedule.probability),
        "useful": len(useful),
        "likeliest_for_80_pct": int(np.searchsorted(np.cumsum(useful), 0.8 - 1e-12)) + 1,
        "schedule_relaxed_revenue": game.relaxed(probability) * game.full_fares,
        "schedule_revenue": game.revenue(risk),
        "schedule_evasion_pct": game.evasion_pct(risk),
        "true_evasion_pct": game.evasion_pct(true_risk(game, schedule)),
    }

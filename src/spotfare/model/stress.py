"""How strategies hold up if passengers are not as assumed."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from spotfare._arrays import Array, Floats
from spotfare.game.core import CoreGame, hazard
from spotfare.sites.free import FreeRoutes


def stress_test(
    strategies: Mapping[str, Floats],
    games: list[CoreGame],
    routes: FreeRoutes | None = None,
    ends: tuple[Array, ...] = (),
) -> Iterator[dict[str, Any]]:
    """Evasion per strategy, per game's spread, and with the quickest routes or with any.

    The games differ only in their passengers' thresholds. `ends` has each type's two stops.
    """
    for method, probability in strategies.items():
        risks = {"quickest": games[0].risk(probability)}
        if routes:
            free = routes.least_hazard(hazard(games[0].exposure * probability), *ends)
            risks["any"] = np.minimum(risks["quickest"], -np.expm1(-free))
        for game in games:
            for name, least in risks.items():
                yield {
                    "method": method,
                    "spread": game.spread,
                    "routes": name,
                    "evasion_pct": game.evasion_pct(least),
                }

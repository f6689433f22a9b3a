"""A schedule, its figures and its simulation."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from spotfare._arrays import Array, Floats, random_stream, read_only
from spotfare._io.arguments import whole
from spotfare._io.words import count
from spotfare.model.limits import MOST_DAYS, MOST_REPLICATIONS
from spotfare.schedule.draws import draw_days
from spotfare.schedule.mixture import Mixture
from spotfare.schedule.risk import true_risk
from spotfare.schedule.simulation import simulate

if TYPE_CHECKING:
    import pandas as pd

    from spotfare.model.prepared import PreparedGame


class Schedule:
    """Allocations of the teams to sites, one of which is drawn each day.

    Get one from `Strategy.schedule`. Its figures are those of its own site probabilities.

    Attributes
    ----------
    method
        How it was made.
    game
        The game that it belongs to.
    """

    def __init__(self, game: "PreparedGame", mixture: Mixture, method: str) -> None:
        self.game = game
        self.mixture = mixture
        self.method = method

    @property
    def allocations(self) -> list[tuple[int, ...]]:
        """The sites of every allocation that was generated, in that order."""
        lists = self.mixture.allocations
        return [tuple(lists[index].tolist()) for index in range(len(lists))]

    @property
    def probability(self) -> Floats:
        """Per allocation, the chance that it is drawn. They add up to 1."""
        return read_only(self.mixture.probability)

    @cached_property
    def site_probability(self) -> Floats:
        """Per row of `Game.sites`, the share of days on which it is staffed."""
        return read_only(self.mixture.site_probability(self.game.core.rows.sites))

    @property
    def generated(self) -> int:
        """The number of allocations. Algorithm 2 counts the empty one that it starts from."""
        return len(self.probability)

    @property
    def useful(self) -> int:
        """The number of allocations with a probability above 0."""
        return int(np.count_nonzero(self.probability))

    @property
    def relaxed_revenue(self) -> float:
        """The objective (19) of the master problem, to set beside `Strategy.bound`."""
        core = self.game.core
        return core.relaxed(self.site_probability) * core.full_fares

    @property
    def revenue(self) -> float:
        """Expected tickets and fines (15)."""
        return self.game.core.revenue(self._risk)

    @property
    def evasion_pct(self) -> float:
        """Evasion by the paper's formula (17), which takes the sites for independent."""
        return self.game.core.evasion_pct(self._risk)

    @cached_property
    def true_evasion_pct(self) -> float:
        """Evasion when the risk allows for which sites are staffed on the same day."""
        return self.game.core.evasion_pct(true_risk(self.game.core, self.mixture))

    @cached_property
    def _risk(self) -> Floats:
        return self.game.core.risk(self.site_probability)

    def simulate(
        self, days: int = 150, seed: int = 1, *, replications: int = 1, balanced: bool = False
    ) -> "pd.DataFrame":
        """Draw an allocation a day. Passengers judge each site by how often it was staffed (27).

        Parameters
        ----------
        days
            The length of a run.
        seed
            The same seed gives the same draws.
        replications
            The number of independent runs.
        balanced
            Whether each run uses the allocations as nearly in proportion as its days allow.
            Otherwise days are drawn independently, as in the paper.

        Returns
        -------
        pandas.DataFrame
            replication, day (from 1), evasion_pct after that day, and the allocation drawn.

        Raises
        ------
        SpotfareError
            If an argument is out of range.
        """
        import pandas as pd

        days = whole("days", days, least=1, most=MOST_DAYS)
        runs = range(whole("replications", replications, least=1, most=MOST_REPLICATIONS))
        streams = [random_stream(whole("seed", seed), "days", run) for run in runs]
        drawn = [draw_days(self.mixture, days, balanced, stream) for stream in streams]
        return pd.DataFrame({**self.day_by_day(drawn), "allocation": np.concatenate(drawn)})

    def day_by_day(self, runs: list[Array]) -> dict[str, Array]:
        """The first three columns of `simulate`, for allocations that are drawn already."""
        evasion = simulate(self.game.core, self.mixture, runs)
        run, day = np.indices(evasion.shape).reshape(2, -1)
        return {"replication": run, "day": day + 1, "evasion_pct": evasion.ravel()}

    def __repr__(self) -> str:
        return (
            f"<Schedule by {self.method}: {self.useful:,} useful of "
            f"{count(self.generated, 'allocation')}>"
        )

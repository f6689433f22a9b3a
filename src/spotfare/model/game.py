"""The game, from a user's network, demand and site type."""

import copy
from collections.abc import Mapping
from typing import Any, Self

import numpy as np
import pandas as pd

from spotfare._errors import SpotfareError
from spotfare._io.arguments import number, whole
from spotfare._io.settings import checked
from spotfare._io.sheets import Table
from spotfare._io.words import count
from spotfare._memory import Workload, machine_megabytes, refuse_if_too_large
from spotfare.game.core import CoreGame
from spotfare.model.limits import MOST_PATHS, checked_spread
from spotfare.model.prepared import PreparedGame
from spotfare.model.strategy import Strategy
from spotfare.network.build import links_per_path
from spotfare.network.demand.route import LEFT_OUT, PAIR, Routed, find_paths, passenger_types
from spotfare.network.model import Network
from spotfare.network.settings import Reading
from spotfare.sites.define import Sites, define_sites
from spotfare.sites.edges import Edges
from spotfare.sites.meet import meet
from spotfare.sites.protocol import SiteType
from spotfare.sites.rows import Rows


class Game(PreparedGame):
    """The agency places teams at sites; opportunists then choose a path, and whether to pay.

    Making a game finds every passenger type's paths and the sites that they meet. `solve`,
    `evaluate` and `replace` reuse that work.

    Parameters
    ----------
    network
        The stops and lines.
    demand
        origin, destination and passengers, by stop_id: a DataFrame, or a CSV, xlsx or Parquet
        file. Each row with passengers is one passenger type. An optional column `opportunists`
        gives their expected number, in place of `opportunist_share`.
    sites
        Where teams can be: `Edges()`, which is the default, `Districts()`, `Stations()`, or a
        `SiteType` of your own.
    ticket, fine
        B and F. A ticket is the better buy once the risk of a check reaches B / F.
    opportunist_share
        The share of each type who pay only when that is cheaper. All others always pay.
    k
        Opportunists choose among this many quickest paths.
    spread
        How much opportunists differ in the risk from which they pay: the standard deviation of its
        logarithm. With 0 all are alike, as in the paper. With 1, two thirds of them lie within a
        factor of 2.7 of the median, which is B / F unless the game is calibrated.
    skip_unusable
        Leave out rows of the demand that name no stop or have no journey, and list them in
        `left_out`. Otherwise such a row is an error.
    reading
        For a demand file that could be read two ways, any of decimal, sheet, origins, match,
        stop_ids, date_order and window_share. docs/ridership.md explains them, and the other shapes
        that `demand` may have.
    cores
        Threads to use. No result depends on it.

    Attributes
    ----------
    network
        As given.
    left_out, notes
        The rows of the demand that were skipped, and why; and how its file was read.
    today
        Of a game from `calibrate`, the `Strategy` that stands for today's inspections. Else None.

    Raises
    ------
    SpotfareError
        If an argument is out of range, or the demand is faulty. The message names row and column.
    """

    def __init__(
        self,
        network: Network,
        demand: Table | Routed,
        sites: SiteType | Sites | None = None,
        *,
        ticket: float = 1.5,
        fine: float = 75.0,
        opportunist_share: float = 0.4,
        k: int = 10,
        spread: float = 0.0,
        skip_unusable: bool = False,
        reading: Mapping[str, Any] | None = None,
        cores: int = 1,
    ) -> None:
        if not isinstance(network, Network):
            raise SpotfareError(
                f"network should be a spotfare.Network, not a {type(network).__name__}. Make one "
                "with Network.from_tables or Network.from_gtfs."
            )
        self.network = network
        self._cores = whole("cores", cores, least=1)
        self._terms = _checked_terms(ticket, fine, opportunist_share, spread)
        self._median: float | None = None
        self._sites = self._defined(Edges() if sites is None else sites)
        self.left_out = pd.DataFrame(columns=LEFT_OUT)
        self.notes: list[str] = []
        if not isinstance(demand, Routed):
            k = whole("k", k, least=1, most=MOST_PATHS)
            options = checked(Reading, reading or {}, where=" in reading")
            found = passenger_types(network, demand, options, skip_unusable, self._cores)
            types, self.left_out, self.notes = found
            _check_memory(network, len(types), k)
            demand = Routed(types, find_paths(network, types, k, self._cores))
        self._routed = demand
        self._prepare(*meet(network.graph, self._sites, demand.paths, self._cores))

    @property
    def sites(self) -> pd.DataFrame:
        """site, name, exposure, checks, buses, edges, lat and lon. A copy."""
        columns = ["site", "name", "exposure", "checks", "buses", "edges", "lat", "lon"]
        return self._sites.table[columns]

    @property
    def demand(self) -> pd.DataFrame:
        """origin, destination, passengers and opportunists per type, by origin. A copy.

        Its index is that of the table given, or the row's number in the file.
        """
        types = self._routed.demand
        ids = self.network.graph.stops["stop_id"].to_numpy()
        ends = {end: ids[types[end]] for end in PAIR}
        counts = {"passengers": self.core.passengers, "opportunists": self.core.opportunists}
        return pd.DataFrame(ends | counts, types.index)

    @property
    def threshold(self) -> float:
        """The risk from which the median opportunist pays."""
        return self.core.threshold

    @property
    def spread(self) -> float:
        """As given."""
        return self.core.spread

    @property
    def defined_sites(self) -> Sites:
        """With all that maps and rules need. It is not part of the public interface."""
        return self._sites

    def replace(
        self,
        *,
        sites: SiteType | None = None,
        ticket: float | None = None,
        fine: float | None = None,
        opportunist_share: float | None = None,
        spread: float | None = None,
    ) -> Self:
        """The same journeys under other terms, without finding their paths again.

        Parameters
        ----------
        sites, ticket, fine, opportunist_share, spread
            As for `Game`. Those not given stay. A share overrides a column `opportunists`.

        Returns
        -------
        Game
            A new one. This game is left alone. If it was calibrated, the new one keeps the fitted
            threshold, scaled by any change in ticket over fine, and has no `today`.

        Raises
        ------
        SpotfareError
            If an argument is out of range.
        """
        given = {"ticket": ticket, "fine": fine, "share": opportunist_share, "spread": spread}
        changed = {name: value for name, value in given.items() if value is not None}
        game = copy.copy(self)
        game._terms = terms = _checked_terms(**self._terms | changed)
        if self._median and not terms["spread"]:
            raise SpotfareError("A calibrated game needs a spread above 0.")
        if self._median:
            before = self._terms["ticket"] / self._terms["fine"]
            game._median = self._median * (terms["ticket"] / terms["fine"] / before)
        if opportunist_share is not None:
            types = self._routed.demand.drop(columns="opportunists", errors="ignore")
            game._routed = Routed(types, self._routed.paths)
        if sites is None:
            game._prepare(self.core.rows, self.quickest)
        else:
            game._sites = self._defined(sites)
            game._prepare(*meet(self.network.graph, game._sites, self._routed.paths, self._cores))
        return game

    def calibrate(self, evasion_pct: float, inspection_pct: float) -> Self:
        """Fit the median threshold to today's figures, since money alone seldom explains who pays.

        Today's inspections are taken to follow ridership, with as many teams as check that share.

        Parameters
        ----------
        evasion_pct, inspection_pct
            The shares of all passengers who evade today, and who are checked today.

        Returns
        -------
        Game
            A new one, whose `today` has those two figures. The sum of its probabilities is today's
            effort in teams.

        Raises
        ------
        SpotfareError
            If the spread is 0, or no threshold fits. The message says which assumption to change.
        """
        from spotfare.model.calibration import fitted_median, todays_inspections  # slow to import

        evasion_pct = number("evasion_pct", evasion_pct, above=0, most=100)
        today = todays_inspections(
            self, number("inspection_pct", inspection_pct, above=0, most=100)
        )
        game = self.with_median(fitted_median(self.core, today.risk, evasion_pct))
        game.today = Strategy(game, today.probability, today.region)
        return game

    def with_median(self, median: float) -> Self:
        """With a threshold that was fitted already. It is not part of the public interface."""
        game = copy.copy(self)
        game._median = median
        game._prepare(self.core.rows, self.quickest)
        return game

    def _defined(self, sites: SiteType | Sites) -> Sites:
        return sites if isinstance(sites, Sites) else define_sites(sites, self.network)

    def _prepare(self, rows: Rows, quickest: Rows) -> None:
        types = self._routed.demand
        terms = self._terms
        sites = self._sites.table
        columns = [
            sites["exposure"],
            types["passengers"],
            types.get("opportunists", terms["share"] * types["passengers"]),
        ]
        exposure, passengers, opportunists = (np.array(column, float) for column in columns)
        response = (terms["ticket"], terms["fine"], terms["spread"], self._median)
        core = CoreGame(rows, exposure, passengers, opportunists, *response)
        self.today: Strategy | None = None
        super().__init__(core, quickest, sites["lat"].to_numpy(), sites["lon"].to_numpy())

    def __repr__(self) -> str:
        rows = self.core.rows
        return f"<Game: {count(rows.sites, 'site')}, {count(rows.types, 'passenger type')}>"


def _checked_terms(ticket: float, fine: float, share: float, spread: float) -> dict[str, float]:
    """With a spread some pay even if the fine is the cheaper, so it may be below the ticket."""
    ticket = number("ticket", ticket, above=0)
    spread = checked_spread(spread)
    return {
        "ticket": ticket,
        "fine": number("fine", fine, above=0 if spread else ticket),
        "share": number("opportunist_share", share, least=0, most=1),
        "spread": spread,
    }


def _check_memory(network: Network, types: int, k: int) -> None:
    refuse_if_too_large(
        f"A game of {count(types, 'passenger type')} with k = {k}",
        Workload(types, k, links_per_path(network.graph)).megabytes("plan"),
        machine_megabytes(),
        "Lower k, or give fewer rows of demand.",
    )

"""The public face of a network."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import pandas as pd

from spotfare import _defaults as defaults
from spotfare._io.arguments import number
from spotfare._io.files import Source, StrPath
from spotfare._io.parquet import read_frame
from spotfare._io.sheets import Table
from spotfare.network.graph import Graph, Times
from spotfare.network.parts import NetworkParts
from spotfare.network.tables import read_graph

if TYPE_CHECKING:
    from spotfare.network.gtfs.timetable import Timetable


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """Stops, and the lines that run between them in one window of time.

    Make one with `from_tables` or `from_gtfs`.
    """

    parts: NetworkParts
    """For spotfare's own modules.

    :meta private:
    """
    date: dt.date | None = None
    """The feed's service day."""
    timezone: str | None = None
    """The feed's time zone."""
    currency: str | None = None
    """The currency of the feed's fares, if it names just one."""
    warnings: tuple[str, ...] = ()
    """What was mended in the feed, or left out of it."""
    walk_metres: float = 0.0
    """How far passengers walk between stops."""
    walk_kmh: float = defaults.WALK_KMH
    """How fast passengers walk."""

    @classmethod
    def from_tables(
        cls,
        stops: Table,
        links: Table,
        *,
        dwell_minutes: float = 0.0,
        transfer_minutes: float = 5.0,
    ) -> Self:
        """A network from two tables: DataFrames, or CSV, xlsx or Parquet files.

        Parameters
        ----------
        stops
            stop_id, lat and lon, and optionally name. Ids are whole numbers or text.
        links
            from_stop, to_stop, line, minutes and buses: one row for each direction in which a line
            runs between two neighbouring stops, with the buses that do so in the window.
        dwell_minutes
            What it costs a passenger to stay on the bus through a stop.
        transfer_minutes
            What it costs to change lines at a stop.

        Returns
        -------
        Network
            With its stops in order of their ids, whatever the order of the rows.

        Raises
        ------
        SpotfareError
            If a table is faulty. The message names the row and the column.
        """
        dwell = number("dwell_minutes", dwell_minutes, least=0)
        transfer = number("transfer_minutes", transfer_minutes, least=0)
        graph = read_graph(stops, links)
        times = Times(
            graph.links[["link", "minutes"]],
            graph.stop_lines().assign(minutes=dwell),
            graph.line_pairs().assign(minutes=transfer),
        )
        return cls(NetworkParts(graph, times))

    @classmethod
    def from_gtfs(
        cls,
        feed: StrPath,
        date: dt.date | str | None = None,
        window: Sequence[str] | str = defaults.WINDOW,
        *,
        modes: Sequence[str] | str = defaults.MODES,
        agencies: Sequence[str] | str = (),
        centre: Sequence[float] | None = None,
        radius_km: float | None = None,
        merge_metres: float = defaults.MERGE_METRES,
        walk_metres: float = defaults.WALK_METRES,
        walk_kmh: float = defaults.WALK_KMH,
    ) -> Self:
        """The network of a GTFS feed, as its buses run. A transfer costs half a headway.

        Parameters
        ----------
        feed
            A zip or a folder.
        date
            The service day. By default, an ordinary weekday of the timetable in force.
        window
            From when to when buses count, as ("07:00", "09:00") or "07:00-09:00".
        modes, agencies
            Which routes count. No agencies means all.
        centre, radius_km
            Keep only what lies this near to (latitude, longitude).
        merge_metres
            Kerbs this close together become one stop.
        walk_metres, walk_kmh
            How far and how fast passengers walk between stops.

        Returns
        -------
        Network
            Demand may name its stops by any id or name that the feed has for them.

        Raises
        ------
        SpotfareError
            If most of the feed is damaged, or nothing runs in the window.
        """
        # These take a second to import, and a network from tables needs none of them.
        from spotfare._io.dates import parse_window
        from spotfare._io.settings import checked
        from spotfare.network.agency import agency_graph
        from spotfare.network.gtfs.currency import read_currency
        from spotfare.network.gtfs.timetable import read_timetable
        from spotfare.network.settings import FeedNetwork

        service = {"date": date, "window": window, "modes": modes, "agencies": agencies}
        area = {"centre": centre, "radius_km": radius_km}
        walks = {"merge_metres": merge_metres, "walk_metres": walk_metres, "walk_kmh": walk_kmh}
        chosen = checked(FeedNetwork, service, area, walks)
        hours = parse_window(chosen.window)
        timetable = read_timetable(feed, chosen.date, hours, chosen.modes, chosen.agencies)
        network = network_of_timetable(*agency_graph(timetable, chosen), timetable)
        return cls(
            network.parts,
            network.date,
            network.timezone,
            warnings=network.warnings,
            currency=read_currency(feed),
            walk_metres=chosen.walk_metres,
            walk_kmh=chosen.walk_kmh,
        )

    @property
    def size(self) -> dict[str, int]:
        """The numbers of stops, edges and lines."""
        return self.parts.graph.size()

    @property
    def stops(self) -> pd.DataFrame:
        """A table of the stops: stop_id, name, lat and lon. It is a copy."""
        return self.parts.graph.stops[["stop_id", "name", "lat", "lon"]]

    @property
    def links(self) -> pd.DataFrame:
        """A table of the bus links: link, from_stop, to_stop, line, minutes, buses, edge and km.

        `link` numbers the rows, for `Site`. `edge` numbers the pairs of neighbouring stops.
        """
        links = self.parts.graph.bus_links
        ids = self.parts.graph.stops["stop_id"].to_numpy()
        links = links.assign(
            from_stop=ids[links["from_stop"]],
            to_stop=ids[links["to_stop"]],
            minutes=self.parts.times.minutes["minutes"],
        )
        return links[["link", "from_stop", "to_stop", "line", "minutes", "buses", "edge", "km"]]

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return the whole network, walks included, in the tables of docs/plan-files.md.

        They are stops, links, minutes, dwell, transfers and feed_stops; and from a feed,
        departures. Stops go by their row of `stops`, and not by their id.
        """
        tables = {
            "stops": self.parts.graph.stops,
            "links": self.parts.graph.links,
            **vars(self.parts.times),
            "feed_stops": self.parts.known_stops(),
        }
        if self.parts.timetable:
            tables["departures"] = self._departures(self.parts.timetable)
        return {name: table.copy(deep=False) for name, table in tables.items()}

    def _departures(self, timetable: "Timetable") -> pd.DataFrame:
        """Return each bus that can be boarded: its stop, kerb, line and time in seconds."""
        hops = timetable.hops.loc[timetable.hops["boards"]]
        kerbs = timetable.stops.assign(stop=self.parts.known_stops()["stop"])
        table = kerbs.iloc[hops["from_stop"]][["stop", "stop_id", "name", "lat", "lon"]]
        table = table.assign(line=hops["line"].to_numpy(), departs=hops["departs"].to_numpy())
        return table.loc[table["stop"] >= 0].sort_values(["stop", "departs", "stop_id", "line"])

    def __repr__(self) -> str:
        size = ", ".join(f"{count:,} {noun}" for noun, count in self.size.items())
        return f"<Network: {size}>"


def read_network(files: Mapping[str, Source]) -> Network:
    """Return the network of the tables that `Network.tables` names."""
    graph = Graph.read(files["stops"], files["links"])
    times = Times.read(files["minutes"], files["dwell"], files["transfers"])
    feed_stops = read_frame(files["feed_stops"]) if "feed_stops" in files else None
    return Network(NetworkParts(graph, times, feed_stops))


def network_of_timetable(
    graph: Graph, times: Times, feed_stops: pd.DataFrame, timetable: "Timetable"
) -> Network:
    parts = NetworkParts(graph, times, feed_stops, timetable, timetable.window)
    return Network(parts, timetable.date, timetable.timezone, warnings=timetable.warnings)

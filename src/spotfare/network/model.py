"""The public face of a network."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import pandas as pd

from spotfare._io.arguments import number
from spotfare._io.files import StrPath
from spotfare._io.sheets import Table, label
from spotfare.network.graph import Graph, Times
from spotfare.network.tables import read_graph

if TYPE_CHECKING:
    from spotfare.network.gtfs.timetable import Timetable


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """Stops, and the lines that run between them in one window of time.

    Make one with `from_tables` or `from_gtfs`.
    """

    graph: Graph
    times: Times
    feed_stops: pd.DataFrame | None = None
    """Every stop of a feed, merged kerbs too: stop_id, code, name, and its `stop` or -1."""
    timetable: "Timetable | None" = None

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
        return cls(graph, times)

    @classmethod
    def from_gtfs(
        cls,
        feed: StrPath,
        date: dt.date | str | None = None,
        window: Sequence[str] | str = ("16:00", "18:00"),
        *,
        modes: Sequence[str] | str = ("bus",),
        agencies: Sequence[str] | str = (),
        centre: Sequence[float] | None = None,
        radius_km: float | None = None,
        merge_metres: float = 50.0,
        walk_metres: float = 200.0,
        walk_kmh: float = 4.0,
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
        from spotfare.network.gtfs.timetable import read_timetable
        from spotfare.network.settings import FeedNetwork

        service = {"date": date, "window": window, "modes": modes, "agencies": agencies}
        area = {"centre": centre, "radius_km": radius_km}
        walks = {"merge_metres": merge_metres, "walk_metres": walk_metres, "walk_kmh": walk_kmh}
        chosen = checked(FeedNetwork, service, area, walks)
        hours = parse_window(chosen.window)
        timetable = read_timetable(feed, chosen.date, hours, chosen.modes, chosen.agencies)
        return cls(*agency_graph(timetable, chosen), timetable)

    @property
    def date(self) -> dt.date | None:
        """A feed's service day."""
        return self.timetable.date if self.timetable else None

    @property
    def timezone(self) -> str | None:
        """A feed's time zone."""
        return self.timetable.timezone if self.timetable else None

    @property
    def warnings(self) -> tuple[str, ...]:
        """What was mended in a feed, or left out of it."""
        return self.timetable.warnings if self.timetable else ()

    @property
    def stops(self) -> pd.DataFrame:
        """stop_id, name, lat and lon. A copy: changing it leaves the network alone."""
        return self.graph.stops[["stop_id", "name", "lat", "lon"]]

    @property
    def links(self) -> pd.DataFrame:
        """link, from_stop, to_stop, line, minutes, buses, edge and km. A copy, without walks.

        `link` numbers the rows, for `Site`. `edge` numbers the pairs of neighbouring stops.
        """
        links = self.graph.bus_links
        ids = self.graph.stops["stop_id"].to_numpy()
        links = links.assign(
            from_stop=ids[links["from_stop"]],
            to_stop=ids[links["to_stop"]],
            minutes=self.times.minutes["minutes"],
        )
        return links[["link", "from_stop", "to_stop", "line", "minutes", "buses", "edge", "km"]]

    def known_stops(self) -> pd.DataFrame:
        """stop_id as text, code, name and `stop`, for all that a user may call a stop."""
        if self.feed_stops is not None:
            return self.feed_stops
        stops = self.graph.stops
        return stops[["name", "stop"]].assign(stop_id=stops["stop_id"].map(label), code="")

    def __repr__(self) -> str:
        size = ", ".join(f"{count:,} {noun}" for noun, count in self.graph.size().items())
        return f"<Network: {size}>"

"""A network with its stops and links numbered, and the minutes that it takes to travel on it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from spotfare._arrays import Array, Lists, offsets
from spotfare._io.files import Source
from spotfare._io.parquet import read_frame

WALK = "(walk)"
"""The line of a walking link. Its edge is -1, so that no site holds it."""


@dataclass(frozen=True)
class Graph:
    """What the algorithms see of a `Network`: all stops by number, and walks among the links."""

    stops: pd.DataFrame
    """stop, stop_id, name, lat, lon."""
    links: pd.DataFrame
    """link, from_stop, to_stop, line, edge, km, buses, boards, alights."""

    @classmethod
    def read(cls, stops: Source, links: Source) -> "Graph":
        return cls(read_frame(stops), read_frame(links))

    @property
    def bus_links(self) -> pd.DataFrame:
        return self.links.loc[self.links["edge"] >= 0]

    @property
    def edges(self) -> Array:
        """The two stops of each edge, lower number first."""
        first = self.bus_links.drop_duplicates("edge").sort_values("edge")
        return np.sort(first[["from_stop", "to_stop"]].to_numpy(), axis=1)

    @property
    def departures(self) -> Array:
        """The buses that leave each stop."""
        return np.bincount(self.links["from_stop"], self.links["buses"], len(self.stops))

    def size(self) -> dict[str, int]:
        lines = self.bus_links["line"].nunique()
        return {"stops": len(self.stops), "edges": len(self.edges), "lines": lines}

    def line_pairs(self) -> pd.DataFrame:
        """stop, from_line and to_line for every ordered pair of lines that share a stop."""
        served = self.stop_lines()
        first, second = _pairs_at_stops(served["stop"].to_numpy())
        lines = served["line"].array
        stop = served["stop"].to_numpy()[first]
        return pd.DataFrame({"stop": stop, "from_line": lines[first], "to_line": lines[second]})

    def stop_lines(self) -> pd.DataFrame:
        """stop and line for every line that reaches or leaves a stop."""
        ends = self.links.melt("line", ["from_stop", "to_stop"], value_name="stop")
        served = ends[["stop", "line"]].drop_duplicates()
        return served.sort_values(["stop", "line"], ignore_index=True)


def _pairs_at_stops(stop: Array) -> tuple[Array, Array]:
    """Return every ordered pair of different places that have the same stop, in a sorted array."""
    starts = offsets(np.bincount(stop))
    second = Lists(starts, np.arange(len(stop))).take(stop)
    first = second.owners()
    differ = first != second.values
    return first[differ], second.values[differ]


@dataclass(frozen=True)
class Times:
    minutes: pd.DataFrame
    """link, minutes."""
    dwell: pd.DataFrame
    """stop, line, minutes."""
    transfers: pd.DataFrame
    """stop, from_line, to_line, minutes."""

    @classmethod
    def read(cls, minutes: Source, dwell: Source, transfers: Source) -> "Times":
        return cls(*map(read_frame, (minutes, dwell, transfers)))

"""The study's network from its settings."""

from collections.abc import Mapping
from typing import Any

from spotfare._feed.timetable import read_timetable
from spotfare._files import StrPath
from spotfare._network.build import links_per_path, study_network
from spotfare._network.model import Network
from spotfare._text.dates import parse_date, parse_window


def build_network(feed: StrPath, settings: Mapping[str, Any]) -> tuple[Network, dict[str, Any]]:
    """The network, and facts about it."""
    date = parse_date(settings["date"]) if settings["date"] else None
    window = parse_window(settings["window"])
    timetable = read_timetable(feed, date, window, settings["modes"], settings["agencies"])
    network = study_network(timetable, settings["centre"], settings["radius_km"])
    stops = len(network.stops)
    return network, {
        **network.size(),
        "passenger_types": stops * (stops - 1) // 2,
        "hops": int(network.links["buses"].sum()),
        "links_per_path": links_per_path(network),
        "date": timetable.date.isoformat(),
        "warnings": list(timetable.warnings),
    }

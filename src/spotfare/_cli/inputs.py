"""The options that say how a feed and its ridership are read. `plan` and `check` share them."""

import argparse
from typing import Any

from spotfare._cli.options import date
from spotfare.network.gtfs.modes import MODES

Option = tuple[str, str, str, str]
"""Flag, setting, placeholder and help."""

_FEED: list[Option] = [
    ("--window", "network.window", "FROM-TO", "the hours of the shift (16:00-18:00)"),
    ("--modes", "network.modes", "LIST", f"any of {', '.join(MODES)}, with commas (bus)"),
    ("--radius", "network.radius_km", "KM", "keep only what is this near to --centre"),
]
_RIDERSHIP: list[Option] = [
    ("--demand", "demand.file", "FILE", "pairs, a matrix, boardings, GTFS-ride or TIDES"),
    ("--window-share", "demand.window_share", "SHARE", "of a file that has no times (1)"),
    ("--stop-ids", "demand.stop_ids", "FILE", "a table of the file's own codes, and their stop_id"),
    ("--match", "demand.match", "id|code|name", "what it names stops by, if that is unclear"),
    ("--origins", "demand.origins", "side|top", "where a matrix has them, if that is unclear"),
    ("--sheet", "demand.sheet", "NAME", "of a workbook (the one for the plan's kind of day)"),
    ("--date-order", "demand.date_order", "day|month", "which comes first, if that is unclear"),
    ("--decimal", "demand.decimal", "MARK", "its decimal mark, if that is unclear"),
]


def add_inputs(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("feed", metavar="FEED", help="a GTFS zip or folder")
    parser.add_argument("--configfile", metavar="FILE", help="YAML with further settings and rules")
    feed = parser.add_argument_group("the feed")
    add = feed.add_argument
    add("--date", type=date, dest="network.date", metavar="DATE", help="(an ordinary weekday)")
    add("--agencies", metavar="NAME", nargs="+", dest="network.agencies", help="ids or names (all)")
    add("--centre", metavar=("LAT", "LON"), nargs=2, dest="network.centre", help="for --radius")
    add_settings(feed, _FEED)
    add_settings(parser.add_argument_group("ridership"), _RIDERSHIP)


def add_settings(group: Any, options: list[Option]) -> None:
    for flag, setting, placeholder, about in options:
        group.add_argument(flag, dest=setting, metavar=placeholder, help=about)


def given_settings(arguments: argparse.Namespace, more: list[Option]) -> dict[str, Any]:
    """The settings that options gave, by their dotted names."""
    keys = ["network.date", "network.agencies", "network.centre"]
    keys += [setting for _, setting, _, _ in (*_FEED, *_RIDERSHIP, *more)]
    return {key: value for key in keys if (value := getattr(arguments, key)) is not None}

"""`spotfare check`."""

import argparse
import json
import os
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import Any

from spotfare._cli.inputs import add_inputs, given_settings
from spotfare._cli.options import YAML, add_save_reading, column_account, command, note, row_account
from spotfare._errors import SpotfareError
from spotfare._io.files import check_writable
from spotfare._io.settings import in_words
from spotfare._io.words import count

_EXAMPLES = """
  spotfare check gtfs.zip
  spotfare check gtfs.zip --demand ridership.xlsx --window 07:00-09:00 --json
  spotfare check gtfs.zip --demand gates.csv --save-reading gates.yaml

The exit status is 0 if all is well, 1 if a plan can be made but something was mended, is doubtful
or was left out, and 2 if no plan can be made."""
_STATUS = {"ok": 0, "warning": 1, "error": 2}
_HEADINGS = {
    "error": "Errors, which stop a plan",
    "left out": "Left out",
    "doubtful": "Doubtful",
    "mended": "Mended",
    "note": "Notes",
}
_LINES_NAMED = 30
_SHOWN = (
    "columns",
    "only",
    "leave_out",
    "add_up",
    "ignore",
    "ons",
    "offs",
    "match",
    "sheet",
    "guess",
)
"""The list of columns shows these keys of a description."""


def add_to(commands: Any) -> None:
    about = "Say what is understood of a feed and its ridership, and what is wrong with them."
    parser = command(commands, "check", about, _EXAMPLES)
    add_inputs(parser)
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    add_save_reading(parser)
    parser.add_argument("--overwrite", action="store_true", help="replace that file if it exists")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    from spotfare.model.demand.check import check
    from spotfare.planning.settings import plan_settings, read_configfiles

    from_file = read_configfiles(arguments.configfile)
    no_goal = {"teams": 0, "target_evasion_pct": None}
    settings = plan_settings(from_file, given_settings(arguments, []), no_goal)
    if arguments.save_reading:
        check_writable(arguments.save_reading, YAML, arguments.overwrite)
        if not settings.demand.file:
            raise SpotfareError(
                "--save-reading describes a ridership file. Give one with --demand."
            )
    result = check(arguments.feed, settings.network, settings.demand, settings.input_notes())
    print(json.dumps(result, indent=1) if arguments.json else "\n".join(_in_words(result)))
    if arguments.save_reading and result["reading"]:
        problems = (own for own in result["problems"] if not own["file"])
        doubts = [own["message"] for own in problems if own["effect"] in ("error", "doubtful")]
        _save(arguments.save_reading, {"file": settings.demand.file, **result["reading"]}, doubts)
    elif arguments.save_reading:
        note(f"{arguments.save_reading} was not written, as the file could not be described.")
    return _STATUS[result["status"]]


def _save(path: str, keys: dict[str, Any], doubts: list[str]) -> None:
    from spotfare._io.reader.show import save_keys

    for key in keys.keys() & {"file", "stop_ids"}:  # a configuration's paths start at its folder
        keys[key] = os.path.relpath(keys[key], Path(path).parent)
    save_keys(path, "demand", keys, doubts)
    note(f"Wrote {path}. Correct it if need be, and give it to any command with --configfile.")


def _in_words(result: dict[str, Any]) -> Iterator[str]:
    if feed := result["feed"]:
        yield (
            f"{feed['weekday']} {feed['date']}, {'-'.join(feed['window'])}: "
            f"{count(feed['stops'], 'stop')}, {count(feed['lines'], 'line')}, "
            f"{feed['buses']:,} {'bus' if feed['buses'] == 1 else 'buses'}."
        )
        lines = [f"{buses} on line {line}" for line, buses in feed["buses_by_line"].items()]
        more = "; --json has the rest" if lines[_LINES_NAMED:] else ""
        yield f"Buses on each line's busiest stretch: {', '.join(lines[:_LINES_NAMED])}{more}."
    if demand := result["demand"]:
        yield f"\nThe ridership is {demand['read_as']}."
        yield from column_account(demand["columns"])
        if others := {key: own for key, own in result["reading"].items() if key not in _SHOWN}:
            yield (
                "It was read with these settings, which --help explains: "
                + "; ".join(f"{key}: {in_words(own)}" for key, own in others.items())
                + "."
            )
        yield from row_account(demand["rows"])
        yield "Its passengers, step by step:"
        for step in demand["steps"]:
            yield f"  {step['passengers']:13,.1f}  {step['step']}"
        yield f"That is {demand['passengers_per_trip']:,.1f} for each vehicle trip."
        everyone = demand["passengers"] + demand["passengers_left_out"]
        yield (
            f"{demand['passengers']:,.0f} of {count(everyone, 'passenger')} are matched, on "
            f"{count(demand['pairs'], 'pair')} of stops. The busiest"
            f"{', as estimated' if demand['estimated'] else ''}:"
        )
        for pair in demand["busiest"]:
            yield f"  {pair['passengers']:10,.1f}  {pair['from']} to {pair['to']}"
    for effect, problems in groupby(result["problems"], lambda problem: problem["effect"]):
        yield f"\n{_HEADINGS[effect]}:"
        yield from (f"  - {problem['message']}" for problem in problems)
    if result["status"] == "ok":
        yield "\nNo problems were found."

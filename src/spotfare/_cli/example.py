"""`spotfare example`."""

import argparse
import datetime as dt
import shlex
from pathlib import Path
from typing import Any

from spotfare._cli.options import command

_EXAMPLES = """
  spotfare example town"""


def add_to(commands: Any) -> None:
    about = "Write a small invented town to try spotfare on."
    parser = command(commands, "example", about, _EXAMPLES)
    parser.add_argument("folder", metavar="DIR", type=Path, help="a new or empty folder")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    from spotfare.planning.example.write import write_example

    folder = arguments.folder
    write_example(folder, dt.date.today())
    place = str(folder.resolve() if str(folder).startswith("-") else folder)
    print(
        f"Wrote the invented town of Sampleton to {folder}: its timetable, ridership, settings "
        "and a log of checks. To plan its week:\n"
        f"  cd {shlex.quote(place)}\n"
        "  spotfare plan gtfs.zip --configfile week.yaml --out week"
    )

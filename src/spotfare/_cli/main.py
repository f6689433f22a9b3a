"""Reads the command line, and turns what a user can mend into a message and exit status 2."""

import argparse
import atexit
import gc
import io
import os
import sys
import warnings
from collections.abc import Sequence

import spotfare
from spotfare._cli import (
    bundle,
    check,
    compare,
    districts,
    example,
    plan,
    review,
    roster,
    study,
    survey,
)
from spotfare._defaults import OBJECTS_PER_COLLECTION
from spotfare._errors import SpotfareError

_COMMANDS = (example, check, plan, roster, review, survey, compare, districts, study, bundle)
"""In the order of a planner's month, and then a researcher's."""


def main(argv: Sequence[str] | None = None) -> int:
    # The matrices are small, so the threads of a BLAS would only spin, and take cores from ours.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(OBJECTS_PER_COLLECTION)
    atexit.register(gc.freeze)  # or Python would search all objects for cycles as it ends
    parser = argparse.ArgumentParser(
        prog="spotfare",
        description="Where to place fare inspection teams, differently each day.",
        epilog="`spotfare COMMAND --help` shows a command's options, with examples.",
    )
    parser.add_argument("--version", action="version", version=f"spotfare {spotfare.__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for command in _COMMANDS:
        command.add_to(commands)
    arguments, unknown = parser.parse_known_args(argv)
    if unknown and arguments.run is not study.run:
        parser.error(f"unrecognized arguments: {' '.join(unknown)}")
    arguments.unknown = unknown
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a console may lack a stop name's letters
    warnings.formatwarning = lambda message, *_, **__: f"Note: {message}\n"
    try:
        return int(arguments.run(arguments) or 0)
    except (SpotfareError, OSError) as error:
        print(f"spotfare: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("spotfare: interrupted.", file=sys.stderr)
        return 130

"""What the commands share."""

import argparse
import sys
from typing import Any

from spotfare._errors import SpotfareError
from spotfare._io.dates import parse_date


def command(commands: Any, name: str, about: str, examples: str) -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = commands.add_parser(
        name,
        help=about,
        description=about,
        epilog=f"examples:{examples}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    return parser


def percent(text: str) -> float:
    return float(text.strip().removesuffix("%"))


def date(text: str) -> str:
    try:
        return parse_date(text).isoformat()
    except SpotfareError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def note(text: str) -> None:
    print(text, file=sys.stderr, flush=True)

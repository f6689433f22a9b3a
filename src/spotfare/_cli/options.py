"""What the commands share."""

import argparse
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from spotfare._errors import SpotfareError, suggestion
from spotfare._io.dates import parse_date
from spotfare._io.ids import loose

if TYPE_CHECKING:
    from spotfare.planning.contents import PlanContents, PlannedShift

YAML = (".yaml", ".yml")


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


def add_save_reading(parser: argparse.ArgumentParser) -> None:
    about = "write how the table was read as .yaml, to correct and give back with --configfile"
    parser.add_argument("--save-reading", metavar="FILE", help=about)


def column_account(columns: list[dict[str, str]]) -> Iterator[str]:
    width = max((len(column["heading"]) for column in columns), default=0)
    for column in columns:
        yield f"  {column['heading']:{width}}  {column['fate']}"


def row_account(counts: list[dict[str, Any]]) -> Iterator[str]:
    yield "Its rows:"
    for own in counts:
        first = f" (from row {own['first'][0]})" if own["first"] else ""
        yield f"  {own['rows']:13,}  {own['fate']}{first}"


def percent(text: str) -> float:
    return float(text.strip().removesuffix("%"))


def date(text: str) -> str:
    try:
        return parse_date(text).isoformat()
    except SpotfareError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def named_shifts(plan: "PlanContents", name: str | None) -> list["PlannedShift"]:
    """Return the shifts that --shift names, on all their kinds of day. Without it, return all."""
    if not (name and plan.is_week):
        return list(plan.shifts)
    named = [shift for shift in plan.shifts if loose(shift.name) == loose(name)]
    if not named:
        hint = suggestion(name, {shift.name for shift in plan.shifts})
        raise SpotfareError(f"The plan has no shift '{name}'. {hint}")
    return [shift for shift in named if shift.name == name] or named


def note(text: str) -> None:
    print(text, file=sys.stderr, flush=True)

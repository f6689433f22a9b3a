"""`spotfare review`."""

import argparse
import json
import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Any

from spotfare._cli.options import (
    YAML,
    add_save_reading,
    column_account,
    command,
    named_shifts,
    note,
    percent,
    row_account,
)
from spotfare._errors import SpotfareError
from spotfare._io.files import check_writable, write_json, write_text
from spotfare._io.words import count

if TYPE_CHECKING:
    from spotfare.planning.review.next_plan import Basis
    from spotfare.planning.review.records import Records

_EXAMPLES = """
  spotfare review march.xlsx --plan patrols --out march.html
  spotfare review march.xlsx --plan week --evasion 6.5 --out march.html
  spotfare review log.csv --column checked=Kontrolliert --column evaders=Ohne --out log.html"""
_HEADING = "# Today's figures for the next plan, from `spotfare review`.\n"


def add_to(commands: Any) -> None:
    about = "Say what teams did and found, from a filled-in roster or your own log."
    parser = command(commands, "review", about, _EXAMPLES)
    add = parser.add_argument
    add("records", metavar="FILE", help="a row per check, with checked and evaders")
    add("--out", metavar="PAGE", help="a page, .html, with .json and for a week .yaml beside it")
    add("--plan", metavar="DIR", help="the plan, for its forecast and its passengers")
    add("--shift", metavar="NAME", help="only this shift, of a week's plan and of its roster")
    add("--evasion", metavar="PCT", type=percent, help="what a survey found, for the next plan")
    add("--passengers", metavar="N", type=float, help="the passengers of the shift, or week")
    roles = "checked, evaders, date, line, stop, departs, arrives, minutes, team, shift or id"
    add("--column", metavar="ROLE=HEADING", dest="columns", action="append", help=roles)
    add("--only", metavar="HEADING=VALUE", action="append", help="read only such rows")
    add("--leave-out", metavar="HEADING=VALUE", action="append", help="do not read such rows")
    add("--ignore", metavar="HEADING", action="append", help="pass over this column")
    add("--across", metavar="ROLE", action="append", help="what the headings along the top are")
    add("--fill-down", metavar="HEADING", action="append", help="a blank stands for the cell above")
    add("--header-row", metavar="N", help="the row of the headings, or 0 if there are none")
    add("--sheet", metavar="NAME", action="append", help="the workbook's sheet")
    add("--totals", choices=("drop", "keep"), help="what to do with rows that total others")
    add("--repeats", choices=("drop", "keep"), help="what to do with days that repeat exactly")
    add("--configfile", metavar="FILE", help="YAML with these keys under `log:`")
    add_save_reading(parser)
    add("--date-order", choices=("day", "month"), help="which comes first in 03/04/2021")
    add("--decimal", choices=".,", help="the file's decimal mark, if it is unclear")
    add("--json", action="store_true", help="print the figures as JSON")
    add("--overwrite", action="store_true", help="replace files that exist")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    from spotfare._io.reader.show import as_keys, save_keys
    from spotfare._io.settings import checked
    from spotfare._io.yaml_files import as_yaml, read_yaml
    from spotfare.planning.review.describe import LogReading, described_log
    from spotfare.planning.review.records import read_records
    from spotfare.planning.review.review import about_coverage, review, review_page

    stored = read_yaml(arguments.configfile) if arguments.configfile else {"log": {}}
    if not isinstance(stored.get("log"), dict):
        raise SpotfareError(
            f"{arguments.configfile} has no keys under `log:`, which describe a log."
        )
    given = {key: own for key in LogReading.model_fields if (own := getattr(arguments, key, None))}
    if sheets := given.get("sheet"):
        if sheets[1:]:
            raise SpotfareError("One sheet is read at a time. Copy their rows into one.")
        given["sheet"] = sheets[0]
    reading = checked(LogReading, stored["log"], given, where=" for the log")
    if arguments.save_reading:
        check_writable(arguments.save_reading, YAML, arguments.overwrite)
    if arguments.out:
        check_writable(arguments.out, (".html",), arguments.overwrite)
        check_writable(Path(arguments.out).with_suffix(".json"), (".json",), arguments.overwrite)
    rows, ledger = described_log(arguments.records, reading)
    if arguments.save_reading:
        save_keys(arguments.save_reading, "log", as_keys(rows.description), map(str, ledger.notes))
    records = read_records(rows, ledger, arguments.shift)
    basis = _basis(arguments, records)
    found = review(records, basis)
    has_block = basis.is_week and found["next_settings"]
    if arguments.out:
        if has_block:
            block = Path(arguments.out).with_suffix(".yaml")
            _check_is_a_reviews(block, arguments.overwrite)
            write_text(block, _HEADING + as_yaml(found["next_settings"]))
            found["next_plan"] = shlex.join(["--configfile", str(block)])
        write_json(Path(arguments.out).with_suffix(".json"), found)
        write_text(arguments.out, review_page(found))
    if arguments.json:
        print(json.dumps(found, indent=1))
        return
    _print_columns(found["column_usage"])
    print(*row_account(found["rows"]), sep="\n", flush=True)
    for text in found["notes"]:
        note(f"Note: {text}")
    if coverage := about_coverage(found):
        print(coverage)
    print(
        f"In {count(found['checks'], 'check')}, teams saw "
        f"{count(found['checked'], 'passenger')} and found {found['evaders']:,} without a "
        f"ticket: {found['found_pct']:.2f}% (95% interval: "
        f"{found['low_pct']:.2f}% to {found['high_pct']:.2f}%).\n{found['caution']}"
    )
    if planned := found["planned_checks"]:
        print(f"Of {count(planned, 'planned check')}, {found['planned_checks_made']:,} were made.")
    for row in found["forecast"]:
        expected = row["forecast_found_pct"]
        rate = "" if expected is None else f" (forecast: {expected:.2f}%)"
        print(
            f"{row['shift'] or 'In all'}: {row['checked_per_duty']:,.0f} passengers checked "
            f"per duty (forecast: {row['forecast_per_duty']:,.0f}), "
            f"{row['found_pct']:.2f}% without a ticket{rate}."
        )
    for line in (line for line in found["by_line"] if line["stands_out"]):
        print(f"The rate on line {line['line']} is {line['stands_out']} than chance would explain.")
    if has_block:
        print(as_yaml(found["next_settings"]), end="")
    if found["next_plan"]:
        where = ", after the week's own file" if has_block else ""
        print(f"For the next plan{where}: {found['next_plan']}")
    print(f"Open {arguments.out}" if arguments.out else "For a page, add --out review.html.")


def _print_columns(columns: list[dict[str, str]]) -> None:
    """A roster has dozens that a review does not need, so those share a line."""
    from spotfare._io.reader.show import PASSED_OVER

    used = [column for column in columns if column["fate"] != PASSED_OVER]
    print("The log's columns:", *column_account(used), sep="\n")
    if unused := [column["heading"] for column in columns if column not in used]:
        print(f"  {PASSED_OVER.capitalize()}: {', '.join(unused)}")


def _check_is_a_reviews(block: Path, overwrite: bool) -> None:
    """A page that is called like the week's own settings must not cost the user those."""
    if block.is_file() and not block.read_bytes().startswith(_HEADING.encode()):
        raise SpotfareError(f"{block} exists, and no review wrote it. Choose another --out.")
    check_writable(block, YAML, overwrite)


def _basis(arguments: argparse.Namespace, records: "Records") -> "Basis":
    from spotfare._io.arguments import number
    from spotfare.planning.api import load_plan
    from spotfare.planning.review.next_plan import Basis

    passengers = evasion_pct = None
    if arguments.passengers is not None:
        passengers = number("--passengers", arguments.passengers, above=0)
    if arguments.evasion is not None:
        evasion_pct = number("--evasion", arguments.evasion, above=0, most=100)
    if not arguments.plan:
        is_week = "shift" in records.checks and records.checks["shift"].nunique() > 1
        return Basis(None, [], passengers, is_week, evasion_pct)
    plan = load_plan(arguments.plan).contents
    is_week = plan.is_week and not arguments.shift
    shifts = named_shifts(plan, arguments.shift)
    summary = shifts[0].summary
    given = plan.settings["demand"]["passengers"]
    if passengers is None and summary.demand == "assumed" and not given:
        records.notes.append("The plan's passengers are assumed, and so is the share checked.")
    planned = plan.passengers if is_week else summary.passengers
    return Basis(plan, shifts, passengers or planned, is_week, evasion_pct)

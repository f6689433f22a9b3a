"""`spotfare plan`."""

import argparse
from pathlib import Path
from typing import Any

from spotfare._cli.inputs import add_inputs, add_settings, given_settings
from spotfare._cli.options import command, note
from spotfare.planning.settings.options import GOALS, PATROLS, SETTINGS

_EXAMPLES = """
  spotfare plan gtfs.zip --teams 6 --spread 1 --out plan
  spotfare plan gtfs.zip --teams 6 --sites patrol --window 07:00-15:00 --base Depot --out plan
  spotfare plan gtfs.zip --observed-teams 6 --observed-evasion 8 --observed-inspection 1 --out plan
  spotfare plan gtfs.zip --target-evasion 5 --spread 1 --demand ridership.xlsx --out plan
  spotfare plan gtfs.zip --teams 4 --spread 1 --sites district --window 07:00-09:00 --out morning
  spotfare plan gtfs.zip --teams 6 --spread 1 --team-cost 150 --configfile rules.yaml --out plan
  spotfare plan gtfs.zip --configfile week.yaml --out week
  spotfare plan gtfs.zip --configfile week.yaml --team-shifts 16 --areas wards.geojson --out week"""
_COMPILED = "plans"


def add_to(commands: Any) -> None:
    parser = command(commands, "plan", "Make an inspection plan from a GTFS feed.", _EXAMPLES)
    add = parser.add_argument
    add_inputs(parser)
    add("--out", metavar="DIR", required=True, help="a new folder, or an earlier plan to replace")
    add_settings(parser.add_mutually_exclusive_group(), GOALS)
    add_settings(parser, SETTINGS)
    add_settings(parser.add_argument_group("with --sites patrol"), PATROLS)
    add("--cores", metavar="N", type=int, help="cores to use (all, up to 8)")
    add("--quiet", action="store_true", help="show no progress")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    from spotfare._io.bars import shown
    from spotfare.model.startup.compiling import mark_compiled, needs_compiling
    from spotfare.planning import store
    from spotfare.planning.api import chosen_settings, threads_for
    from spotfare.planning.make import new_plan

    store.check_destination(arguments.out)
    given = given_settings(arguments, SETTINGS + PATROLS)
    if arguments.team_shifts is not None:
        given |= {"team_shifts": arguments.team_shifts, "target_evasion_pct": None}
    goal = (arguments.teams, arguments.target_evasion_pct)
    settings = chosen_settings(arguments.configfile, given, *goal)
    threads = threads_for(arguments.cores)
    if needs_compiling(_COMPILED) and not arguments.quiet:
        note("The first plan after installing takes up to a minute more, to compile spotfare.")
    with shown("The plan", arguments.quiet) as say:
        plan = new_plan(arguments.feed, settings, threads, say)
    mark_compiled(_COMPILED)
    store.save(plan.files, arguments.out)
    for warning in plan.warnings:
        note(f"Note: {warning}")
    print(*plan.headline, sep="\n")
    print(f"Open {Path(arguments.out) / 'report.html'}")

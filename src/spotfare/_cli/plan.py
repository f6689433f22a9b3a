"""`spotfare plan`."""

import argparse
from pathlib import Path
from typing import Any

from spotfare._cli.inputs import Option, add_inputs, add_settings, given_settings
from spotfare._cli.options import command, note, percent
from spotfare._io.words import count
from spotfare.sites.catalogue import BUILT_IN, DEFAULT, PATROL

_EXAMPLES = """
  spotfare plan gtfs.zip --teams 6 --spread 1 --out plan
  spotfare plan gtfs.zip --teams 6 --sites patrol --window 07:00-15:00 --base Depot --out plan
  spotfare plan gtfs.zip --teams 6 --observed-evasion 8 --observed-inspection 0.5 --out plan
  spotfare plan gtfs.zip --target-evasion 5 --spread 1 --demand ridership.xlsx --out plan
  spotfare plan gtfs.zip --teams 4 --spread 1 --sites district --window 07:00-09:00 --out morning
  spotfare plan gtfs.zip --teams 6 --spread 1 --team-cost 150 --configfile rules.yaml --out plan"""

_SETTINGS: list[Option] = [
    ("--sites", "sites.type", "|".join([*BUILT_IN, PATROL]), f"where a team checks ({DEFAULT})"),
    ("--checks", "sites.checks", "BUSES", "buses that a team checks per shift (4, the study's)"),
    ("--ticket", "fares.ticket", "PRICE", "the fare (1.5)"),
    ("--fine", "fares.fine", "PRICE", "the fine (75)"),
    ("--collected", "fares.collected_share", "SHARE", "share of fines really collected (1)"),
    ("--opportunists", "demand.opportunist_share", "SHARE", "share who may evade (0.25)"),
    ("--passengers", "demand.passengers", "N", "scale demand to this many in the window"),
    ("--spread", "spread", "S", "how much passengers differ (0; 1 if calibrated or on patrol)"),
    ("--observed-evasion", "observed.evasion_pct", "PCT", "today's rate, to fit the model to"),
    ("--observed-inspection", "observed.inspection_pct", "PCT", "passengers checked today"),
    ("--objective", "objective", "revenue|evasion", "what the teams are placed for (evasion)"),
    ("--margin", "margin", "SHARE", "with no spread, aim this far above the threshold (0.15)"),
    ("--team-cost", "team_cost", "COST", "per team and shift; adds the most profitable count"),
    ("--currency", "fares.currency", "CODE", "shown beside money (the feed's)"),
    ("--shifts-per-year", "shifts_per_year", "N", "for yearly sums (250)"),
    ("--solver", "solver.name", "highs|gurobi", "(highs)"),
]

_PATROLS: list[Option] = [
    ("--base", "patrol.base", "STOP", "where every shift starts and ends (anywhere)"),
    ("--check-minutes", "patrol.check_minutes", "N", "on board, to check a bus (4)"),
    ("--change-minutes", "patrol.change_minutes", "N", "from getting off to getting on (2)"),
    ("--break-minutes", "patrol.break_minutes", "N", "near the middle (30 if over six hours)"),
]


def add_to(commands: Any) -> None:
    parser = command(commands, "plan", "Make an inspection plan from a GTFS feed.", _EXAMPLES)
    add = parser.add_argument
    add_inputs(parser)
    add("--out", metavar="DIR", required=True, help="a new folder, or an earlier plan to replace")
    goal = parser.add_mutually_exclusive_group().add_argument
    goal("--teams", metavar="N", type=int, help="the inspection teams that you have")
    goal("--target-evasion", metavar="PCT", type=percent, help="find the fewest teams for this")
    add_settings(parser, _SETTINGS)
    add_settings(parser.add_argument_group("with --sites patrol"), _PATROLS)
    add("--cores", metavar="N", type=int, help="threads to use (all, up to 8)")
    add("--quiet", action="store_true", help="show no progress")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    from spotfare._io.bars import StageBars
    from spotfare.planning.api import make_plan
    from spotfare.planning.store import check_destination

    check_destination(arguments.out)
    bars = None if arguments.quiet else StageBars()
    plan = None
    try:
        plan = make_plan(
            arguments.feed,
            teams=arguments.teams,
            target_evasion_pct=arguments.target_evasion,
            configfile=arguments.configfile,
            settings=given_settings(arguments, _SETTINGS + _PATROLS),
            cores=arguments.cores,
            progress=bars,
        )
    finally:
        if bars:
            bars.close(finished=plan is not None)
    plan.save(arguments.out)
    summary = plan.summary
    for warning in summary["warnings"]:
        note(f"Note: {warning}")
    print(f"{summary['day']}, {'-'.join(summary['settings']['network']['window'])}.")
    if today := summary["today"]:
        low, high = today["same_effort_range_pct"]
        print(
            f"Today {today['evasion_pct']:g}% evade. The same effort, placed as planned, gives "
            f"{today['same_effort_evasion_pct']:.2f}% ({low:.2f}% to {high:.2f}%)."
        )
    print(
        f"With {count(summary['teams'], 'team')}, {summary['evasion_pct']:.2f}% of passengers "
        f"evade ({summary['no_inspection_evasion_pct']:g}% with none) and "
        f"{summary['inspection_pct']:.2f}% are checked."
    )
    if not summary["spread"]:
        print(
            "That is if all opportunists are alike. If they differ (a spread of 1), "
            f"{summary['evasion_at_spread_1_pct']:.2f}% evade. Plan for that with --spread 1."
        )
    if patrol := summary.get("patrol"):
        print(
            f"A team checks {patrol['checks_per_team']:.0f} buses a shift. The best simple patrols "
            f"leave {summary['ridership_evasion_pct']:.2f}% evading."
        )
    if summary["best_teams"] is not None:
        print(f"Net revenue is highest with {count(summary['best_teams'], 'team')}.")
    print(f"Open {Path(arguments.out) / 'report.html'}")

"""Patrols: their gain and bound, their duties beside the raw feed, sightings and delays."""

import argparse
import datetime as dt
import shutil
import sys
import tempfile
import zipfile
from collections import Counter, defaultdict
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import spotfare
from instances import BERLIN, ROOT, STUDY
from measuring import compile_kernels, measure
from spotfare.model.on_patrol.stored_shift import StoredShift, as_table
from spotfare.planning.roster.key import Key, write_key

sys.path.append(str(ROOT / "tests"))
from duty_checks import Feed, Terms, check_sheet, read_sheet, score, seconds

CENTRE = {"network.centre": STUDY.network.centre, "network.radius_km": STUDY.network.radius_km}
PATROL = {"sites.type": "patrol", "fares": {"ticket": 3, "fine": 60}}
SMALL = {"demand.max_pairs": 400, "patrol.passengers": 2000, "paths.k": 1}
SHIFTS = {
    "cairns": ("2014-05-27", "07:00-15:00", "bus"),
    "sao-paulo": ("2008-01-03", "22:00-25:00", "bus"),
    "region-nord": ("2019-01-03", "15:00-17:00", "bus"),
    "caltrain-nested": ("2017-11-23", "09:00-17:00", "bus"),
    "nyc-subway": ("2024-12-17", "23:30-25:00", "subway"),
    "israel-one-route": ("2018-02-27", "05:00-07:00", "bus"),
    "porto-alegre": ("2019-04-16", "16:00-17:00", "bus"),
    "kochi": ("2021-11-15", "15:00-18:00", "bus"),
}
PIER = "750449"
UNIVERSITY = "750047"
CLOSED = "750249"
CLOSED_AT_NIGHT = "750128"
"""These are stops of Cairns."""
WEEK: dict[str, Any] = {
    "shifts": {
        "early": {"window": "06:00-14:00", "days": "mon-fri", "teams": ["Red", "Blue"]},
        "late": {"window": "13:00-21:00", "days": "mon-fri", "teams": ["Green"]},
        "saturday": {"window": "09:00-17:00", "days": "sat", "teams": ["Red"]},
    },
    "patrol": {"base": PIER, "break_at": [PIER, UNIVERSITY], "longest_wait_minutes": 30},
    "rules": {
        "off_limits": [
            CLOSED,
            {"place": CLOSED_AT_NIGHT, "hours": "20:00-24:00"},
            {"line": "123", "dates": "2014-06-09..2014-06-20"},
        ],
        "lines": [{"line": "131", "at_least": 0.5}],
    },
}


def sheets(plan: spotfare.Plan, days: int, scratch: Path) -> list[list[dict[str, str]]]:
    """Return so many draws of the plan's own date, as they are written to a file."""
    summary = plan.summary
    date = dt.date.fromisoformat(summary["date"])
    tables = {name: plan.table(name) for name in plan.tables}
    shift = StoredShift(tables, plan.contents.shifts[0].summary.patrol, summary["timezone"])
    teams = dict.fromkeys(
        range(1, summary["teams"] + 1), iter(np.random.default_rng(1).random, None)
    )
    drawn = [shift.draw(date, teams) for _ in range(days)]
    roster = as_table([row for day in drawn for duty in day for row in shift.rows(date, duty)])
    spotfare.save_roster(plan, roster, scratch / "duties.csv", overwrite=True)
    rows = iter(read_sheet(scratch / "duties.csv"))
    return [[next(rows) for duty in day for _ in duty.legs] for day in drawn]


def gain(feeds: Path, scratch: Path) -> None:
    for feed, teams, area in ((BERLIN, 6, CENTRE), (feeds / "cairns.zip", 2, {})):
        plan = spotfare.make_plan(feed, teams=teams, settings=PATROL | area)
        s = plan.summary
        days = enumerate(sheets(plan, 1000, scratch))
        rows = [row | {"date": str(number)} for number, day in days for row in day]
        scored = score(rows, Feed(feed), plan, 30_000, (150, 1000))
        print(f"{feed.name}: {s['evasion_pct']:.2f}% evade, bound {s['evasion_bound_pct']:.2f}%")
        print(f"  after 150 days {s['rosters']['independent_evasion_pct']:.2f}%; scored {scored}")
        print(f"  {s['patrol']}", flush=True)


def ridden(feeds: Path, scratch: Path) -> None:
    """Twenty draws of each feed's date. A shift over six hours has a base, and so a break."""
    for name, (date, window, modes) in SHIFTS.items():
        path = feeds / f"{name}.zip"
        network = spotfare.Network.from_gtfs(path, date, window, modes=modes)
        start, end = map(seconds, window.split("-"))
        is_long = end - start > 6 * 3600
        base = network.links.groupby("from_stop")["buses"].sum().idxmax() if is_long else None
        shift = {"network.window": window, "network.modes": modes, "patrol.base": base}
        plan = spotfare.make_plan(path, teams=1, date=date, settings=PATROL | SMALL | shift)
        forced = tuple(plan.table("waits")["stop_id"])
        terms = Terms(window.split("-"), base=base, pause=30 * is_long, forced=forced)
        terms.may_shuttle = len(network.stops) == 2
        feed = Feed(path)
        actions = sum((check_sheet(d, feed, terms) for d in sheets(plan, 20, scratch)), Counter())
        print(f"{name}: all can be ridden: {dict(actions)}", flush=True)


def with_line_moved(feed: Path, line: str, minutes: int | None, folder: Path) -> Path:
    """Write a copy of the feed in which a line runs later or, with None, not at all."""
    zipfile.ZipFile(feed).extractall(folder)
    routes, trips, calls = (
        pd.read_csv(folder / f"{name}.txt", dtype=str) for name in ("routes", "trips", "stop_times")
    )
    is_own = trips["route_id"].isin(routes["route_id"][routes["route_short_name"] == line])
    on_line = calls["trip_id"].isin(trips["trip_id"][is_own])
    if minutes is None:
        trips, calls = trips[~is_own], calls[~on_line]
    else:
        for column in ("arrival_time", "departure_time"):
            times = calls[column][on_line].dropna().map(seconds) + 60 * minutes
            clocks = times.map(lambda at: f"{at // 3600:02}:{at // 60 % 60:02}:{at % 60:02}")
            calls.loc[times.index, column] = clocks
    trips.to_csv(folder / "trips.txt", index=False)
    calls.to_csv(folder / "stop_times.txt", index=False)
    return Path(shutil.make_archive(str(folder), "zip", folder))


def buses_by_duty(rows: list[dict[str, str]]) -> dict[tuple[str, ...], list[tuple[str, ...]]]:
    duties = defaultdict(list)
    for row in rows:
        leg = (row["line"], row["action"], row["departs_at"], row["to_stop_id"])
        duties[row["date"], row["shift"], row["team"]].append(leg)
    return duties


def week(feeds: Path, scratch: Path) -> None:
    """Four weeks on Cairns beside the raw feed and its shapes, and then on changed timetables."""
    feed = feeds / "cairns.zip"
    plan = spotfare.make_plan(feed, settings=WEEK)
    plan.save(scratch / "week")
    write_key(scratch / "week.key", Key(bytes(32)))  # so that each run draws the same duties
    shared = Terms((), base=PIER, pause=30, break_at=(PIER, UNIVERSITY))
    shared.closed = ((CLOSED, 0, 24), (CLOSED_AT_NIGHT, 20, 24))
    shared.no_lines = (("123", "2014-06-09", "2014-06-20"),)
    terms = {}
    for (name, shift), own in zip(WEEK["shifts"].items(), plan.shifts, strict=True):
        forced = tuple(own.table("waits")["stop_id"])
        terms[name] = replace(shared, window=shift["window"].split("-"), forced=forced)
        facts = own.summary["patrol"]
        print(f"{name}: {own.summary['evasion_pct']:.2f}% evade; {facts['costs_of_terms']}")
        print(f"  {own.table('waits')['per_duty'].sum():.2f} longer waits per duty")

    def issued(*options: str | Path) -> list[dict[str, str]]:
        days = ["--start=2014-06-02", "--days=28", "--out", scratch / "duties.csv", "--overwrite"]
        measure("-m", "spotfare", "roster", scratch / "week", *days, *options)
        return read_sheet(scratch / "duties.csv")

    rows, raw = issued(), Feed(feed)
    print(f"Four weeks can be ridden: {dict(check_sheet(rows, raw, terms))}")
    on_buses = [row for row in rows if row["trip_id"]]
    off = [raw.degrees_off(row) for row in on_buses if row["side"] and "bay" not in row["side"]]
    print(f"Of {len(on_buses)} legs on buses, {len(off)} give a side of the road, and")
    print(f"{sum(degrees > 67 for degrees in off)} of those are over 67° off.", flush=True)
    before = buses_by_duty(rows)
    for line, minutes in (("143", 5), ("143", None)):
        new = with_line_moved(feed, line, minutes, scratch / f"new-{minutes}")
        rows = issued("--feed", new)
        check_sheet(rows, Feed(new), terms)
        after = buses_by_duty(rows)
        used = {duty for duty, legs in before.items() if any(leg[0] == line for leg in legs)}
        changed = {duty for duty, legs in before.items() if legs != after[duty]}
        print(f"Line {line}, {f'{minutes} minutes later' if minutes else 'removed'}:", end=" ")
        print(f"{len(used)} of {len(before)} duties used it, and {len(changed)} changed;", end=" ")
        print(f"{len(changed - used)} that did not use it changed.", flush=True)


def guessed_pct(patrols: spotfare.Patrols) -> float:
    """Return how often a check is the one that most often follows the check before it."""
    duties = patrols.game.evaluate(patrols, 1).draw(5000)
    pairs = pd.DataFrame([pair for duty in duties for pair in pairwise(duty)])
    return 100 * pairs.value_counts().groupby(level=0).max().sum() / len(pairs)


def warnings(feeds: Path, scratch: Path) -> None:
    """All are scored on the same days, and on days and passengers that none was made for."""
    network = spotfare.Network.from_gtfs(BERLIN, centre=STUDY.network.centre, radius_km=3)
    game = spotfare.PatrolGame(network, None, ticket=3, fine=60, opportunist_share=0.25, seed=2)
    *_, simple = game.simple_patrols(3).values()
    usual = game.solve(3)
    for chance in (0, 0.1, 0.3, 1):
        evader = spotfare.Evader(warning_chance=chance)
        tried = {"usual": usual, "simple": simple, "planned": game.solve(3, evader=evader)}
        for name, patrols in tried.items():
            score = patrols.against(evader, seed=2, samples=1000)
            print(
                f"{chance}, {name}: {score.evasion_pct:.2f} ± {score.error_pct:.2f}; unwarned "
                f"{patrols.evasion_pct:.2f}, {patrols.checks_per_team:.1f} checks, "
                f"{guessed_pct(patrols):.0f}% of them guessed from the one before",
                flush=True,
            )


def delays(feeds: Path, scratch: Path) -> None:
    rows: list[dict[str, Any]] = []
    for change in (1, 2, 4, 6):
        settings = PATROL | CENTRE | {"network.radius_km": 3, "patrol.change_minutes": change}
        s = spotfare.make_plan(BERLIN, teams=3, settings=settings).summary
        facts = {key: s["patrol"][key] for key in ("checks_per_team", "checks_made_pct")}
        rows.append({"change_minutes": change, "evasion_pct": s["evasion_pct"], **facts})
    print(pd.DataFrame(rows).round(2).to_string(index=False), flush=True)


def main() -> None:
    parts = {part.__name__: part for part in (gain, ridden, week, warnings, delays)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("feeds", type=Path, help="the folder of cairns.zip and the other feeds")
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    options = parser.parse_args()
    compile_kernels()
    for name in options.parts:
        with tempfile.TemporaryDirectory() as scratch:
            parts[name](options.feeds, Path(scratch))


if __name__ == "__main__":
    main()

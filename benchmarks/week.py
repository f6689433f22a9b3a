"""What planning the week gains on Cairns, and what a second core gains in planning it."""

import argparse
import json
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median
from typing import Any

import spotfare
from measuring import Usage, compile_kernels, measure

ROUNDS = 5
"""A shared machine's speed can change by more between two runs than the gain in question."""
RATES = {"evasion_pct": 9, "inspection_pct": 0.5}
COMMON = {"team_cost": 600, "fares": {"ticket": 3, "fine": 124, "collected_share": 0.4}}
SHIFTS = {
    "early": {"window": "06:00-14:00", "days": "mon-fri"},
    "late": {"window": "14:00-22:00", "days": "mon-fri"},
    "saturday": {"window": "08:00-16:00", "days": "sat"},
    "sunday": {"window": "09:00-17:00", "days": "sun"},
}
WEEK = COMMON | {
    "observed": RATES | {"shifts": {"day": SHIFTS["early"] | {"teams": 2}}},
    "shifts": SHIFTS,
    "crew": {"teams": ["Red", "Blue", "Green", "Gold"], "most_shifts": 5, "rest_hours": 11},
}


def planned(feed: Path, settings: dict[str, Any], cores: int) -> tuple[dict[str, Any], Usage]:
    with tempfile.TemporaryDirectory() as scratch:
        file, out = Path(scratch) / "plan.yaml", Path(scratch) / "plan"
        file.write_text(json.dumps(settings))
        options = ["--configfile", file, "--out", out, "--quiet", f"--cores={cores}"]
        usage = measure("-m", "spotfare", "plan", feed, *options)
        digests = {own.name: hash(own.read_bytes()) for own in out.iterdir()}
        return spotfare.load_plan(out).summary | {"digests": digests}, usage


def second_core(feed: Path, settings: dict[str, Any]) -> tuple[float, float]:
    """Return what it gains for one plan, and for two whole plans at once."""
    week, on_two = planned(feed, settings, cores=2)
    alone, on_one = planned(feed, settings, cores=1)
    if alone["digests"] != week["digests"]:
        raise SystemExit("One core and two give different files.")
    with ThreadPoolExecutor(2) as both:
        wall = max(own.wall for _, own in both.map(planned, [feed] * 2, [settings] * 2, [1, 1]))
    print(f"One core: {on_one}. Two: {on_two}. {on_one.wall / on_two.wall:.2f} times", flush=True)
    return on_one.wall / on_two.wall, 2 * on_one.wall / wall


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("feed", type=Path, help="the feed of Cairns")
    feed = parser.parse_args().feed
    compile_kernels()
    for team_shifts in (16, 10):
        settings = WEEK | {"team_shifts": team_shifts}
        week, _ = planned(feed, settings, cores=2)
        hours = {shift["name"]: shift["team_shifts"] for shift in week["shifts"]}
        facts = ("evasion_pct", "headline_range_pct", "warned", "elasticity", "today", "money")
        print(hours, {fact: week[fact] for fact in facts}, flush=True)
    gains, most = zip(*(second_core(feed, settings) for _ in range(ROUNDS)), strict=True)
    print(f"In the median of {ROUNDS} rounds, two cores are {median(gains):.2f} times as fast.")
    print(f"Two whole plans at once gain {median(most):.2f}: the most that cores can here.")


if __name__ == "__main__":
    main()

"""Plans, rosters and the study, at a released commit and in this checkout, one after the other.

It prints the ratios of their CPU times and their memory, and how the results differ. Both sides
use this Python, and one core unless the task is the study.
"""

import argparse
import os
import subprocess
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

import spotfare
from instances import BERLIN, CENTRE_OPTIONS, ROOT, berlin_for_months
from measuring import Usage, measure

SIDES = ("then", "now")
RESULTS = ("evasion_pct", "evasion_bound_pct", "bound")


@dataclass(frozen=True)
class Pair:
    folder: Path
    feeds: Path | None

    def checkout(self, side: str) -> Path:
        return self.folder / "release" if side == "then" else ROOT

    def run(self, side: str, *arguments: str | Path) -> Usage:
        os.environ["PYTHONPATH"] = str(self.checkout(side) / "src")
        return measure("-m", *arguments)

    def plans(self, name: str, feed: Path, *options: str) -> None:
        outs = [self.folder / side / name for side in SIDES]
        call = ["spotfare", "plan", feed, "--sites=patrol", *options, "--cores=1", "--quiet"]
        report(name, *(self.run(s, *call, "--out", o) for s, o in zip(SIDES, outs, strict=True)))
        then, now = (spotfare.load_plan(out).summary for out in outs)
        print(*(f"  {key}: {then[key]:.4f} became {now[key]:.4f}" for key in RESULTS), sep="\n")


def report(task: str, then: Usage, now: Usage) -> None:
    time = f"{now.cpu / then.cpu:.2f} times the CPU time ({now.cpu:.1f} s against {then.cpu:.1f} s)"
    print(f"{task}: {time}; {now.megabytes:,.0f} MB against {then.megabytes:,.0f}", flush=True)


def centre(pair: Pair) -> None:
    pair.plans("centre", BERLIN, *CENTRE_OPTIONS, "--window=07:00-11:00", "--teams=6")


def city(pair: Pair) -> None:
    pair.plans("city", BERLIN, "--window=07:00-15:00", "--teams=20")


def others(pair: Pair) -> None:
    if pair.feeds:
        pair.plans("cairns", pair.feeds / "cairns.zip", "--window=07:00-15:00", "--teams=2")
        pair.plans("porto", pair.feeds / "porto-alegre.zip", "--window=07:00-09:00", "--teams=6")


def month(pair: Pair) -> None:
    """Each side draws from its own plan. Then this checkout draws from the release's, too."""
    feed = berlin_for_months(pair.folder / "berlin")
    pair.plans("shift", feed, *CENTRE_OPTIONS, "--window=07:00-15:00", "--teams=6")

    def roster(side: str, made_by: str, out: str) -> Usage:
        days = ["--start=2021-03-23", "--days=30", "--out", pair.folder / side / out]
        return pair.run(side, "spotfare", "roster", pair.folder / made_by / "shift", *days)

    for out in ("month.csv", "pages"):
        report(out, *(roster(side, side, out) for side in SIDES))
    roster("now", "then", "stored.csv")
    then, now = (pd.read_csv(pair.folder / own) for own in ("then/month.csv", "now/stored.csv"))
    changed = [column for column in then if not then[column].equals(now[column])]
    print(f"  columns that differ when drawn from the release's plan: {changed or 'none'}")


def study(pair: Pair) -> None:
    def run(side: str) -> Usage:
        files = ["--snakefile", pair.checkout(side) / "Snakefile"]
        where = ["--directory", pair.folder / side / "study"]
        return pair.run(side, "snakemake", *files, *where, "--cores=2", "--quiet=all")

    report("study", *map(run, SIDES))
    then, now = (
        pd.read_csv(pair.folder / side / "study/results/tables/summary.csv") for side in SIDES
    )
    played = now["relaxed_bound"] > 0
    gap = 1 - (now["relaxed_revenue"] / now["relaxed_bound"])[played]
    print(f"  {len(now)} cells; the widest proved gap is {gap.max():.2e}")
    moved = (now["relaxed_revenue"] / then["relaxed_revenue"] - 1)[played].abs().max()
    points = (now["evasion_pct"] - then["evasion_pct"]).abs()
    print(f"  revenue moved by at most {moved:.1e}; evasion by {points.mean():.3f} points", end=" ")
    print(f"on average, and {points.max():.3f} at most")


def main() -> None:
    tasks = {task.__name__: task for task in (centre, city, others, month, study)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="a new folder for the release and the results")
    parser.add_argument("--feeds", type=Path, help="the folder of cairns.zip and porto-alegre.zip")
    parser.add_argument("--release", default="a9d0fef", help="its commit")
    parser.add_argument("--only", nargs="+", choices=tasks, default=list(tasks))
    options = parser.parse_args()
    pair = Pair(options.folder.resolve(), options.feeds)
    subprocess.run(["git", "clone", "--quiet", ROOT, pair.checkout("then")], check=True)
    subprocess.run(
        ["git", "checkout", "-q", options.release], cwd=pair.checkout("then"), check=True
    )
    for side in SIDES:  # these compile the kernels
        small = [*CENTRE_OPTIONS[:3], "--radius=1.5", "--sites=patrol", "--teams=1", "--quiet"]
        pair.run(side, "spotfare", "plan", BERLIN, *small, "--out", pair.folder / side / "warm")
        pair.run(side, "spotfare.study.warm")
    for name in options.only:
        tasks[name](pair)


if __name__ == "__main__":
    main()

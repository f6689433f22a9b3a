"""The time and memory of `spotfare plan` with its defaults, and how well the stops connect."""

import argparse
import tempfile
from pathlib import Path

import spotfare
from measuring import compile_kernels, measure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("feeds", type=Path, nargs="+", help="GTFS zips or folders")
    options, plan_options = parser.parse_known_args()
    compile_kernels()
    for feed in options.feeds:
        with tempfile.TemporaryDirectory() as out:
            call = ["plan", feed, "--teams=6", "--out", out, *plan_options]
            usage = measure("-m", "spotfare", *call)
            summary = spotfare.load_plan(out).summary
        print(
            f"{feed.name}, {summary['date']}: {usage}; {summary['stops']:,} stops, "
            f"{summary['pairs']:,} pairs, {summary['reachable_pct']:.1f}% reachable",
            flush=True,
        )


if __name__ == "__main__":
    main()

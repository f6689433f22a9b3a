"""This commit beside a released one, each from a fresh clone: a first run, plans, and memory."""

import argparse
import json
import subprocess
from pathlib import Path
from typing import NamedTuple

import psutil

from instances import ROOT
from measuring import watch

PLANS = {"porto-alegre": "2019-04-16", "kochi": "2021-11-15"}
STUDIES = {
    "Two instances of the study": {"instances": [1, 2]},
    "A study at 10 km": {"instances": [1], "teams": [5], "network": {"radius_km": 10}},
}


class Run(NamedTuple):
    seconds: int
    lines: int
    largest_megabytes: int
    together_megabytes: int


def run(clone: Path, *command: str | Path) -> Run:
    with (clone / "said.txt").open("w") as said:
        process = psutil.Popen(command, cwd=clone, stdout=said, stderr=subprocess.STDOUT)
    status, usage = watch(process)
    lines = (clone / "said.txt").read_text().splitlines()
    if status:
        raise SystemExit("\n".join(lines[-30:]))
    return Run(round(usage.wall), len(lines), int(usage.megabytes), int(usage.together_megabytes))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="a new folder for the clones")
    parser.add_argument("feeds", type=Path, help="the folder of porto-alegre.zip and kochi.zip")
    parser.add_argument("--release", default="fdf9bb8", help="its commit")
    options = parser.parse_args()
    clones = {name: options.folder.resolve() / name for name in (options.release, "HEAD")}
    installing = []
    for name, clone in clones.items():
        subprocess.run(["git", "clone", "--quiet", ROOT, clone], check=True)
        subprocess.run(["git", "checkout", "--quiet", name], cwd=clone, check=True)
        installing.append(subprocess.Popen(["make", "--quiet", "install"], cwd=clone))
    if sum(abs(process.wait()) for process in installing):
        raise SystemExit("An installation failed.")

    def compare(task: str, *command: str | Path) -> None:
        then, now = (run(clone, *command) for clone in clones.values())
        print(f"{task}\n  released: {then}\n  now:      {now}")
        print("  ratios:  ", *(f"{a / b:.2f}" for a, b in zip(now, then, strict=True)), flush=True)

    compare("make quick", "make", "quick")
    plan = [".venv/bin/spotfare", "plan", "--teams=3", "--out=plan"]
    plans = {
        name: [*plan, options.feeds.resolve() / f"{name}.zip", f"--date={date}"]
        for name, date in PLANS.items()
    }
    compare("A plan for Porto Alegre", *plans["porto-alegre"])
    print(f"A plan for Kochi\n  now:      {run(clones['HEAD'], *plans['kochi'])}", flush=True)
    file = options.folder.resolve() / "settings.json"
    for name, settings in STUDIES.items():
        file.write_text(json.dumps(settings))
        compare(name, ".venv/bin/snakemake", "--cores=2", "--configfile", file)


if __name__ == "__main__":
    main()

"""The study's instances in memory, and its workflow as a measured process."""

import os
import re
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from spotfare._instance.draws import draw_demand, draw_times
from spotfare._network.model import Network, Times
from spotfare._paths.model import Paths
from spotfare._paths.quickest import quickest_paths
from spotfare._settings.study import StudySettings
from spotfare._sites.define import define_sites, draw_checks
from spotfare._sites.meet import meet
from spotfare._strategy.game import Game
from spotfare._study.network import build_network

ROOT = Path(__file__).parents[1]
STUDY = StudySettings()


def berlin(radius_km: float | None = STUDY.network.radius_km) -> Network:
    settings = STUDY.network.model_dump() | {"radius_km": radius_km}
    return build_network(ROOT / STUDY.network.feed, settings)[0]


def times_of(network: Network, instance: int) -> Times:
    return draw_times(network, STUDY.seed, instance, **STUDY.travel.model_dump())


def paths_of(network: Network, times: Times) -> Paths:
    return quickest_paths(network, times, *np.triu_indices(len(network.stops), 1), STUDY.paths.k)


def play(network: Network, instance: int, site_type: str, fine: float = STUDY.fares.fine) -> Game:
    times, options = times_of(network, instance), STUDY.sites
    checks = draw_checks(network, site_type, STUDY.seed, instance, options.checks)
    counted = getattr(options.buses_counted, site_type)
    sites = define_sites(network, times, site_type, checks, options.district_minutes, counted)
    rows, _ = meet(network, sites, paths_of(network, times))
    demand = draw_demand(len(network.stops), STUDY.seed, instance, **STUDY.demand.model_dump())
    columns = (sites["exposure"], demand["passengers"], demand["opportunists"])
    return Game(rows, *(c.to_numpy(float, copy=True) for c in columns), STUDY.fares.ticket, fine)


@dataclass(frozen=True)
class Usage:
    wall: float
    cpu: float
    megabytes: float


def measure(*arguments: str | Path) -> Usage:
    """Run Python. CPU time is summed over all its descendants; memory is the largest one's."""
    start = time.monotonic()
    process = subprocess.Popen([sys.executable, *arguments], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"failed: {arguments}")
    return Usage(time.monotonic() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 976.6)


def workflow(folder: Path, cores: int, *arguments: str) -> Usage:
    if (folder / "results").exists():
        raise SystemExit(f"{folder} already has results, which would shorten the run.")
    where = ["--snakefile", ROOT / "Snakefile", "--directory", folder]
    return measure("-m", "snakemake", *arguments, *where, f"--cores={cores}", "--quiet=all")


def jobs(folder: Path) -> pd.DataFrame:
    """Each job's rule, CPU time and peak memory, from the last line of its log."""
    logs, rows = folder / "results/logs", []
    for log in sorted(logs.rglob("*.log")):
        cpu, megabytes = re.findall(r"CPU time (\S+) s, peak memory (\d+)", log.read_text())[-1]
        rule = log.relative_to(logs).parts[0].removesuffix(".log")
        rows.append((rule, log.stem, float(cpu), int(megabytes)))
    return pd.DataFrame(rows, columns=["rule", "job", "cpu", "megabytes"])

"""Commands and the workflow, as measured processes."""

import os
import re
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from instances import ROOT


@dataclass(frozen=True)
class Usage:
    wall: float
    cpu: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.wall:,.1f} s, {self.cpu:,.1f} s of CPU time, {self.megabytes:,.0f} MB"


def measure(*arguments: str | Path) -> Usage:
    """Run Python. CPU time is summed over all its descendants; memory is the largest one's."""
    start = time.monotonic()
    process = subprocess.Popen([sys.executable, *arguments], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"failed: {arguments}")
    return Usage(time.monotonic() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 976.6)


def compile_kernels() -> None:
    """In another process, since a child's peak memory is never reported below its parent's."""
    measure("-m", "spotfare.study.warm")


def workflow(folder: Path, cores: int, *arguments: str) -> Usage:
    if (folder / "results").exists():
        raise SystemExit(f"{folder} already has results, which would shorten the run.")
    where = ["--snakefile", ROOT / "Snakefile", "--directory", folder]
    return measure("-m", "snakemake", *arguments, *where, f"--cores={cores}", "--quiet=all")


def jobs(folder: Path) -> pd.DataFrame:
    """Each job's rule, times and peak memory, from the last line of its log."""
    logs = folder / "results/logs"
    rows = []
    for log in sorted(logs.rglob("*.log")):
        figures = re.findall(r"[\d.]+", log.read_text().splitlines()[-1])
        rule = log.relative_to(logs).parts[0].removesuffix(".log")
        rows.append((rule, log.stem, *map(float, figures)))
    return pd.DataFrame(rows, columns=["rule", "job", "wall", "cpu", "megabytes"])


def folder_gigabytes(folder: Path) -> float:
    return sum(file.stat().st_size for file in folder.rglob("*") if file.is_file()) / 1e9

"""Running one stage as a process: its log, and a quick start and end.

A full study starts some 1,450 processes, and start-up is most of its time. So this module imports
next to nothing, and each stage only what it uses.
"""

import gc
import os
import resource
import sys
import time
import traceback
from collections.abc import Mapping
from dataclasses import dataclass
from importlib import import_module
from typing import Any, NoReturn

from spotfare._errors import SpotfareError

_WITHOUT_SCIPY = ("paths", "sites", "strategy", "schedule", "simulation")


@dataclass(frozen=True)
class Job:
    """What a stage is given. Files go by the names that its rule has for them."""

    input: Mapping[str, Any]
    output: Mapping[str, str]
    wildcards: Mapping[str, str]
    settings: Mapping[str, Any]
    threads: int = 1

    @property
    def instance(self) -> int:
        return int(self.wildcards["instance"])

    @property
    def site_type(self) -> str:
        return self.wildcards["site_type"]

    @property
    def teams(self) -> int:
        return int(self.wildcards["teams"])


def run_and_exit(snakemake: Any) -> NoReturn:
    """A failure leaves its cause in the log, and on the console."""
    stage = snakemake.params.stage
    job = Job(
        input=dict(snakemake.input.items()),
        output=dict(snakemake.output.items()),
        wildcards=dict(snakemake.wildcards.items()),
        settings=snakemake.params.settings,
        threads=snakemake.threads,
    )
    _start_quickly(stage, job)
    console = sys.stderr
    status = 0
    start = time.monotonic()
    with open(snakemake.log[0], "w", encoding="utf-8", buffering=1) as log:
        sys.stdout = sys.stderr = log
        try:
            import_module(f"spotfare.study.stages.{stage}").run(job)
        except Exception as error:
            if not isinstance(error, SpotfareError):
                traceback.print_exc()
            print(f"spotfare: {error}")
            print(f"spotfare: {error} (see {snakemake.log[0]})", file=console, flush=True)
            status = 2 if isinstance(error, SpotfareError) else 1
        print(
            f"Worked for {time.monotonic() - start:.2f} s; process CPU time "
            f"{time.process_time():.2f} s, peak {_peak_megabytes():.0f} MB"
        )
    os._exit(status)  # every output is closed by now, and tearing down numba takes 0.3 s


def _start_quickly(stage: str, job: Job) -> None:
    # A threaded BLAS would make the last digits depend on the number of cores.
    for library in ("OMP", "OPENBLAS", "MKL"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
    # A user's own site type may need what follows.
    if job.settings.get("sites", job.settings).get("runs_own_code"):
        return
    gc.disable()
    # numba imports all of scipy.linalg to look for a BLAS, which no kernel calls.
    if stage in _WITHOUT_SCIPY:
        sys.modules["scipy.linalg.cython_blas"] = None  # type: ignore[assignment]


def _peak_megabytes() -> float:
    if sys.platform != "linux":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    with open("/proc/self/status") as status:  # here, getrusage would count the parent's memory
        return next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) * 1024e-6

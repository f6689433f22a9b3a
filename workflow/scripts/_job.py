"""What every script shares: its log, and a quick start and end.

A full study starts some 1,450 processes, and start-up is most of its time. So scripts import
inside `with job(...)`, and only what they use.
"""

import gc
import os
import resource
import sys
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from spotfare._errors import SpotfareError


def _peak_megabytes() -> float:
    if sys.platform != "linux":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    with open("/proc/self/status") as status:  # here, getrusage would count the parent's memory
        return next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) * 1024e-6


@contextmanager
def job(snakemake: Any) -> Iterator[dict[str, Any]]:
    """Yield the job's settings. A failure leaves its cause in the log, and on the console."""
    gc.disable()
    # A threaded BLAS would make the last digits depend on the number of cores.
    for library in ("OMP", "OPENBLAS", "MKL"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
    # numba imports all of scipy.linalg to look for a BLAS, which no kernel calls.
    if snakemake.rule in ("paths", "sites", "strategy", "schedule", "simulation", "compare"):
        sys.modules["scipy.linalg.cython_blas"] = None  # type: ignore[assignment]
    console, status, start = sys.stderr, 0, time.monotonic()
    with open(snakemake.log[0], "w", encoding="utf-8", buffering=1) as log:
        sys.stdout = sys.stderr = log
        try:
            yield snakemake.params.settings
        except Exception as error:
            if not isinstance(error, SpotfareError):
                traceback.print_exc()
            print(f"spotfare: {error}")
            print(f"spotfare: {error} (see {snakemake.log[0]})", file=console, flush=True)
            status = 2 if isinstance(error, SpotfareError) else 1
        wall, cpu, megabytes = time.monotonic() - start, time.process_time(), _peak_megabytes()
        print(f"Worked for {wall:.2f} s; process CPU time {cpu:.2f} s, peak {megabytes:.0f} MB")
    os._exit(status)  # every output is closed by now, and tearing down numba takes 0.3 s

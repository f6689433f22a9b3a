"""A process that runs stages, one after the other, for `workers.Workers`.

Orders come through the connection whose file descriptor is the one argument. Nothing is ever
written to the standard input: it ends when the workflow does, however that ends, and the worker
then exits at once, even in the middle of a job.
"""

import gc
import os
import resource
import signal
import sys
import threading
import time
import traceback
from contextlib import redirect_stderr, redirect_stdout, suppress
from importlib import import_module  # noqa: TID251  For stages, which never import the worker.
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, NoReturn

import psutil

from spotfare._defaults import OBJECTS_PER_COLLECTION
from spotfare._errors import SpotfareError
from spotfare._memory import give_memory_back
from spotfare.study.damage import naming_damage, to_remake
from spotfare.study.job import Job

ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")}
"""A threaded BLAS would make the last digits depend on the number of cores."""
_TIDY_AFTER_BYTES = 100e6
"""Of growth: more than a cell of the paper's study leaves, as tidying takes a tenth of a second."""


def serve(orders: Connection) -> None:
    """Answer each order with the cause of its failure, or with an empty text."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C must also stop a compiled kernel
    gc.set_threshold(OBJECTS_PER_COLLECTION)
    threading.Thread(target=_exit_with_the_workflow, daemon=True).start()
    process = psutil.Process()
    tidy_size = 0
    with suppress(EOFError, ConnectionError):
        while True:
            cause = _work(*orders.recv())
            if process.memory_info().rss > tidy_size + _TIDY_AFTER_BYTES:
                give_memory_back()
                tidy_size = process.memory_info().rss
            orders.send(cause)
    os._exit(0)  # every output is closed by now, and tearing down numba takes 0.3 s


def work_and_exit(snakemake: Any) -> NoReturn:
    """The one job of a `script` rule."""
    os.environ.update(ONE_THREAD)
    gc.set_threshold(OBJECTS_PER_COLLECTION)
    files = (snakemake.input, snakemake.output, snakemake.wildcards)
    job = Job.of_rule(*files, snakemake.params.settings, snakemake.threads)
    if cause := _work(snakemake.params.stage, job, snakemake.log[0]):
        print(f"spotfare: {cause} (see {snakemake.log[0]})", file=sys.stderr, flush=True)
    os._exit(1 if cause else 0)


def _exit_with_the_workflow() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)


def _work(stage: str, job: Job, log_file: str) -> str:
    """The log ends with the job's times and memory. Its first use of a module counts as work."""
    _forget_peak()
    start = time.monotonic()
    start_cpu = time.process_time()
    cause = ""
    with (
        open(log_file, "w", encoding="utf-8", buffering=1) as log,
        redirect_stdout(log),
        redirect_stderr(log),
    ):
        try:
            with naming_damage(job.results_read, _about_damage):
                import_module(f"spotfare.study.stages.{stage}").run(job)
        except Exception as error:
            if not isinstance(error, SpotfareError):
                traceback.print_exc()
            cause = str(error) or repr(error)
            print(f"spotfare: {cause}")
        print(
            f"Worked for {time.monotonic() - start:.2f} s; process CPU time "
            f"{time.process_time() - start_cpu:.2f} s, peak {_peak_megabytes():.0f} MB"
        )
    return cause


def _about_damage(file: Path) -> str:
    return f"{file} is damaged or cut short. {to_remake(file)}"


def _forget_peak() -> None:
    """Only Linux can. Elsewhere a log gives the worker's peak so far."""
    with suppress(OSError):
        Path("/proc/self/clear_refs").write_text("5")


def _peak_megabytes() -> float:
    if sys.platform != "linux":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    with open("/proc/self/status") as status:  # here, getrusage would count the parent's memory
        return next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) * 1024e-6


if __name__ == "__main__":
    serve(Connection(int(sys.argv[1])))

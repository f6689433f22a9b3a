"""Jobs side by side in copies of this process, for work that threads cannot share.

Threads take turns at all that is not in a kernel, which is a third of a week's work. A forked
process starts at once, and shares the memory of the games. Only Linux forks safely, so elsewhere
the jobs run one after another, each on its threads.
"""

import ctypes
import multiprocessing
import signal
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from typing import Any, TypeVar

from spotfare._arrays import Counted, keep_to_one_thread
from spotfare._errors import SpotfareError
from spotfare._memory import keep_freed_memory

_T = TypeVar("_T")
_ON_PARENTS_DEATH = 1
"""Linux's PR_SET_PDEATHSIG. Without it, workers would outlive a parent that is killed."""
_inherited: list[Callable[[], Any]] = []
"""In a worker, the jobs that it was forked with."""


@contextmanager
def side_by_side(
    jobs: Sequence[Callable[[], _T]], workers: int, counted: Counted = None, cores: int = 1
) -> Iterator[Callable[[], list[_T]]]:
    """Start some jobs, and give a function that waits for their results, in the jobs' order.

    Results must be fit to pickle, and whatever else a job changes is lost. Of several errors, the
    first job's is raised. So nothing depends on the number of workers. They use threads too,
    if there are at least two `cores` for each.
    """
    workers = min(workers, len(jobs))
    if workers < 2 or sys.platform != "linux" or multiprocessing.current_process().daemon:
        yield lambda: list(_in_turn(jobs, counted))
        return
    others = set(multiprocessing.active_children())
    fork = multiprocessing.get_context("fork")
    pool = ProcessPoolExecutor(workers, fork, _begin, (jobs, cores >= 2 * workers))
    try:
        with warnings.catch_warnings():
            # Python warns of forking beside other threads. Ours are idle, or only draw the bars.
            warnings.filterwarnings("ignore", ".*fork", DeprecationWarning)
            futures = [pool.submit(_run, number) for number in range(len(jobs))]

        def results() -> list[_T]:
            for done, future in enumerate(as_completed(futures), 1):
                if future.exception():
                    break
                if counted:
                    counted(done, len(jobs))
            return [_received(*future.result()) for future in futures]

        yield results
    except BrokenProcessPool:
        raise SpotfareError(
            "A process that worked on a shift was killed, most likely for lack of memory. Try "
            "again with fewer --cores."
        ) from None
    finally:
        for worker in set(multiprocessing.active_children()) - others:
            worker.kill()
        pool.shutdown()


def _in_turn(jobs: Sequence[Callable[[], _T]], counted: Counted) -> Iterator[_T]:
    for done, job in enumerate(jobs, 1):
        yield job()
        if counted:
            counted(done, len(jobs))


def _begin(jobs: Sequence[Callable[[], Any]], has_threads: bool) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # after Ctrl-C, the parent ends its workers
    ctypes.CDLL(None).prctl(_ON_PARENTS_DEATH, signal.SIGKILL)
    keep_freed_memory()
    if not has_threads:
        keep_to_one_thread()
    _inherited[:] = jobs


def _run(number: int) -> tuple[Any, list[Warning | str]]:
    with warnings.catch_warnings(record=True) as caught:
        result = _inherited[number]()
    return result, [own.message for own in caught]


def _received(result: _T, messages: list[Warning | str]) -> _T:
    for message in messages:
        warnings.warn(message, stacklevel=2)
    return result

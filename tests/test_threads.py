"""Work side by side, in threads and in processes, and its progress."""

import multiprocessing
import os
import signal
import threading
import time
import warnings
from concurrent.futures import CancelledError

import pytest

from spotfare._arrays import in_threads
from spotfare._errors import SpotfareError
from spotfare._io.bars import Estimate
from spotfare._io.processes import side_by_side


def test_a_call_within_a_call_stays_in_its_thread():
    """With every thread of the pool waiting for another, it would never return."""

    def outer(item):
        inner = in_threads(lambda i: (item * i, threading.get_ident()), [1, 2], 2)
        assert {thread for _, thread in inner} == {threading.get_ident()}
        return [value for value, _ in inner]

    counts = []
    results = in_threads(outer, [1, 2, 3], 2, lambda *count: counts.append(count))
    assert (results, counts) == ([[1, 2], [2, 4], [3, 6]], [(1, 3), (2, 3), (3, 3)])


def test_a_failure_ends_the_work_beside_it():
    began, ended = threading.Event(), threading.Event()

    def work(fails):
        if fails:
            began.wait()
            raise ValueError("the cause")
        began.set()
        try:
            for _ in range(6000):
                in_threads(time.sleep, [0.01], 2)
        except CancelledError:
            ended.set()

    with pytest.raises(ValueError, match="the cause"):
        in_threads(work, [True, False], 2)
    assert ended.wait(60)


def test_processes_give_their_results_and_warnings_in_order():
    def slow():
        time.sleep(0.2)
        warnings.warn("from a job", stacklevel=1)
        return os.getpid()

    with pytest.warns(UserWarning, match="from a job"), side_by_side([slow, list], 2) as results:
        pid, quick = results()
    assert (pid != os.getpid(), quick) == (True, [])


@pytest.mark.parametrize("workers", [1, 3])
def test_the_first_jobs_error_is_raised_and_no_process_stays(workers):
    def fail(seconds, cause):
        time.sleep(seconds)
        raise SpotfareError(cause)

    jobs = [lambda: fail(0.2, "first"), lambda: fail(0, "second"), lambda: time.sleep(600)]
    with pytest.raises(SpotfareError, match="first"), side_by_side(jobs, workers) as results:
        results()
    assert not multiprocessing.active_children()


def test_a_killed_process_is_an_error_with_advice():
    jobs = [list, lambda: os.kill(os.getpid(), signal.SIGKILL)]
    with pytest.raises(SpotfareError, match="fewer --cores"), side_by_side(jobs, 2) as results:
        results()


def test_the_time_left_follows_the_pace_and_waits_for_late_work():
    now = [0.0]
    estimate = Estimate(lambda: now[0])
    estimate.until(0.2)
    assert estimate.seconds_left() is None
    now[0] = 10
    estimate.until(0.5)
    left = []
    for now[0] in (10, 20, 40):
        left.append(estimate.seconds_left())
    assert left == pytest.approx([40, 30, 40])
    estimate.within(0.1)  # the first of its parts ends late
    assert estimate.share() == 0.5

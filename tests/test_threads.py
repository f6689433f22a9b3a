import threading
import time
from concurrent.futures import CancelledError

import pytest

from spotfare._arrays import in_threads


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

"""Progress for a person: bars on a terminal, and a few plain lines anywhere else."""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from rich import progress
from rich.console import Console, RenderableType
from rich.table import Column
from rich.text import Text

from spotfare._io.progress import Progress

_ENOUGH_TO_TELL = 0.1
"""Reading a feed takes a share of the time that varies too much to judge the rest by."""


class _Clock(progress.TimeRemainingColumn):
    """The time left where that can be told, and otherwise the time taken."""

    def render(self, task: progress.Task) -> Text:
        if not task.started:
            return Text("")
        left = None if task.finished else task.time_remaining
        if estimate := task.fields.get("estimate"):
            left = estimate.seconds_left()
        if left is None:
            return Text(_minutes(task.finished_time or task.elapsed or 0))
        return Text(f"{_minutes(left)} left")


class _Tasks(progress.Progress):
    def get_renderables(self) -> Iterable[RenderableType]:
        """A bar that has an `Estimate` moves on between reports."""
        for task in self.tasks:
            if estimate := task.fields.get("estimate"):
                task.completed = estimate.share()
        return super().get_renderables()


class Bars:
    """A bar per stage, on the standard error. Users' text is never read as markup."""

    def __init__(self) -> None:
        self._start = time.monotonic()
        self._console = Console(stderr=True, markup=False, highlight=False, emoji=False)
        self.are_shown = self._console.is_interactive
        self.tasks = _Tasks(
            progress.TextColumn("{task.description}", markup=False, table_column=Column(ratio=3)),
            progress.BarColumn(None, table_column=Column(ratio=2)),
            progress.TaskProgressColumn(),
            _Clock(),
            console=self._console,
            expand=True,
            refresh_per_second=2,  # more would cost the solvers a measurable share of a core
            speed_estimate_period=math.inf,  # jobs differ, so judge by all of a stage's so far
        )
        if self.are_shown:
            self.tasks.start()

    def print(self, text: str) -> None:
        """Above the bars."""
        self._console.print(text, soft_wrap=True)

    def print_timed(self, text: str) -> None:
        self.print(f"[{time.monotonic() - self._start:4.0f} s] {text}")

    def close(self) -> None:
        if self.are_shown:
            self.tasks.stop()


class Estimate:
    """The time left, from the share of the whole that is done and the time that this took."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._start = clock()
        self._span = (0.0, 0.0)
        """The present work runs from one share of the whole to another."""
        self._known = (0.0, 0.0)
        """The share that was last known to be done, and the seconds until then."""
        self._shown = 0.0

    def until(self, share: float) -> None:
        self.within(1.0)
        self._span = (self._span[1], max(share, self._span[1]))

    def within(self, part: float) -> None:
        """So much of the present work is done."""
        first, last = self._span
        if (share := first + part * (last - first)) > self._known[0]:
            self._known = (share, self._clock() - self._start)

    def share(self) -> float:
        """Return the share that is done, if work goes on at its pace.

        It waits for late work, and never goes back.
        """
        share, seconds = self._known
        if seconds:
            share = min(share * (self._clock() - self._start) / seconds, self._span[1])
        self._shown = max(self._shown, share)
        return self._shown

    def seconds_left(self) -> float | None:
        """Return None while too little is done to tell."""
        if self._known[0] < _ENOUGH_TO_TELL:
            return None
        return (self._clock() - self._start) * (1 / self.share() - 1)


class StageBars(Progress):
    """These bars are for stages that run one after the other, and for the whole."""

    def __init__(self, whole: str, lines_elsewhere: bool = True) -> None:
        """Without a terminal there is a line per stage, unless `lines_elsewhere` is False."""
        super().__init__()
        self._bars = Bars()
        self._has_lines = lines_elsewhere and not self._bars.are_shown
        self._estimate = Estimate()
        self._whole = self._bars.tasks.add_task(whole, total=1, estimate=self._estimate)
        self._stage: progress.TaskID | None = None

    def __call__(self, text: str) -> None:
        is_stage = not text.startswith(" ")
        if self._has_lines:
            left = self._estimate.seconds_left()
            if is_stage and left is not None:
                text += f" (about {_minutes(left)} left)"
            self._bars.print_timed(text)
        elif is_stage:
            self._show(1, 1)
            self._stage = self._bars.tasks.add_task(f"  {text}", total=None)

    def count(self, done: int, total: int) -> None:
        self._estimate.within(done / total)
        self._show(done, total)

    def until(self, share: float) -> None:
        self._estimate.until(share)

    def close(self, finished: bool) -> None:
        if finished:
            self._show(1, 1)
            self._bars.tasks.update(self._whole, completed=1, estimate=None)
        self._bars.close()

    def _show(self, done: int, total: int) -> None:
        if self._stage is None:
            return
        if not done:
            self._bars.tasks.reset(self._stage)
        self._bars.tasks.update(self._stage, completed=done, total=total)


@contextmanager
def shown(whole: str, quiet: bool, lines_elsewhere: bool = True) -> Iterator[Progress]:
    """Give `StageBars` for the length of some work, or a `Progress` that shows nothing."""
    if quiet:
        yield Progress()
        return
    bars = StageBars(whole, lines_elsewhere)
    finished = False
    try:
        yield bars
        finished = True
    finally:
        bars.close(finished)


def _minutes(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes}:{rest:02}"

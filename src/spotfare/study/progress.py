"""A study's progress, from the events of Snakemake's logger interface."""

import logging
import re
import time
from collections.abc import Callable
from pathlib import Path

from rich.progress import TaskID
from snakemake_interface_logger_plugins.common import LogEvent

from spotfare._io.bars import Bars
from spotfare._io.words import count

_TARGET_RULES = ("total", "all", "comparison", "experiments", "figures")
_REPORT = Path("results/report.html")
_HEADLINE = Path("results/logs/report.log")
"""The report's job prints it."""
_QUIET_SECONDS = 120
"""Without bars, a line at least this often shows that a run is alive."""


class StudyProgress:
    """Warnings and errors always show. Snakemake writes everything to its own log file."""

    def __init__(self, formatted: Callable[[logging.LogRecord], str]) -> None:
        self._formatted = formatted
        self._bars = Bars()
        self._folder = Path.cwd()
        self._before_jobs: list[str] = []
        self._after_jobs: list[str] = []
        self._left: dict[str, int] = {}
        self._tasks: dict[str, TaskID] = {}
        self._rule_of: dict[int, str] = {}
        self._reports: dict[int, list[str]] = {}
        """The experiments' reports, by the jobs that write them."""
        self._last_line = time.monotonic()
        self._has_failed = False

    def take(self, record: logging.LogRecord) -> None:
        facts = vars(record)
        event = facts.get("event")
        if record.levelno >= logging.WARNING:
            self._has_failed |= record.levelno >= logging.ERROR
            self._bars.print(self._formatted(record))
        elif event == LogEvent.RUN_INFO and "stats" in facts:
            self._begin(facts["stats"])
        elif event == LogEvent.JOB_INFO and facts["rule_name"] in self._tasks:
            self._rule_of[facts["jobid"]] = facts["rule_name"]
            if facts["rule_name"] == "experiment_report":
                self._reports[facts["jobid"]] = facts["output"]
            self._bars.tasks.start_task(self._tasks[facts["rule_name"]])
        elif event == LogEvent.JOB_FINISHED and facts["job_id"] in self._rule_of:
            self._finish(self._rule_of.pop(facts["job_id"]))
        elif event is None and re.match("Complete log|Will exit|Terminating", record.getMessage()):
            self._after_jobs.append(record.getMessage())
        elif event is None and not self._tasks:
            self._folder = Path.cwd()
            self._before_jobs.append(record.getMessage())

    def close(self) -> None:
        """If no job ran, what Snakemake said is the answer: nothing to do, or unlocked."""
        self._bars.close()
        for line in ([] if self._tasks else self._before_jobs[-1:]) + self._after_jobs:
            self._bars.print(line)
        is_up_to_date = any(line.startswith("Nothing to be done") for line in self._before_jobs)
        is_written = self._left.get("html_report") == 0
        headline = self._folder / _HEADLINE
        if (is_written or is_up_to_date) and headline.exists() and not self._has_failed:
            *lines, _times = headline.read_text("utf-8").splitlines()
            print(*lines, f"Open {self._as_typed(_REPORT)}", sep="\n")
        for job, pages in self._reports.items():
            if job not in self._rule_of:  # it has finished
                print(*(f"Open {self._as_typed(Path(page))}" for page in pages), sep="\n")

    def _as_typed(self, file: Path) -> Path:
        return file if self._folder == Path.cwd() else self._folder / file

    def _begin(self, jobs: dict[str, int]) -> None:
        self._left = {rule: n for rule, n in jobs.items() if rule not in _TARGET_RULES}
        for rule, total in self._left.items():
            name = f"{rule} ({count(total, 'job')})"
            self._tasks[rule] = self._bars.tasks.add_task(name, start=False, total=total)
        if not self._bars.are_shown:
            self._print(f"{count(sum(self._left.values()), 'job')} to run")

    def _finish(self, rule: str) -> None:
        self._left[rule] -= 1
        self._bars.tasks.advance(self._tasks[rule])
        if self._bars.are_shown:
            return
        left = f"{count(sum(self._left.values()), 'job')} left"
        if not self._left[rule]:
            self._print(f"{rule} is done; {left}")
        elif time.monotonic() - self._last_line > _QUIET_SECONDS:
            self._print(left)

    def _print(self, text: str) -> None:
        self._last_line = time.monotonic()
        self._bars.print_timed(text)

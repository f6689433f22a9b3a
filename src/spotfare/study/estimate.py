"""About how long a run's jobs will take, and how much disk."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from spotfare._io.words import count


class _Cost(NamedTuple):
    seconds: float
    megabytes: float


_AT_THE_STUDYS_SIZE = {
    "paths": _Cost(1.8, 13),
    "demand": _Cost(0.05, 0.2),
    "sites": _Cost(1.25, 5),
    "strategy": _Cost(0.45, 0),
    "schedule": _Cost(0.55, 0),
    "simulation": _Cost(0.1, 0),
    "comparison": _Cost(1.0, 0),
    "team_search": _Cost(6.0, 0),
    "method": _Cost(0.05, 0),
    "rescoring": _Cost(0.05, 0),
}
"""These are means per job, from docs/speed.md. They grow with the links of all paths."""
_ANY_JOB = _Cost(0.025, 0.02)
"""Snakemake's own time for a job, and its small files with their log."""
_FIGURE = _Cost(1.2, 0.3)
_CELL_STAGES = (
    ("strategy", "method"),
    ("schedule",),
    ("simulation",),
    ("comparison",),
    ("rescoring",),
)
_START_SECONDS = 8


def estimate(jobs: Iterable[tuple[str, float]], cores: int | None) -> str:
    """Return a sentence on jobs, each given as its stage and its size beside the paper's study.

    On a cluster there are no `cores` to divide by, so the sentence gives the CPU time.
    """
    stages = Counter[str]()
    seconds = megabytes = 0.0
    for stage, size in jobs:
        stages[stage] += 1
        growing = _AT_THE_STUDYS_SIZE.get(stage, _Cost(0, 0))
        fixed = _FIGURE if stage.endswith(("figure", "figures")) else _ANY_JOB
        seconds += fixed.seconds + size * growing.seconds
        megabytes += fixed.megabytes + size * growing.megabytes
    cells = max(sum(stages[stage] for stage in some) for some in _CELL_STAGES)
    where = f"on {count(cores, 'core')}" if cores else "of CPU time"
    time = _duration(_START_SECONDS + seconds / (cores or 1))
    disk = f"{megabytes / 1000:.1f} GB" if megabytes >= 1000 else f"{max(1, megabytes):.0f} MB"
    return f"{count(cells, 'cell')} to run: about {time} {where}, and {disk} of disk."


def _duration(seconds: float) -> str:
    if seconds < 90:
        return f"{round(seconds, -1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"

"""How much memory a job needs, and whether this machine has it.

The coefficients leave room above the peaks of real jobs; docs/speed.md has the study's.
"""

import ctypes
import gc
import sys
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

from spotfare._errors import SpotfareError

_M_TRIM_THRESHOLD = -1
_M_MMAP_THRESHOLD = -3
"""These two are the GNU C library's numbers for settings of `mallopt`."""
_KEPT_BYTES = 256 << 20
"""So much freed memory stays in the process: half of what a week's smallest worker needs."""
_LARGEST_KEPT_BYTES = 32 << 20
"""The most that the library allows for one array."""
_BASE_MB = 450
_BYTES = {  # per passenger type, per path, and per link of a path
    "demand": (100, 0, 0),
    "paths": (50, 60, 5),
    "sites": (100, 60, 5),
    "cell": (200, 40, 0.5),
    "plan": (600, 150, 12),
    "whole_lp": (1000, 1000, 200),
}


@dataclass(frozen=True)
class Workload:
    types: int
    k: int
    links_per_path: float

    @property
    def path_links(self) -> float:
        return self.types * self.k * self.links_per_path

    def megabytes(self, stage: str) -> int:
        per_type, per_path, per_link = _BYTES.get(stage, (0, 0, 0))
        data = self.types * (per_type + self.k * per_path) + self.path_links * per_link
        return round(_BASE_MB + data / 1e6)


def machine_megabytes() -> int:
    """Physical memory, or the limit of this process's control group if that is lower."""
    limits = [psutil.virtual_memory().total]
    root = Path("/sys/fs/cgroup")
    files = [root / "memory.max", root / "memory/memory.limit_in_bytes"]
    with suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            group = Path(line.split(":", 2)[2].lstrip("/"))
            for folder in (group, *group.parents):
                files += [root / folder / "memory.max", root / "memory" / folder / files[1].name]
    for file in files:
        with suppress(OSError, ValueError):
            limits.append(int(file.read_text()))
    return int(min(limits) / 1e6)


def refuse_if_too_large(what: str, needed_mb: int, available_mb: int, advice: str) -> None:
    if needed_mb > available_mb:
        raise SpotfareError(
            f"{what} would need about {needed_mb / 1000:,.1f} GB of memory, and "
            f"{available_mb / 1000:,.1f} GB are available. {advice}"
        )


def keep_freed_memory() -> None:
    """Have new arrays reuse freed ones, and not ask the system for new pages each time.

    By itself, the allocator starts to do so only after it has freed large arrays.
    """
    with suppress(AttributeError):  # only the GNU C library has it
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_TRIM_THRESHOLD, _KEPT_BYTES)
        mallopt(_M_MMAP_THRESHOLD, _LARGEST_KEPT_BYTES)


def give_memory_back() -> None:
    """Allocators keep what was freed for later use, each for itself."""
    gc.collect()
    if arrow := sys.modules.get("pyarrow"):
        arrow.default_memory_pool().release_unused()
    with suppress(AttributeError, OSError, TypeError):  # only the GNU C library has it
        ctypes.CDLL(None).malloc_trim(0)

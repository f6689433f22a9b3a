"""What each problem costs of a day's service, and whether enough is left."""

import numpy as np

from spotfare._arrays import Array, Floats
from spotfare._errors import SpotfareError
from spotfare.network.gtfs.archive import Archive

MOST_LOST_PCT = 50
"""With more lost to damage, a plan would be of another network than the agency's."""
ON_DEMAND = "this service runs only on demand, or must be booked."
NO_BUSES = "Only timetabled service that anyone can board is planned for."
NEVER_RUN = "Such trips never run."
COUNTED_ONCE = "Each is counted once."
_NO_DAMAGE = (NO_BUSES, NEVER_RUN, COUNTED_ONCE)
"""The outcomes that leave out only what was never there for passengers."""


def weigh_losses(archive: Archive, faults: Array, calls: Floats) -> None:
    """Give each problem its share of the day's `calls`, and refuse a feed that has lost most."""
    problems = archive.problems
    faulty = faults >= 0
    lost = np.bincount(faults[faulty], calls[faulty], len(problems))
    damage = np.array([problem.outcome not in _NO_DAMAGE for problem in problems], bool)
    service = calls[~faulty].sum() + lost[damage].sum()
    for problem, amount, is_damage in zip(problems, lost, damage, strict=True):
        if problem.effect == "left out" and problem.lost_pct is None:
            problem.lost_pct = float(100 * amount / ((service if is_damage else calls.sum()) or 1))
    if 100 * lost[damage].sum() > MOST_LOST_PCT * service:
        share = 100 * lost[damage].sum() / service
        raise refusal(archive, f"{share:.0f}% of the day's service is damaged, which is too much.")


def refusal(archive: Archive, reason: str) -> SpotfareError:
    """With all that was left out, the costliest first, since that may be the cause."""
    causes = [problem for problem in archive.problems if problem.effect == "left out"]
    causes.sort(key=lambda problem: -(problem.lost_pct or 0))
    return SpotfareError("\n  ".join([f"{archive.path}: {reason}", *map(str, causes)]))

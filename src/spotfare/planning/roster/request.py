"""What a roster is asked for, and a plan's teams by name."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd

from spotfare._errors import SpotfareError, suggestion
from spotfare._io.files import StrPath
from spotfare._io.ids import loose
from spotfare._io.progress import Progress
from spotfare.planning.contents import PlanContents
from spotfare.planning.roster.key import Key


class Restart(NamedTuple):
    """A team is at a stop at some time, and needs the rest of its duty."""

    team: int
    stop: str
    time: str


@dataclass(frozen=True)
class Request:
    key: Key
    dates: list[dt.date]
    balanced: bool = False
    restart: Restart | None = None
    feed: StrPath | None = None
    """The feed on whose timetable the duties are to be ridden, if it is not the plan's."""
    absent: frozenset[int] = frozenset()
    say: Progress = field(default_factory=Progress)


@dataclass(frozen=True)
class Drawn:
    """Every team's duties, those of absent teams too."""

    table: pd.DataFrame
    notes: dict[dt.date, list[str]] = field(default_factory=dict)
    """On the service days with a holiday, or with a shift that cannot be worked."""
    cover: Callable[[dt.date, str, int], str] | None = None
    """Given a duty's date, shift and team, this says who could best take it."""


def team_named(plan: PlanContents, name: str | int) -> int:
    """Return the number of a team. In a week it has a name."""
    for number, own in enumerate(plan.team_names, 1):
        if loose(own) == loose(str(name)):
            return number
    raise SpotfareError(f"The plan has no team '{name}'. {suggestion(str(name), plan.team_names)}")

"""The public face of plans."""

import datetime as dt
import json
import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from spotfare._io.fields import as_list
from spotfare._io.files import StrPath
from spotfare._io.progress import Progress
from spotfare._io.settings import merged
from spotfare.model.inputs.limits import checked_cores
from spotfare.planning import store
from spotfare.planning.contents import IN_MEMORY, PlanContents, PlanFiles
from spotfare.planning.settings import PlanSettings, plan_settings, read_configfiles

_USUAL_CORES = 8
"""A plan has about so many team counts to solve side by side."""


class Plan:
    """An inspection plan. Get one from `make_plan` or `load_plan`."""

    contents: PlanContents
    """Its shifts and their files, for spotfare's own modules.

    :meta private:
    """

    def __init__(self, files: PlanFiles) -> None:
        self.contents = PlanContents.of(files)
        self._files = files

    @property
    def shifts(self) -> list["Plan"]:
        """The plans of a week's shifts, by kind of day. Any other plan is its own only shift."""
        return [Plan(shift.files) if shift.name else self for shift in self.contents.shifts]

    @property
    def tables(self) -> list[str]:
        """The names of the plan's tables."""
        return self._files.tables

    @property
    def summary(self) -> dict[str, Any]:
        """The content of summary.json: results, settings, assumptions and warnings."""
        summary: dict[str, Any] = json.loads(self._files.by_name[store.SUMMARY_FILE])
        return summary

    def table(self, name: str) -> pd.DataFrame:
        """Return one of the plan's tables.

        Parameters
        ----------
        name
            Such as "sites", "strategy" or "teams". docs/plan-files.md lists them.
        """
        return self._files.table(name)

    def save(self, folder: StrPath) -> None:
        """Write the plan, with its report.

        Parameters
        ----------
        folder
            A new or empty one, or that of an earlier plan, which is replaced in one step.
        """
        store.save(self._files.by_name, folder)


def load_plan(folder: StrPath) -> Plan:
    """Open a saved plan, of this release or any earlier one.

    Parameters
    ----------
    folder
        As written by `Plan.save` or `spotfare plan`.

    Returns
    -------
    Plan

    Raises
    ------
    SpotfareError
        If the folder holds no plan, one of a later format, or one that was changed.
    """
    return Plan(PlanFiles(Path(folder), store.read_files(Path(folder))))


def make_plan(
    feed: StrPath,
    *,
    teams: int | None = None,
    target_evasion_pct: float | None = None,
    date: dt.date | str | None = None,
    demand: StrPath | None = None,
    configfile: StrPath | Sequence[StrPath] | None = None,
    settings: Mapping[str, Any] | None = None,
    cores: int | None = None,
    progress: Callable[[str], None] | None = None,
) -> Plan:
    """Plan inspections on a GTFS zip or folder, for a number of teams or for a target.

    Parameters
    ----------
    feed
        The GTFS zip or folder.
    teams, target_evasion_pct
        Give one of them. For a target, the plan has the fewest teams that meet it.
    date
        The service day. By default, an ordinary weekday of the timetable in force.
    demand
        Ridership, in any shape of docs/ridership.md. Without it, demand is assumed.
    configfile, settings
        A YAML file, and a mapping with the same keys, which docs/settings.md lists. `settings`
        overrides the file, and the named arguments override both. Of several files, a later one
        overrides an earlier one, and its `observed` replaces the earlier one's as a whole.
    cores
        Threads to use. By default all, up to 8. No result depends on it.
    progress
        Called with a line of text at each step.

    Returns
    -------
    Plan
        In memory. `Plan.save` writes it.

    Raises
    ------
    SpotfareError
        If an input is faulty, the rules cannot all hold, or the target is out of reach.
    """
    from spotfare.planning.make import new_plan  # it imports matplotlib, which rosters do without

    named = {"network.date": date, "demand.file": os.fspath(demand) if demand else None}
    given = merged(
        settings or {}, {key: value for key, value in named.items() if value is not None}
    )
    chosen = chosen_settings(configfile, given, teams, target_evasion_pct)
    say = progress if isinstance(progress, Progress) else Progress(progress)
    return Plan(PlanFiles(IN_MEMORY, new_plan(feed, chosen, threads_for(cores), say).files))


def chosen_settings(
    configfile: StrPath | Sequence[StrPath] | None,
    given: Mapping[str, Any],
    teams: int | None,
    target_evasion_pct: float | None,
) -> PlanSettings:
    """Return the settings of a file, under those that are given. A goal replaces the others."""
    from_file = read_configfiles(configfile)
    goal = {}
    if teams is not None or target_evasion_pct is not None:
        goal = {"teams": teams, "target_evasion_pct": target_evasion_pct}
    if target_evasion_pct is not None:
        goal["team_shifts"] = None
    files = ", ".join(map(str, as_list(configfile)))
    where = f" (from {files} and the options)" if configfile else ""
    return plan_settings(from_file, given, goal, where=where)


def threads_for(cores: int | None) -> int:
    return min(_USUAL_CORES, os.cpu_count() or 1) if cores is None else checked_cores(cores)

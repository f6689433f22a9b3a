"""What the steps of a plan need to know of its kind."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

import pandas as pd

from spotfare._arrays import Floats
from spotfare._io.progress import Progress
from spotfare.model.common.game import BaseGame
from spotfare.model.common.outcome import Outcome
from spotfare.model.inputs.keywords import SolveArguments
from spotfare.model.public import Network
from spotfare.planning.areas.read import Areas
from spotfare.planning.draft import Details, Inputs, Solved
from spotfare.planning.settings import PlanSettings
from spotfare.planning.summary import Summary

_Game = TypeVar("_Game", bound=BaseGame[Any, Any])
_Result = TypeVar("_Result", bound=Outcome)
DAYS_PER_MONTH = 30


class SharesOfTime(NamedTuple):
    """About how much of a plan's time has passed at the end of each stage."""

    inputs: float
    game: float
    teams: float
    curve: float
    bounds: float
    days: float


class Kind(ABC, Generic[_Game, _Result]):
    shares_of_time: ClassVar[SharesOfTime]
    template: ClassVar[str]
    """The file of macros that fill this kind's parts of the report."""
    baseline_name: ClassVar[str]
    baseline_label: ClassVar[str]
    """The board's words for the baseline: as a noun, and after "These teams"."""

    @abstractmethod
    def check(self, network: Network, settings: PlanSettings) -> list[str]:
        """Refuse what cannot be planned, before any path is sought. Return the rules in words."""

    @abstractmethod
    def game(self, inputs: Inputs, threads: int, say: Progress) -> _Game:
        """Return the game that today's teams play."""

    def as_planned(self, game: _Game, inputs: Inputs, say: Progress) -> _Game:
        """Return the game with any limits that the plan's teams have, and today's had not."""
        return game

    @abstractmethod
    def solve_arguments(self, settings: PlanSettings) -> SolveArguments: ...

    @abstractmethod
    def baselines(self, result: _Result) -> Mapping[str, _Result]:
        """Return ways to use the same teams that need no model of evaders, the best last."""

    @abstractmethod
    def without(self, result: _Result, absent: int) -> _Result:
        """Return the result if some teams are away, and the others keep their duties."""

    @abstractmethod
    def site_table(self, result: _Result) -> pd.DataFrame:
        """Return the game's sites for the map and the files, as `sites_with_lines` begins them."""

    @abstractmethod
    def details(self, solved: Solved[_Result]) -> Details:
        """Simulate the days, and work out this kind's own results and tables."""

    @abstractmethod
    def assumptions(self, settings: PlanSettings) -> list[str]:
        """Return what a site is, and what a team checks, in words."""

    def checks_by_area(self, areas: Areas, result: _Result) -> Floats | None:
        """Return the checks of a mean day that start in each area, if a check has one place."""
        return None

    def fewest_evaders(self, settings: PlanSettings) -> str:
        """Return the evasion objective in words."""
        return "Teams are placed for the fewest evaders."

    def about_warnings(self, summary: Summary) -> str:
        """Return what evaders' warnings would do to the plan, if that was tried."""
        return ""

    def more_headlines(self, summary: Summary) -> list[str]:
        """Return this kind's own lines for the terminal."""
        return []


def sites_with_lines(game: BaseGame[Any, Any], probability: Floats) -> pd.DataFrame:
    """Return a game's sites, with their lines and the share of days on which each is checked."""
    columns = ["site", "name", "edges", "buses", "checks", "exposure", "lat", "lon", "stop"]
    sites = game.sites[columns]
    lines = game.site_lines.sort_values("line").groupby("site")["line"].agg(", ".join)
    return sites.assign(
        lines=lines.reindex(sites["site"], fill_value=""),
        probability=probability,
        days_per_month=DAYS_PER_MONTH * probability,
    )

"""The settings that a study and a plan share."""

from functools import partial
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field

from spotfare._io.fields import Positive, Word, reading
from spotfare._io.settings import Section
from spotfare.model.limits import (
    DEFAULT_TOLERANCE,
    MOST_PATHS,
    MOST_TEAMS,
    SPREADS,
    TOLERANCES,
    checked_spread,
)
from spotfare.sites.catalogue import checked_name

Spread = Annotated[float, Field(ge=0, le=SPREADS[1]), AfterValidator(checked_spread)]
Teams = Annotated[int, Field(ge=0, le=MOST_TEAMS)]
AnySiteType = Annotated[str, reading(checked_name)]
PlanSiteType = Annotated[str, reading(partial(checked_name, own_allowed=False))]
Objective = Annotated[Literal["revenue", "evasion"], Word]


class Fares(Section):
    ticket: Positive = 1.5
    fine: Positive = 75.0

    def check_fine_deters(self) -> None:
        """Only if all opportunists are alike. Of those who differ, some pay even so."""
        if self.fine <= self.ticket:
            raise ValueError(
                f"fares: the fine ({self.fine:g}) must be above the ticket price ({self.ticket:g})."
            )


class PathChoice(Section):
    k: Annotated[int, Field(ge=1, le=MOST_PATHS)] = 10


class SolverChoice(Section):
    name: Annotated[Literal["highs", "gurobi"], Word] = "highs"
    tolerance: Annotated[float, Field(ge=TOLERANCES[0], le=TOLERANCES[1])] = DEFAULT_TOLERANCE
    method: Annotated[Literal["structured", "whole_lp"], Word] = "structured"

    def arguments(self) -> dict[str, Any]:
        """As `Game.solve` takes them."""
        return {"solver": self.name, "tolerance": self.tolerance, "method": self.method}

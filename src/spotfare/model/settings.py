"""The settings that a study and a plan share."""

from functools import partial
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from spotfare._io.fields import Positive, Word, reading
from spotfare._io.settings import Section
from spotfare.model.limits import DEFAULT_TOLERANCE, MOST_PATHS, MOST_TEAMS, TOLERANCES
from spotfare.sites.catalogue import checked_name

Teams = Annotated[int, Field(ge=0, le=MOST_TEAMS)]
AnySiteType = Annotated[str, reading(checked_name)]
BuiltInSiteType = Annotated[str, reading(partial(checked_name, own_allowed=False))]
Objective = Annotated[Literal["revenue", "evasion"], Word]


class Fares(Section):
    ticket: Positive = 1.5
    fine: Positive = 75.0

    @model_validator(mode="after")
    def _fine_deters(self) -> Self:
        if self.fine <= self.ticket:
            raise ValueError(
                f"the fine ({self.fine:g}) must be above the ticket price ({self.ticket:g})."
            )
        return self


class PathChoice(Section):
    k: Annotated[int, Field(ge=1, le=MOST_PATHS)] = 10


class SolverChoice(Section):
    name: Annotated[Literal["highs", "gurobi"], Word] = "highs"
    tolerance: Annotated[float, Field(ge=TOLERANCES[0], le=TOLERANCES[1])] = DEFAULT_TOLERANCE
    method: Annotated[Literal["structured", "whole_lp"], Word] = "structured"

    def arguments(self) -> dict[str, Any]:
        """As `Game.solve` takes them."""
        return {"solver": self.name, "tolerance": self.tolerance, "method": self.method}

"""The settings that a study and a plan share."""

import datetime as dt
from collections.abc import Callable
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from spotfare._errors import SpotfareError, suggestion
from spotfare._feed.modes import MODES
from spotfare._settings.base import Section
from spotfare._text.dates import clock, parse_date, parse_window

_T = TypeVar("_T")
DEFAULT_MARGIN = 0.15


def _reading(parse: Callable[[Any], Any]) -> BeforeValidator:
    def read(value: Any) -> Any:
        try:
            return parse(value)
        except SpotfareError as error:
            raise ValueError(str(error)) from None

    return BeforeValidator(read)


def _word(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def listed(value: Any) -> Any:
    return [value] if isinstance(value, str | int | float) else value


def _modes(value: Any) -> Any:
    names = [
        str(_word(v)) for v in (value.split(",") if isinstance(value, str) else listed(value) or ())
    ]
    names = [{"metro": "subway", "train": "rail"}.get(name, name) for name in names]
    for name in set(names) - set(MODES):
        raise ValueError(f"unknown mode '{name}'. {suggestion(name, MODES)}")
    return names


def distinct(values: list[_T]) -> list[_T]:
    if not values:
        raise ValueError("should list at least one value.")
    return list(dict.fromkeys(values))


Word = BeforeValidator(_word)
Positive = Annotated[float, Field(gt=0)]
NotNegative = Annotated[float, Field(ge=0)]
Share = Annotated[float, Field(ge=0, le=1)]
Percent = Annotated[float, Field(ge=0, le=100)]
Whole = Annotated[int, Field(ge=0)]
Count = Annotated[int, Field(ge=1)]
Teams = Annotated[int, Field(ge=0, le=100_000)]
Date = Annotated[dt.date, _reading(parse_date)]
Window = Annotated[tuple[str, str], _reading(lambda v: tuple(map(clock, parse_window(v))))]
Centre = tuple[Annotated[float, Field(ge=-90, le=90)], Annotated[float, Field(ge=-180, le=180)]]
SiteType = Annotated[Literal["edge", "district"], Word]
Objective = Annotated[Literal["revenue", "evasion"], Word]


class Service(Section):
    """Which part of a feed counts."""

    date: Date | None = None
    window: Window = ("16:00", "18:00")
    modes: Annotated[list[str], BeforeValidator(_modes), AfterValidator(distinct)] = ["bus"]
    agencies: Annotated[list[str], BeforeValidator(listed)] = []
    centre: Centre | None = None
    radius_km: Positive | None = None

    @model_validator(mode="after")
    def _radius_has_centre(self) -> Self:
        if self.radius_km and not self.centre:
            raise ValueError("radius_km needs a centre, as [latitude, longitude].")
        return self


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
    k: Annotated[int, Field(ge=1, le=1000)] = 10


class SolverChoice(Section):
    name: Annotated[Literal["highs", "gurobi"], Word] = "highs"
    tolerance: Annotated[float, Field(ge=1e-7, le=0.1)] = 1e-4
    method: Annotated[Literal["structured", "whole_lp"], Word] = "structured"

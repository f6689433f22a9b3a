"""The settings that turn a feed into a network, and a ridership file into demand."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from spotfare._errors import suggestion
from spotfare._io.fields import Centre, Date, Listed, Positive, Window, Word, distinct, listed, word
from spotfare._io.settings import Section
from spotfare.network.gtfs.modes import MODES

_OTHER_NAMES = {"metro": "subway", "train": "rail"}


def _modes(value: Any) -> Any:
    given = value.split(",") if isinstance(value, str) else listed(value) or ()
    names = [_OTHER_NAMES.get(name, name) for name in map(str, map(word, given))]
    for name in set(names) - set(MODES):
        raise ValueError(f"unknown mode '{name}'. {suggestion(name, MODES)}")
    return names


class Service(Section):
    """Which part of a feed counts."""

    date: Date | None = None
    window: Window = ("16:00", "18:00")
    modes: Annotated[list[str], BeforeValidator(_modes), AfterValidator(distinct)] = ["bus"]
    agencies: Annotated[list[str], Listed] = []
    centre: Centre | None = None
    radius_km: Positive | None = None

    @model_validator(mode="after")
    def _radius_has_centre(self) -> Self:
        if self.radius_km and not self.centre:
            raise ValueError("radius_km needs a centre, as [latitude, longitude].")
        return self


class FeedNetwork(Service):
    """A feed as its buses run. `Network.from_gtfs` explains each setting."""

    merge_metres: Annotated[float, Field(ge=0, le=300)] = 50.0
    walk_metres: Annotated[float, Field(ge=0, le=1000)] = 200.0
    walk_kmh: Positive = 4.0


class Reading(Section):
    """How to read a ridership file where it could be read two ways. docs/ridership.md has each."""

    decimal: Literal[".", ","] | None = None
    sheet: str | None = None
    origins: Annotated[Literal["side", "top"], Word] | None = None
    match: Annotated[Literal["id", "code", "name"], Word] | None = None
    stop_ids: str | None = None
    date_order: Annotated[Literal["day", "month"], Word] | None = None
    window_share: Annotated[float, Field(gt=0, le=1)] | None = None

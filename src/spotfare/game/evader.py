"""Evaders who differ from the paper's in what they weigh, or in what they know."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from spotfare._io.fields import NotNegative, Share
from spotfare._io.settings import Arguments


class Evader(Arguments):
    """How opportunists choose. With no arguments, they are the paper's.

    Give any of the attributes as keywords, and score a result with its method `against`.
    docs/model.md states each model, and what it leaves out.
    """

    value_of_time: NotNegative = 0.0
    """What an hour of detour costs them, in the money of the fine."""
    adapts: bool = False
    """Whether they take the quickest way on once fined. It matters only with a value of time."""
    memory_days: Annotated[int, Field(ge=1, le=10_000)] | None = None
    """They judge each place by so many last days. Unless given, they know its true chance."""
    warning_chance: Share = 0.0
    """The chance that a sighting of a team is shared with all of them."""
    warning_minutes: Annotated[float, Field(ge=0, le=1440)] = 5.0
    """A sighting is known so long after its check."""

    @model_validator(mode="after")
    def _knows_one_thing(self) -> Self:
        if self.memory_days and self.warning_chance:
            raise ValueError(
                "give memory_days or warning_chance, not both. To use a sighting, an evader must "
                "know how teams are drawn."
            )
        return self

    @property
    def is_the_papers(self) -> bool:
        """Whether they choose as the paper's opportunists do."""
        return not (self.value_of_time or self.memory_days or self.warning_chance)

"""How long work tells of its progress."""

from collections.abc import Callable


class Progress:
    """Hands each line of text to a function, if there is one. A terminal's bars are a subclass."""

    def __init__(self, say: Callable[[str], None] | None = None) -> None:
        self._say = say

    def __call__(self, text: str) -> None:
        """A stage begins. An indented text is a result within the stage."""
        if self._say:
            self._say(text)

    def count(self, done: int, total: int) -> None:
        """How far the stage is."""

    def until(self, share: float) -> None:
        """The work that begins now ends at about this share of the whole time."""

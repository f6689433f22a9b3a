"""Counts, lists and notes in words."""

from collections.abc import Sequence


def count(number: float, noun: str, plural: str = "") -> str:
    return f"{number:,.0f} {noun if number == 1 else plural or noun + 's'}"


def and_more(unnamed: int) -> str:
    """Return the end of a list that leaves so many items out, if it leaves out any."""
    return f" and {unnamed:,} more" if unnamed > 0 else ""


def joined(items: Sequence[str]) -> str:
    """Return "a", "a and b", or "a, b and c"."""
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last


def no_effect(names: Sequence[str], reason: str, where: str = "") -> str:
    """Return the note for options or keys that were given, and cannot affect this run."""
    verb = "has" if len(names) == 1 else "have"
    return f"{joined(names)} {verb} no effect{where}, as {reason}."


def team_choice(teams: int, reached: bool, target_pct: float) -> str:
    """Why a figure shows this many teams."""
    why = "the fewest tried that reach" if reached else "the most tried; none reach"
    return f"{count(teams, 'team')} ({why} {target_pct:g}% at steady state)"

"""The choices and limits that hold for arguments and settings alike."""

from spotfare._io.arguments import number

OBJECTIVES = ("revenue", "evasion")
SOLVERS = ("highs", "gurobi")
METHODS = ("structured", "whole_lp")
SCHEDULE_METHODS = ("column_generation", "decomposition", "systematic")

DEFAULT_MARGIN = 0.15
"""Keeps deterred passengers deterred when they judge the risk from a few months of days."""
DEFAULT_TOLERANCE = 1e-4
TOLERANCES = (1e-7, 0.1)
"""Below the first, the solvers' own rounding would decide the proof."""
SPREADS = (1e-9, 10.0)
"""Besides 0. Below the first, rounding would decide who evades; at the second, risk hardly does."""
MOST_TEAMS = 100_000
MOST_PATHS = 1000
MOST_DAYS = 10_000
MOST_REPLICATIONS = 1000
"""These four lie far beyond any real use, and catch a slip of the finger."""


def checked_spread(value: object) -> float:
    """A spread too small to tell from 0 is 0."""
    spread = number("spread", value, least=0, most=SPREADS[1])
    return spread if spread >= SPREADS[0] else 0.0

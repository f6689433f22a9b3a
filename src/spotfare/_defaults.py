"""The defaults that arguments and settings share, each written once."""

from typing import Final

TICKET = 1.5
FINE = 75.0
OPPORTUNIST_SHARE = 0.4
PATHS = 10
DISTRICT_MINUTES = 20.0
DAYS = 150
"""These six are the paper's."""
CHECKS = 4.0
"""The mean of the paper's 3 to 5 buses."""
SEED = 1

USUAL_SPREAD = 1.0
"""Two thirds of opportunists then lie within a factor of 2.7. Nothing here has measured it."""
SPILLOVER = 0.5
"""Halfway between knowing the teams' hours and knowing nothing of them. It is not measured."""
PATROL_PATHS = 3
"""Each of a patrol's passengers has buses of their own on every path, so paths cost more."""
MARGIN = 0.15
"""Keeps deterred passengers deterred when they judge the risk from a few months of days."""

SOLVER: Final = "highs"
METHOD: Final = "structured"
TOLERANCE = 1e-4
"""The relative gap at which MIP solvers stop, too."""

WINDOW = ("16:00", "18:00")
"""The paper's evening peak."""
MODES = ("bus",)
MERGE_METRES = 50.0
"""Reaches across a street, and not to the next stop."""
WALK_METRES = 200.0
WALK_KMH = 4.0
"""Three minutes on foot, at a pace that allows for crossings."""
ZONES = 10
ZONE_BALANCE = 1.0
"""The busiest designed district may have twice the buses of the quietest."""
SAMPLES = 400
"""So many drawn days give the evasion of those who forget or are warned to a tenth of a point."""
OBJECTS_PER_COLLECTION = 100_000
"""Importing and compiling make millions. Python's own 700 would cost a tenth of their time."""

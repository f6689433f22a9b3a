"""GTFS route types, basic and extended, by name."""

_RANGES = {
    "bus": [(3, 3), (700, 799)],
    "trolleybus": [(11, 11), (800, 899)],
    "coach": [(200, 299)],
    "tram": [(0, 0), (5, 5), (900, 999)],
    "subway": [(1, 1), (400, 404), (500, 699)],
    "rail": [(2, 2), (100, 199), (300, 399)],
    "ferry": [(4, 4), (1000, 1099), (1200, 1299)],
    "aerial": [(6, 6), (1300, 1399)],
    "funicular": [(7, 7), (1400, 1499)],
    "monorail": [(12, 12), (405, 405)],
}
MODES = (*_RANGES, "other")


def mode_of(route_type: float) -> str:
    for mode, ranges in _RANGES.items():
        if any(low <= route_type <= high for low, high in ranges):
            return mode
    return "other"

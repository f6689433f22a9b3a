"""Lines as passengers know them: routes of one name that never meet are different lines."""

import numpy as np
import pandas as pd
import scipy

from spotfare._arrays import Array
from spotfare._geo import flat_km
from spotfare.network.gtfs.timetable import Timetable

_NEAR_KM = 1.0
"""A line's two directions may be routes of their own, and use different streets."""


def line_names(timetable: Timetable) -> Array:
    """Return each route's line name. Namesakes get the title of their first route added."""
    routes = timetable.routes
    names = routes["line"].to_numpy(object, copy=True)
    stops = timetable.stops
    links = timetable.hops.drop_duplicates(["route", "from_stop", "to_stop"])
    ends = links.melt(["line", "route"], ["from_stop", "to_stop"], value_name="stop")
    ends = ends.loc[ends.groupby("line")["route"].transform("nunique") > 1]
    for line, served in ends[["line", "route", "stop"]].drop_duplicates().groupby("line"):
        parts = _apart(served["route"].to_numpy(), stops.iloc[served["stop"]])
        titles = [min(routes["title"].iloc[part]) for part in parts]
        for place, (part, title) in enumerate(zip(parts, titles, strict=True)):
            number = f" {titles[: place + 1].count(title)}" if titles.count(title) > 1 else ""
            if len(parts) > 1:
                names[part] = f"{line} ({title}{number})"
    return names


def _apart(route: Array, stops: pd.DataFrame) -> list[list[int]]:
    """Groups of routes, such that no two groups come near each other. The westernmost is first."""
    import networkx as nx  # slow to import, and a roster does without it

    points = flat_km(stops["lat"], stops["lon"])
    meeting = nx.Graph()
    meeting.add_nodes_from(route[np.argsort(points[:, 0], kind="stable")].tolist())
    if len(meeting) > 1:
        pairs = route[scipy.spatial.KDTree(points).query_pairs(_NEAR_KM, output_type="ndarray")]
        count = route.max() + 1
        first, second = np.divmod(np.unique(pairs[:, 0] * count + pairs[:, 1]), count)
        meeting.add_edges_from(zip(first.tolist(), second.tolist(), strict=True))
    return [sorted(part) for part in nx.connected_components(meeting)]

"""Finding a network's stops by the ids and names that a user knows from the feed."""

import pandas as pd

from spotfare._io.ids import Lookup


class StopFinder:
    def __init__(self, feed_stops: pd.DataFrame) -> None:
        self._lookups = [
            Lookup(zip(feed_stops[column], feed_stops["stop"], strict=True))
            for column in ("stop_id", "name")
        ]

    def find(self, label: str) -> list[int]:
        """Matching stops; -1 stands for stops that have no service. Exact matches come first."""
        for exactly in (True, False):
            for lookup in self._lookups:
                if found := lookup.find(label, exactly):
                    by_name = lookup is self._lookups[1]
                    return [stop for stop in found if stop >= 0 or not by_name] or [-1]
        return []

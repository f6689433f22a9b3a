"""The feed's stops, and the station that each belongs to."""

import numpy as np
import pandas as pd

from spotfare.network.gtfs.archive import Archive
from spotfare.network.gtfs.tables import Ids, Table


def read_stops(archive: Archive) -> pd.DataFrame:
    """stop_id, name, lat, lon, line number, and `station`: the row of the topmost parent."""
    required = ["stop_id", "stop_lat", "stop_lon"]
    table = Table(archive, "stops.txt", required, ["stop_name", "parent_station"])
    table.rows = table.rows.drop_duplicates()
    if (again := table["stop_id"].duplicated().to_numpy()).any():
        stop = table["stop_id"][again].iloc[0]
        raise table.error(again, f"stop_id '{stop}' is already used for another stop.")
    lat = table.numbers("stop_lat", np.nan)
    lon = table.numbers("stop_lon", np.nan)
    if (outside := (np.abs(lat) > 90) | (np.abs(lon) > 180)).any():
        raise table.error(outside, "stop_lat and stop_lon must be in degrees.")
    parent = Ids(table["stop_id"], archive).positions(table["parent_station"])
    if orphans := int(((parent < 0) & (table["parent_station"] != "")).sum()):
        archive.warn(f"{orphans} stops name a parent_station that is missing; they stand alone.")
    station = np.where(parent < 0, np.arange(len(parent)), parent)
    station = station[station]  # a boarding area's parent is a platform
    stops = pd.DataFrame(
        {
            "stop_id": table["stop_id"],
            "name": table["stop_name"].where(table["stop_name"] != "", table["stop_id"]),
            "lat": lat,
            "lon": lon,
            "station": station,
        }
    ).reset_index(names="line")
    for axis in ("lat", "lon"):
        stops[axis] = stops[axis].fillna(stops.groupby("station")[axis].transform("mean"))
    return stops

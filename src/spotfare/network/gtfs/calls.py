"""The calls of trips at stops, in order and with every time filled in."""

import numpy as np
import pandas as pd

from spotfare._arrays import Array, Floats
from spotfare._geo import great_circle_km
from spotfare._io.dates import DAY, parse_clock
from spotfare.network.gtfs.archive import Archive
from spotfare.network.gtfs.tables import Ids, Table


def read_calls(archive: Archive, trips: Ids, wanted: Array, stops: pd.DataFrame) -> pd.DataFrame:
    """trip, stop, arrives, departs, boards and alights, for the wanted trips."""

    def keep(chunk: pd.DataFrame) -> pd.DataFrame:
        trip = trips.positions(chunk["trip_id"])
        if (trip < 0).any():
            archive.warn("stop_times.txt has trips that trips.txt lacks; they were left out.")
        if (on_demand := (chunk["stop_id"] == "") & (trip >= 0)).any():
            archive.warn("stop_times.txt has calls without a stop_id; they were left out.")
        return chunk.assign(trip=trip).loc[(trip >= 0) & wanted[trip] & ~on_demand]

    required = ["trip_id", "stop_id", "stop_sequence", "arrival_time", "departure_time"]
    table = Table(archive, "stop_times.txt", required, ["pickup_type", "drop_off_type"], keep=keep)
    if table.rows.empty:
        raise archive.error("stop_times.txt", "has no calls for the trips of the chosen date.")
    calls = pd.DataFrame(
        {
            "trip": table["trip"],
            "sequence": table.numbers("stop_sequence"),
            "stop": Ids(stops["stop_id"], archive).required(table, "stop_id", "stops.txt"),
            "arrives": table.parsed("arrival_time", _seconds),
            "departs": table.parsed("departure_time", _seconds),
            "boards": table.numbers("pickup_type", blank=0) != 1,
            "alights": table.numbers("drop_off_type", blank=0) != 1,
        }
    )
    calls = calls.drop_duplicates().sort_values(["trip", "sequence"])
    if (again := calls.duplicated(["trip", "sequence"])).any():
        line = calls.index[again][0]
        raise archive.error(table.name, "its trip has this stop_sequence twice.", line)
    place = stops.iloc[calls["stop"]]
    if (nowhere := place["lat"].isna() | place["lon"].isna()).any():
        line = place["line"][nowhere].iloc[0]
        raise archive.error("stops.txt", "this stop is in use but has no coordinates.", line)
    return _fill_times(archive, _past_midnight(archive, calls), place)


def _seconds(text: str) -> float:
    return float(parse_clock(text)) if text else np.nan


def _past_midnight(archive: Archive, calls: pd.DataFrame) -> pd.DataFrame:
    """Read 23:58 then 00:03 as 23:58 then 24:03."""
    arrives = calls["arrives"]
    departs = calls["departs"]
    times = pd.Series(np.column_stack([arrives.fillna(departs), departs.fillna(arrives)]).ravel())
    trip = np.repeat(calls["trip"].to_numpy(), 2)
    wraps = times.groupby(trip).ffill().groupby(trip).diff() < -DAY / 2
    if wraps.any():
        count = len(np.unique(trip[wraps]))
        archive.warn(f"{count} trips restart their clock at 00:00; they run past midnight.")
    both = (times + DAY * wraps.groupby(trip).cumsum()).to_numpy()
    return calls.assign(arrives=both[::2], departs=both[1::2])


def _fill_times(archive: Archive, calls: pd.DataFrame, place: pd.DataFrame) -> pd.DataFrame:
    """Spread blank times between the known ones, in proportion to distance."""
    blank = calls["arrives"].isna()
    if not blank.any():
        return calls
    lat = place["lat"].to_numpy()
    lon = place["lon"].to_numpy()
    metres = 1 + np.round(1000 * great_circle_km(lat[:-1], lon[:-1], lat[1:], lon[1:]))
    along: Floats = np.append(0, np.cumsum(metres))
    known = calls.assign(along=np.where(blank, np.nan, along)).groupby("trip")
    before = known[["departs", "along"]].ffill()
    after = known[["arrives", "along"]].bfill()
    share = (along - before["along"]) / (after["along"] - before["along"])
    guess = before["departs"] + share * (after["arrives"] - before["departs"])
    calls = calls.fillna({"arrives": guess, "departs": guess})
    if untimed := int(calls["arrives"].isna().sum()):
        archive.warn(f"{untimed} calls before a trip's first time or after its last were left out.")
    return calls.dropna()

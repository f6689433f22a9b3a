"""Where passengers travel to, if the file does not say."""

import numpy as np
import pandas as pd

from spotfare._io.problems import Problem
from spotfare._io.reader.rows import Rows
from spotfare._io.reader.selection import Ledger
from spotfare.network.demand.fit import Estimate, estimate, mean_trip_km
from spotfare.network.model import Network
from spotfare.network.settings import Reading

_NEAR_ENOUGH = 0.02
"""A mean trip that is missed by a smaller share is as good as met."""


def with_destinations(
    table: pd.DataFrame, network: Network, reading: Reading, ledger: Ledger
) -> pd.DataFrame:
    """Send riders with no alighting stop where others from their stop go, or as is estimated."""
    is_open = (
        (table["origin"] >= 0) & (table["destination"] < 0) & table["to"].str.fullmatch("|NA|NaN")
    )
    if reading.unit != "rider" or "destination" not in reading.columns or not is_open.any():
        return table
    started = table.loc[table["origin"] >= 0]
    ways = table.loc[table["problem"] == "", ["origin", "destination", "passengers"]]
    if len(lost := np.setdiff1d(table.loc[is_open, "origin"], ways["origin"])):
        boardings = np.bincount(started["origin"], started["passengers"], len(network.stops))
        fitted = estimate(network, boardings, None, False).pairs()
        ways = pd.concat([ways, fitted.loc[fitted["origin"].isin(lost), ways.columns]])
    ways["share"] = ways["passengers"] / ways.groupby("origin")["passengers"].transform("sum")
    is_open &= table["origin"].isin(ways["origin"])
    sent = table.loc[is_open].drop(columns="destination").merge(ways.drop(columns="passengers"))
    sent = sent.assign(passengers=sent["passengers"] * sent.pop("share"), problem="", records=0)
    ledger.note(
        f"{sent['passengers'].sum() / started['passengers'].sum():.0%} of riders have no alighting "
        "stop. They were taken to go where others from their stop do, or else as is estimated."
    )
    return pd.concat([table.loc[~is_open], sent], ignore_index=True)


def estimated_pairs(
    source: Rows[Reading], rows: pd.DataFrame, network: Network, ledger: Ledger
) -> tuple[Estimate | None, pd.DataFrame | None]:
    """Estimate pairs from boardings, and mark the rows of stops from which no bus leads on."""
    reading = source.description
    if "destination" in reading.columns:
        if reading.mean_trip_km:
            raise source.error("it says where trips end, so leave out --mean-trip-km.")
        return None, None
    sound = rows.loc[rows["problem"] == ""]
    stops = len(network.stops)
    boardings = np.bincount(sound["origin"], sound["passengers"], stops)
    is_counted = "alightings" in sound and bool(sound["alightings"].any())
    alightings = np.bincount(sound["origin"], sound["alightings"], stops) if is_counted else None
    if not boardings.any():
        return None, pd.DataFrame({"origin": [], "destination": [], "passengers": []})
    fitted = estimate(network, boardings, alightings, bool(reading.journeys))
    pairs = fitted.pairs(reading.mean_trip_km)
    stranded = rows.index.isin(sound.index) & ~rows["origin"].isin(pairs["origin"])
    stranded &= rows["passengers"] > 0
    rows.loc[stranded, "problem"] = "no bus leads from this stop to another that has a count"
    if len(pairs):
        _explain(mean_trip_km(pairs), reading, is_counted, ledger)
    return fitted, pairs


def _explain(km: float, reading: Reading, is_counted: bool, ledger: Ledger) -> None:
    wanted = reading.mean_trip_km
    assumed = "" if is_counted else " As many are taken to alight at each stop as board."
    what = "a whole journey" if reading.journeys else "one ride on one bus"
    advice = "" if wanted else "; --mean-trip-km gives your own"
    words = (
        f"The ridership is per stop, so where passengers travel to is estimated.{assumed} "
        f"Each trip is {what}, of {km:.3g} km on average{advice}."
    )
    ledger.notes.insert(0, Problem("note", "", words))
    if wanted and abs(km / wanted - 1) > _NEAR_ENOUGH:
        ledger.doubt(
            f"No trips of {wanted:g} km on average fit the counts. The nearest have {km:.3g} km."
        )

"""The times of calls: placeholders, clocks that restart or run backwards, and blanks.

Each function works on stop_times.txt in the order of its trips, with `arrives` and `departs`.
"""

import numpy as np
import pandas as pd

from spotfare._arrays import Array
from spotfare._geo import great_circle_km
from spotfare._io.dates import DAY
from spotfare.network.gtfs.tables import Table

_NEAR_MIDNIGHT = 2 * 3600
"""00:00:00 is a real time only if the trip's times before and after it are this near."""
_ROUNDING = 120
"""A time may fall back by so many seconds, as when some are rounded to minutes and some are not."""
_LONGEST_HOP = 6 * 3600
"""A time that falls back has passed midnight only if the hop is then no longer than this."""


def mend(table: Table, repeats: Array) -> None:
    """Afterwards a call has both times or neither. A trip that runs backwards gets a fault."""
    if _are_in_order(table):
        return
    trip = np.repeat(table["trip"].to_numpy(), 2)
    times = pd.Series(table.rows[["arrives", "departs"]].to_numpy().ravel())

    def by_call(of_times: "pd.Series[bool]") -> Array:
        return np.asarray(of_times.to_numpy().reshape(-1, 2).any(axis=1) & table.sound)

    if (zero := times == 0).any():
        others = times.mask(zero).groupby(trip)
        before = others.ffill()
        after = others.bfill()
        real = ~(-before % DAY > _NEAR_MIDNIGHT) & ~(after % DAY > _NEAR_MIDNIGHT)
        real &= before.notna() | after.notna()
        real |= np.repeat(repeats, 2) & before.isna()  # a template may well start at 0
        fault = "00:00:00 stands for a time that is not known."
        table.warn(by_call(zero & ~real), fault, "It was taken to be blank.")
        times = times.mask(zero & ~real)
    pairs = times.to_numpy().reshape(-1, 2)
    times = pd.Series(np.where(np.isnan(pairs), pairs[:, ::-1], pairs).ravel())

    step = times.groupby(trip).ffill().groupby(trip).diff()
    wraps = step < _LONGEST_HOP - DAY
    fault = "the trip's clock restarts at 00:00."
    table.warn(by_call(wraps), fault, "It was taken to run past midnight.")
    step += DAY * wraps
    table.spoil(by_call(step < -_ROUNDING), "the time is earlier than the one before it.")
    fault = "the time is slightly earlier than the one before it."
    table.warn(by_call(step < 0), fault, "The hop was taken to last no time.")
    table.spoil(by_call(step > DAY / 2), "the time is over 12 hours after the one before it.")
    times += DAY * wraps.groupby(trip).cumsum()
    table.rows[["arrives", "departs"]] = times.to_numpy().reshape(-1, 2)


def _are_in_order(table: Table) -> bool:
    """Most feeds' times are, and seeing that takes a fraction of the memory of mending them."""
    arrives = table["arrives"].to_numpy()
    departs = table["departs"].to_numpy()
    within_trip = np.diff(table["trip"].to_numpy()) == 0
    steps = (departs - arrives, (arrives[1:] - departs[:-1])[within_trip])
    return bool((arrives > 0).all() and all(((s >= 0) & (s <= DAY / 2)).all() for s in steps))


def interpolate(table: Table, places: pd.DataFrame) -> None:
    """Spread blank times between the known ones, in proportion to distance."""
    calls = table.rows.loc[table.sound, ["trip", "arrives", "departs"]]
    if not (blank := calls["arrives"].isna()).any():
        return
    lat, lon = places[["lat", "lon"]].to_numpy()[table.sound].T
    metres = 1 + np.round(1000 * great_circle_km(lat[:-1], lon[:-1], lat[1:], lon[1:]))
    along = np.append(0, np.cumsum(metres))
    known = calls.assign(along=np.where(blank, np.nan, along)).groupby("trip")
    before = known[["departs", "along"]].ffill()
    after = known[["arrives", "along"]].bfill()
    share = (along - before["along"]) / (after["along"] - before["along"])
    guess = before["departs"] + share * (after["arrives"] - before["departs"])
    table.rows = table.rows.fillna({"arrives": guess, "departs": guess})

"""From the rows of a demand table to passenger types with paths."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from spotfare._errors import SpotfareError
from spotfare._io.sheets import Table
from spotfare._io.words import count
from spotfare.network.demand.read import read_demand
from spotfare.network.find import StopFinder
from spotfare.network.model import Network
from spotfare.network.paths import Paths
from spotfare.network.quickest import quickest_paths

PAIR = ["origin", "destination"]
LEFT_OUT = ["row", "from", "to", "passengers", "problem"]


@dataclass(frozen=True)
class Routed:
    """Passenger types that each have a path."""

    demand: pd.DataFrame
    """origin and destination by number, passengers, and perhaps opportunists."""
    paths: Paths


def find_paths(network: Network, pairs: pd.DataFrame, k: int, threads: int = 1) -> Paths:
    """The k quickest paths of each row's origin and destination."""
    origin, destination = pairs[PAIR].to_numpy().T
    return quickest_paths(network.graph, network.times, origin, destination, k, threads)


def mark_unreachable(network: Network, rows: pd.DataFrame, threads: int = 1) -> None:
    """Give a `problem` to each row of `read_demand` that has passengers but no journey."""
    sound = (rows["problem"] == "") & (rows["passengers"] > 0)
    pairs = rows.loc[sound, PAIR].drop_duplicates().sort_values(PAIR)
    reached = np.diff(find_paths(network, pairs, 1, threads).first) > 0
    lost = pd.MultiIndex.from_frame(rows[PAIR]).isin(pd.MultiIndex.from_frame(pairs.loc[~reached]))
    rows.loc[lost, "problem"] = "no journey by bus joins these stops in the window"


def usable(rows: pd.DataFrame, name: str) -> pd.DataFrame:
    """The rows that have passengers and no problem, in an order that the table's cannot change."""
    kept = rows.loc[(rows["problem"] == "") & (rows["passengers"] > 0)]
    if kept.empty:
        first = rows.sort_values("passengers", ascending=False, kind="stable").iloc[0]
        problem = first["problem"] or "it has no passengers"
        raise SpotfareError(
            f"{name} has no usable row. For example, row {first['row']}: {problem}."
        )
    return kept.sort_values([*PAIR, *kept.columns.intersection(["passengers", "opportunists"])])


def passenger_types(
    network: Network, table: Table, decimal: str | None, skip_unusable: bool, threads: int = 1
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """One type per usable row, labelled with that row; and the rows that were left out."""
    rows = read_demand(table, StopFinder(network.known_stops()), decimal, opportunists=True)
    mark_unreachable(network, rows, threads)
    name = "demand" if isinstance(table, pd.DataFrame) else str(table)
    faulty = rows.loc[(rows["problem"] != "") & (rows["passengers"] > 0)]
    if len(faulty) and not skip_unusable:
        first = faulty.iloc[0]
        others = f" {count(len(faulty), 'row')} cannot be used." if len(faulty) > 1 else ""
        raise SpotfareError(
            f"{name}, row {first['row']}, column '{first['column']}': {first['problem']}.{others} "
            "Mend the table, or set skip_unusable to leave such rows out."
        )
    kept = usable(rows, name).set_index("row")
    return kept.drop(columns=["from", "to", "problem", "column"]), faulty[LEFT_OUT]

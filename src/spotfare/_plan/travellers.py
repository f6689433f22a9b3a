"""The passengers of a plan and their paths."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from spotfare._arrays import random_stream
from spotfare._demand import assume
from spotfare._demand.read import read_demand
from spotfare._demand.sample import two_samples
from spotfare._errors import SpotfareError
from spotfare._memory import Workload, machine_megabytes, refuse_if_too_large
from spotfare._network.agency import AgencyNetwork
from spotfare._network.build import links_per_path
from spotfare._network.find import StopFinder
from spotfare._paths.model import Paths
from spotfare._paths.quickest import quickest_paths
from spotfare._settings.plan import PlanSettings
from spotfare._text.words import count

_PAIR = ["origin", "destination"]
_LEFT_OUT = ["row", "from", "to", "passengers", "problem"]


@dataclass(frozen=True)
class Pairs:
    demand: pd.DataFrame
    """origin, destination, passengers and opportunists, for the pairs that have a path."""
    paths: Paths


@dataclass(frozen=True)
class Travellers:
    optimised: Pairs
    reported: Pairs
    """The same object as `optimised`, unless there were too many pairs."""
    pairs: int
    reachable_pct: float
    left_out: pd.DataFrame
    """The rows of the demand file that could not be used, and why."""


def find_travellers(
    agency: AgencyNetwork, settings: PlanSettings, threads: int, say: Callable[[str], None]
) -> Travellers:
    network, options = agency.network, settings.demand
    rows = None
    if options.file:
        rows = read_demand(options.file, StopFinder(agency.feed_stops), options.decimal)
        demand = _usable(rows, options.file).groupby(_PAIR, as_index=False)[["passengers"]].sum()
    else:
        refuse_if_too_large(
            f"Assuming demand between {len(network.stops):,} stops",
            len(network.stops) ** 2 * assume.BYTES_PER_PAIR // 10**6,
            machine_megabytes(),
            "Give --demand, or narrow the feed with --agencies or --centre and --radius.",
        )
        demand = assume.assumed_demand(network)
    load = Workload(min(len(demand), options.max_pairs), settings.paths.k, links_per_path(network))
    refuse_if_too_large(
        f"A plan for {load.types:,} pairs of stops with k = {load.k}",
        load.megabytes("whole_lp" if settings.solver.method == "whole_lp" else "plan"),
        machine_megabytes(),
        "Lower demand.max_pairs or paths.k, and keep solver.method at structured.",
    )

    def search(pairs: pd.DataFrame, k: int) -> Paths:
        origin, destination = pairs[_PAIR].to_numpy().T
        return quickest_paths(network, agency.times, origin, destination, k, threads)

    pairs, reachable_pct = len(demand), None
    if rows is not None:  # every row is checked, sampled or not
        say(f"Checking {count(pairs, 'pair')} of stops from {options.file}")
        reached = np.diff(search(demand, 1).first) > 0
        unreached = pd.MultiIndex.from_frame(demand.loc[~reached, _PAIR])
        lost = pd.MultiIndex.from_frame(rows[_PAIR]).isin(unreached)
        rows.loc[lost, "problem"] = "no journey by bus joins these stops in the window"
        _usable(rows, str(options.file))
        demand, reachable_pct = demand.loc[reached], 100 * float(reached.mean())
    samples: tuple[pd.DataFrame, ...] = (demand,)
    if len(demand) > options.max_pairs:
        samples = two_samples(demand, options.max_pairs // 2, random_stream(settings.seed, "pairs"))
    total = options.passengers or (
        assume.PASSENGERS_PER_DEPARTURE * network.links["buses"].sum()
        if rows is None
        else demand["passengers"].sum()
    )
    say(f"Finding the paths of {count(sum(map(len, samples)), 'pair')} of stops")
    found = [
        _routed(s, search(s, settings.paths.k), total, options.opportunist_share) for s in samples
    ]
    return Travellers(
        found[0],
        found[-1],
        pairs,
        reachable_pct or 100 * len(found[-1].demand) / len(samples[-1]),
        pd.DataFrame(columns=_LEFT_OUT)
        if rows is None
        else rows.loc[rows["problem"] != "", _LEFT_OUT],
    )


def _usable(rows: pd.DataFrame, file: str) -> pd.DataFrame:
    usable = rows.loc[(rows["problem"] == "") & (rows["passengers"] > 0)]
    if usable.empty:
        first = rows.sort_values("passengers", ascending=False, kind="stable").iloc[0]
        problem = first["problem"] or "it has no passengers"
        raise SpotfareError(
            f"{file} has no usable row. For example, row {first['row']}: {problem}."
        )
    return usable.sort_values([*_PAIR, "passengers"])


def _routed(demand: pd.DataFrame, paths: Paths, total: float, opportunist_share: float) -> Pairs:
    demand = demand.loc[np.diff(paths.first) > 0].reset_index(drop=True)
    if demand.empty:
        raise SpotfareError("No passenger can travel by bus in this window. Choose a longer one.")
    passengers = demand["passengers"] * (total / demand["passengers"].sum())
    demand = demand.assign(passengers=passengers, opportunists=opportunist_share * passengers)
    return Pairs(demand, paths.reachable())

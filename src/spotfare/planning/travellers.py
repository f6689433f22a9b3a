"""The passengers of a plan and their paths."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from spotfare._arrays import random_stream
from spotfare._errors import SpotfareError
from spotfare._io.words import count
from spotfare._memory import Workload, machine_megabytes, refuse_if_too_large
from spotfare.network.build import links_per_path
from spotfare.network.demand import assume
from spotfare.network.demand.read import read_demand
from spotfare.network.demand.route import (
    LEFT_OUT,
    PAIR,
    Routed,
    find_paths,
    mark_unreachable,
    usable,
)
from spotfare.network.demand.sample import two_samples
from spotfare.network.find import StopFinder
from spotfare.network.model import Network
from spotfare.planning.settings import PlanSettings


@dataclass(frozen=True)
class Travellers:
    optimised: Routed
    reported: Routed
    """The same object as `optimised`, unless there were too many pairs."""
    pairs: int
    reachable_pct: float
    left_out: pd.DataFrame
    """The rows of the demand file that could not be used, and why."""


def find_travellers(
    network: Network, settings: PlanSettings, threads: int, say: Callable[[str], None]
) -> Travellers:
    options = settings.demand
    left_out = pd.DataFrame(columns=LEFT_OUT)
    if options.file:
        rows = read_demand(options.file, StopFinder(network.known_stops()), options.decimal)
        pairs = len(_by_pair(rows, options.file))
        _check_memory(network, pairs, settings)
        say(f"Checking {count(pairs, 'pair')} of stops from {options.file}")
        mark_unreachable(network, rows, threads)  # every row is checked, sampled or not
        demand = _by_pair(rows, options.file)
        left_out = rows.loc[rows["problem"] != "", LEFT_OUT]
        total = demand["passengers"].sum()
    else:
        demand = _assumed(network)
        pairs = len(demand)
        _check_memory(network, pairs, settings)
        total = assume.PASSENGERS_PER_DEPARTURE * network.graph.links["buses"].sum()

    samples: tuple[pd.DataFrame, ...] = (demand,)
    if len(demand) > options.max_pairs:
        samples = two_samples(demand, options.max_pairs // 2, random_stream(settings.seed, "pairs"))
    say(f"Finding the paths of {count(sum(map(len, samples)), 'pair')} of stops")
    found = [_routed(network, s, options.passengers or total, settings, threads) for s in samples]
    reachable = len(demand) / pairs if options.file else len(found[-1].demand) / len(samples[-1])
    return Travellers(found[0], found[-1], pairs, 100 * reachable, left_out)


def _by_pair(rows: pd.DataFrame, file: str) -> pd.DataFrame:
    return usable(rows, file).groupby(PAIR, as_index=False)[["passengers"]].sum()


def _assumed(network: Network) -> pd.DataFrame:
    stops = len(network.stops)
    refuse_if_too_large(
        f"Assuming demand between {stops:,} stops",
        stops**2 * assume.BYTES_PER_PAIR // 10**6,
        machine_megabytes(),
        "Give --demand, or narrow the feed with --agencies or --centre and --radius.",
    )
    return assume.assumed_demand(network.graph)


def _check_memory(network: Network, pairs: int, settings: PlanSettings) -> None:
    types = min(pairs, settings.demand.max_pairs)
    load = Workload(types, settings.paths.k, links_per_path(network.graph))
    refuse_if_too_large(
        f"A plan for {load.types:,} pairs of stops with k = {load.k}",
        load.megabytes("whole_lp" if settings.solver.method == "whole_lp" else "plan"),
        machine_megabytes(),
        "Lower demand.max_pairs or paths.k, and keep solver.method at structured.",
    )


def _routed(
    network: Network, demand: pd.DataFrame, total: float, settings: PlanSettings, threads: int
) -> Routed:
    """The pairs that have a path, scaled to the total."""
    paths = find_paths(network, demand, settings.paths.k, threads)
    demand = demand.loc[np.diff(paths.first) > 0].reset_index(drop=True)
    if demand.empty:
        raise SpotfareError("No passenger can travel by bus in this window. Choose a longer one.")
    passengers = demand["passengers"] * (total / demand["passengers"].sum())
    opportunists = settings.demand.opportunist_share * passengers
    demand = demand.assign(passengers=passengers, opportunists=opportunists)
    return Routed(demand, paths.reachable())

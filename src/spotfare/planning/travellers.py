"""The passengers of a plan and their paths."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from spotfare._arrays import random_stream
from spotfare._errors import SpotfareError
from spotfare._io.progress import Progress
from spotfare._io.words import count
from spotfare._memory import Workload, machine_megabytes, refuse_if_too_large
from spotfare.network.build import links_per_path
from spotfare.network.demand import assume
from spotfare.network.demand.read import Ridership, read_demand
from spotfare.network.demand.route import (
    LEFT_OUT,
    PAIR,
    Routed,
    find_paths_of_each,
    usable_demand,
)
from spotfare.network.demand.sample import two_samples
from spotfare.network.model import Network
from spotfare.network.paths import Paths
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
    ridership: Ridership | None


def find_travellers(
    network: Network, settings: PlanSettings, threads: int, say: Progress
) -> Travellers:
    options = settings.demand
    left_out = pd.DataFrame(columns=LEFT_OUT)
    ridership = read_demand(options.file, network, options) if options.file else None
    is_listed = ridership is not None and ridership.estimated is None
    if ridership:
        rows = ridership.rows
        sound = (rows["problem"] == "") & (rows["passengers"] > 0)
        listed = len(rows.loc[sound, PAIR].drop_duplicates())
        say(f"Checking {options.file}: {ridership.understood}")
        types, left_out = usable_demand(network, ridership, threads)  # sampled or not
        demand = types.groupby(PAIR, as_index=False)[["passengers"]].sum()
        total = demand["passengers"].sum()
    else:
        demand = assume.assumed_demand(network.graph)
        total = assume.PASSENGERS_PER_DEPARTURE * network.graph.links["buses"].sum()
    pairs = listed if is_listed else len(demand)
    _check_memory(network, len(demand), settings)

    samples: tuple[pd.DataFrame, ...] = (demand,)
    if len(demand) > options.max_pairs:
        samples = two_samples(demand, options.max_pairs // 2, random_stream(settings.seed, "pairs"))
    say(f"Finding the paths of {count(sum(map(len, samples)), 'pair')} of stops")
    paths = find_paths_of_each(network, samples, settings.paths.k, threads, say.count)
    found = [
        _routed(sample, its_paths, options.passengers or total, options.opportunist_share)
        for sample, its_paths in zip(samples, paths, strict=True)
    ]
    reachable = len(demand) / pairs if is_listed else len(found[-1].demand) / len(samples[-1])
    return Travellers(found[0], found[-1], pairs, 100 * reachable, left_out[LEFT_OUT], ridership)


def _check_memory(network: Network, pairs: int, settings: PlanSettings) -> None:
    types = min(pairs, settings.demand.max_pairs)
    load = Workload(types, settings.paths.k, links_per_path(network.graph))
    refuse_if_too_large(
        f"A plan for {load.types:,} pairs of stops with k = {load.k}",
        load.megabytes("whole_lp" if settings.solver.method == "whole_lp" else "plan"),
        machine_megabytes(),
        "Lower demand.max_pairs or paths.k, and keep solver.method at structured.",
    )


def _routed(demand: pd.DataFrame, paths: Paths, total: float, opportunist_share: float) -> Routed:
    """The pairs that have a path, scaled to the total."""
    demand = demand.loc[np.diff(paths.first) > 0].reset_index(drop=True)
    if demand.empty:
        raise SpotfareError("No passenger can travel by bus in this window. Choose a longer one.")
    passengers = demand["passengers"] * (total / demand["passengers"].sum())
    opportunists = opportunist_share * passengers
    demand = demand.assign(passengers=passengers, opportunists=opportunists)
    return Routed(demand, paths.reachable())

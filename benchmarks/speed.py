"""spotfare beside the plain way, one thread each, on instance 1 of the study.

Every time is CPU time. The run stops with an error if two answers disagree.
"""

import argparse
import os
import resource
import time
from concurrent.futures import ProcessPoolExecutor
from itertools import islice, product
from multiprocessing import get_context
from pathlib import Path

import highspy
import networkx as nx
import numpy as np
import pandas as pd
from scipy.stats import gmean

from instances import STUDY, berlin, paths_of, play, times_of
from measuring import compile_kernels, folder_gigabytes, jobs, workflow
from spotfare._network.model import Network, Times
from spotfare._schedule.generation import generate_schedule
from spotfare._solvers import highs
from spotfare._strategy.choose import choose_strategy
from spotfare._strategy.region import Region
from spotfare._strategy.whole_lp import whole_program
from spotfare._study.warm import warm

SAMPLED_PAIRS = 300
MOST_CANDIDATES = 100


def link_graph(network: Network, times: Times) -> nx.DiGraph:
    """Nodes are links and the two ends of journeys. An arc costs the wait and the next link."""
    minutes = times.minutes["minutes"].tolist()
    wait = {(s, line, line): m for s, line, m in times.dwell.itertuples(index=False)}
    wait |= {(s, a, b): m for s, a, b, m in times.transfers.itertuples(index=False)}
    links, graph = list(network.links.itertuples()), nx.DiGraph()
    for link in links:
        graph.add_edge(("from", link.from_stop), link.link, weight=minutes[link.link])
        graph.add_edge(link.link, ("to", link.to_stop), weight=0)
    for a, b in product(links, links):
        if a.to_stop == b.from_stop and a.from_stop != b.to_stop:
            graph.add_edge(a.link, b.link, weight=wait[a.to_stop, a.line, b.line] + minutes[b.link])
    return graph


def compare_paths() -> float:
    """networkx is timed for its first k paths only, though some of them visit a stop twice."""
    network, k = berlin(), STUDY.paths.k
    times, head = times_of(network, 1), network.links["to_stop"].tolist()
    start = time.process_time()
    paths = paths_of(network, times)
    ours, plain, whole = time.process_time() - start, 0.0, 0
    graph = link_graph(network, times)
    for pair in np.random.default_rng(1).choice(len(paths.origin), SAMPLED_PAIRS, replace=False):
        origin, destination = int(paths.origin[pair]), int(paths.destination[pair])
        start = time.process_time()
        walks = nx.shortest_simple_paths(graph, ("from", origin), ("to", destination), "weight")
        first = list(islice(walks, k))
        plain += time.process_time() - start
        expected = []
        for _ in range(MOST_CANDIDATES):
            if len(expected) == k or not (walk := first.pop(0) if first else next(walks, None)):
                whole += 1
                break
            if len({origin, *(head[link] for link in walk[1:-1])}) == len(walk) - 1:
                expected.append(walk[1:-1])
        found = [paths.links[p].tolist() for p in range(*paths.first[pair : pair + 2])]
        if found[: len(expected)] != expected:
            raise SystemExit(f"The paths from {origin} to {destination} differ.")
    plain *= len(paths.origin) / SAMPLED_PAIRS
    print(f"Paths: {ours:.2f} s against {plain:,.0f} s. All agree; networkx found every path of")
    print(f"{whole} of {SAMPLED_PAIRS} pairs within {MOST_CANDIDATES} candidates.", flush=True)
    return plain / ours


def compare_cell(site_type: str, teams: int, limit: float) -> dict[str, object]:
    warm()
    game, tolerance = play(berlin(), 1, site_type), STUDY.solver.tolerance
    region, clock = Region.plain(game.rows.sites, teams), [time.process_time()]
    ours = choose_strategy(game, region, tolerance=tolerance).relaxation
    clock.append(time.process_time())
    schedule = generate_schedule(game, teams, ours.probability, ours.bound, tolerance)
    clock.append(time.process_time())
    solver = highs.load(whole_program(game, region))
    solver.setOptionValue("solver", "ipm")
    solver.setOptionValue("time_limit", limit)
    start = time.process_time()
    solver.run()
    plain, status, optimum = min(limit, time.process_time() - start), solver.getModelStatus(), None
    if status == highspy.HighsModelStatus.kOptimal:
        optimum = solver.getObjectiveValue() / game.full_fares
        worst = min(ours.value, game.relaxed(schedule.site_probability(game.rows.sites)))
        if not ours.value - 1e-8 <= optimum <= min(ours.bound + 1e-8, worst / (1 - tolerance)):
            raise SystemExit(f"{site_type}, n = {teams}: {optimum} contradicts {ours}.")
    elif status != highspy.HighsModelStatus.kTimeLimit:
        raise SystemExit(f"{site_type}, n = {teams}: the plain solve ended with {status}.")
    seconds = dict(zip(("strategy", "schedule"), np.diff(clock), strict=True))
    values = {"value": ours.value, "optimum": optimum, "bound": ours.bound}
    values["megabytes"] = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 977
    return {"sites": site_type, "teams": teams, **seconds, "plain": plain, **values}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="a new folder for the full study")
    parser.add_argument("--cores", type=int, default=2, help="jobs that run side by side (2)")
    parser.add_argument("--limit", type=float, default=420, help="seconds per plain solve (420)")
    options = parser.parse_args()
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    compile_kernels()
    with ProcessPoolExecutor(options.cores, get_context("spawn"), max_tasks_per_child=1) as pool:
        waiting = [
            pool.submit(compare_cell, site_type, teams, options.limit)
            for site_type, teams in product(("district", "edge"), (1, 5, 10))
        ]
        path_ratio = pool.submit(compare_paths).result()
        cells = pd.DataFrame(cell.result() for cell in waiting).set_index(["sites", "teams"])
    print(cells.to_string(float_format="{:.7g}".format), flush=True)
    study = workflow(options.folder, options.cores)
    rules = jobs(options.folder).groupby("rule")
    print(rules.agg(jobs=("cpu", "size"), cpu=("cpu", "sum"), megabytes=("megabytes", "max")))
    print(f"The study: {study}, {folder_gigabytes(options.folder / 'results'):.2f} GB of results")
    print(f"Paths:      {path_ratio:,.0f} times faster")
    for step in ("strategy", "schedule"):
        print(f"A {step}: {gmean(cells['plain'] / cells[step]):,.0f} times faster")
    print(f"The study:  {study.cpu / cells['plain']['edge', 5]:.1f} plain solves")


if __name__ == "__main__":
    main()

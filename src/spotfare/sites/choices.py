"""Every path of every passenger type, with its minutes, for evaders who weigh time against risk."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from spotfare._arrays import Array, Floats, Lists
from spotfare._kernels import evaders
from spotfare._kernels.evaders import Choices
from spotfare._kernels.grow import Watch
from spotfare.network.model import Network
from spotfare.network.paths import Paths
from spotfare.network.turns import allowed_moves

NOTHING_SAVED = np.zeros(0, np.float32)


def choices_of(paths: Paths, watch: Watch, saved: Array = NOTHING_SAVED) -> Choices:
    detour = paths.minutes - paths.minutes[paths.first[:-1]][paths.owners()]
    links = paths.links.values.astype(np.int32, copy=False)
    return Choices(paths.first, paths.links.starts, links, detour, saved, watch)


def cheapest(
    choices: Choices, types: Array, hazards: Floats, per_minute: float
) -> tuple[Floats, Array]:
    """Return each of some types' least sum of risk and weighted minutes, and the path with it."""
    watch = choices.watch
    met = np.full((watch.link_line.max() + 1, watch.site_count), -1, np.int32)
    costs = np.full(len(types), np.inf)
    chosen = np.zeros(len(types), np.int64)
    evaders.cheapest(choices, types, hazards, per_minute, met, costs, chosen)
    return costs, chosen


def minutes_saved(network: Network, paths: Paths) -> Array:
    """Return what the quickest way on saves, from the end of each link of each path."""
    moves, _ = allowed_moves(network.parts.graph, network.parts.times)
    backwards = sparse.csr_matrix(
        (moves.before_minutes, moves.before, moves.before_start), (len(moves.from_stop),) * 2
    )
    destinations = paths.destination[paths.owners()]
    ending_at = Lists(np.arange(len(destinations) + 1), destinations).inverted(len(network.stops))
    saved = np.zeros(len(paths.links.values), np.float32)
    for stop in np.unique(paths.destination):
        quickest = dijkstra(backwards, indices=len(network.parts.graph.links) + stop)
        links = (paths.links.starts, paths.links.values)
        evaders.minutes_saved(moves, *links, ending_at[stop], quickest, saved)
    return saved

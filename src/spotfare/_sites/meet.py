"""From paths and sites to rows."""

import numpy as np
import pandas as pd

from spotfare._arrays import Lists, in_threads
from spotfare._network.model import Network
from spotfare._paths.model import Paths
from spotfare._sites import grow
from spotfare._sites.part import Part
from spotfare._sites.rows import Rows

_PART_TYPES = 1 << 15


def meet(
    network: Network, sites: pd.DataFrame, paths: Paths, threads: int = 1
) -> tuple[Rows, Rows]:
    """The rows that can bind, and the row of each type's quickest path.

    A path that meets every site at least as often as another of its type never has the lower
    risk, whether sites are independent or not, so it is dropped.
    """
    edge_sites = Lists.of(sites["edges"]).inverted(len(network.edges))
    link_sites = Lists.of(edge_sites[edge] if edge >= 0 else () for edge in network.links["edge"])
    line, met = pd.factorize(network.links["line"])[0], link_sites.values.astype(np.uint32)
    types = len(paths.origin)
    cuts = np.linspace(0, types, -(-types // _PART_TYPES) + 1).astype(int).tolist()

    def rows(most_paths: int) -> Rows:
        def build(i: int) -> Part:
            low, high = cuts[i], cuts[i + 1]
            part = grow.from_paths(
                low, paths.origin[low:high], paths.first[low : high + 1], most_paths,
                paths.links.starts, paths.links.values, line, link_sites.starts, met, len(sites),
            )  # fmt: skip
            everything = np.ones(len(part.row_node), bool)
            return grow.pruned(part, everything, np.arange(len(part.step_start)))

        parts = in_threads(build, range(len(cuts) - 1), threads)
        return Rows(tuple(parts), types, len(sites), threads)

    return rows(int(np.diff(paths.first).max())), rows(1)

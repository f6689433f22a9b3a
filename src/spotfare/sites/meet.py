"""From paths and sites to rows."""

import numpy as np
import pandas as pd

from spotfare._arrays import in_threads
from spotfare._kernels import grow, prune
from spotfare._kernels.part import Part
from spotfare.network.graph import Graph
from spotfare.network.paths import Paths
from spotfare.sites.define import Sites
from spotfare.sites.rows import Rows

_PART_TYPES = 1 << 15  # a pass over so many takes a millisecond, enough to be worth a thread


def meet(graph: Graph, sites: Sites, paths: Paths, threads: int = 1) -> tuple[Rows, Rows]:
    """The rows that can bind, and the row of each type's quickest path.

    A path that meets every site at least as often as another of its type never has the lower
    risk, whether sites are independent or not, so it is dropped.
    """
    watch = watch_of(graph, sites)
    count = watch.site_count
    types = len(paths.origin)
    cuts = np.linspace(0, types, -(-types // _PART_TYPES) + 1).astype(int).tolist()

    def rows(most_paths: int) -> Rows:
        def build(i: int) -> Part:
            first, last = cuts[i : i + 2]
            part = grow.from_paths(
                first,
                paths.origin[first:last],
                paths.first[first : last + 1],
                most_paths,
                paths.links.starts,
                paths.links.values,
                watch,
            )
            everything = np.ones(len(part.row_node), bool)
            return prune.pruned(part, everything, np.arange(len(part.step_start)))

        parts = in_threads(build, range(len(cuts) - 1), threads)
        return Rows(tuple(parts), types, count, threads)

    return rows(int(np.diff(paths.first).max())), rows(1)


def watch_of(graph: Graph, sites: Sites) -> grow.Watch:
    watching = sites.events.inverted(grow.KINDS * len(graph.links))
    link_line = pd.factorize(graph.links["line"])[0]
    count = len(sites.table)
    return grow.Watch(link_line, watching.starts, watching.values.astype(np.uint32), count)

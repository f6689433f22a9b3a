"""The very buses that passengers catch along their paths."""

from typing import NamedTuple

import numpy as np

from spotfare._arrays import Array, Floats
from spotfare._kernels.jit import inlined, int64, kernel


class Service(NamedTuple):
    """Hops in the order of their runs, and each link's hops in the order of time."""

    link: Array
    departs: Floats
    arrives: Floats
    onward: Array
    """The next hop of the same bus that is on a link, or -1."""
    link_first: Array
    link_hops: Array
    """These are the hops that can be boarded, link by link."""
    link_departs: Floats
    walk_seconds: Floats
    """Each link takes so long on foot. The time is negative unless the link is a walk."""


@inlined
def _next_bus(service: Service, link: int, ready: float) -> int:
    """Return the first hop on a link that can be boarded from some time on, or -1."""
    low = service.link_first[link]
    end = high = service.link_first[link + 1]
    while low < high:
        middle = (low + high) >> 1
        is_gone = service.link_departs[np.uint64(middle)] < ready
        low = middle + 1 if is_gone else low
        high = high if is_gone else middle
    return int64(service.link_hops[low]) if low < end else -1


@inlined
def _follow(
    service: Service, links: Array, first: int, last: int, ready: float, out: Array, at: int
) -> int:
    """Write the hops of links[first:last] from `at` on. Return their end, or -1 if one lacks."""
    hop = -1
    for place in range(np.uint64(first), np.uint64(last)):
        link = int64(links[place])
        if service.walk_seconds[link] >= 0:
            ready += service.walk_seconds[link]
            hop = -1
            continue
        hop = service.onward[hop] if hop >= 0 else -1
        if hop < 0 or service.link[hop] != link:
            hop = _next_bus(service, link, ready)
            if hop < 0:
                return -1
        out[at] = hop
        at += 1
        ready = service.arrives[hop]
    return at


@kernel
def own_buses(
    service: Service, first_path: Array, path_start: Array, links: Array, pair: Array, times: Floats
) -> tuple[Array, Floats, Array, Array, Array]:
    """Per passenger, those paths of the pair that the window's buses complete, as hops.

    A passenger sets out at the first of a row of `times` at which any path is complete. Returns the
    paths per passenger and that time; each path's number and length; and the hops.
    """
    most_paths = most_hops = 0
    for each in pair:
        most_paths += first_path[each + 1] - first_path[each]
        most_hops += path_start[first_path[each + 1]] - path_start[first_path[each]]
    counts = np.zeros(len(pair), np.int64)
    sets_out = np.zeros(len(pair))
    numbers = np.empty(most_paths, np.int64)
    lengths = np.empty(most_paths, np.int64)
    hops = np.empty(most_hops, np.int32)
    paths = at = 0
    for passenger in range(len(pair)):
        for ready in times[passenger]:
            for path in range(first_path[pair[passenger]], first_path[pair[passenger] + 1]):
                end = _follow(
                    service, links, path_start[path], path_start[path + 1], ready, hops, at
                )
                if end >= 0:
                    numbers[paths] = path
                    lengths[paths] = end - at
                    counts[passenger] += 1
                    paths += 1
                    at = end
            if counts[passenger]:
                sets_out[passenger] = ready
                break
    return counts, sets_out, numbers[:paths], lengths[:paths], hops[:at]

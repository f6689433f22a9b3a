"""A binary heap of numbered items whose keys can fall, for Dijkstra's algorithm.

`heapq` would hold an item once for every time that its key fell.
"""

from spotfare._arrays import Array, Floats
from spotfare._kernels.jit import inlined


@inlined
def lift(items: Array, keys: Floats, place: Array, at: int, item: int, key: float) -> None:
    """Put an item at position `at`, or above it. Of equal keys the lower item comes first."""
    while at:
        above = (at - 1) >> 1
        if keys[above] < key or (keys[above] == key and items[above] < item):
            break
        items[at] = items[above]
        keys[at] = keys[above]
        place[items[at]] = at
        at = above
    items[at] = item
    keys[at] = key
    place[item] = at


@inlined
def drop_first(items: Array, keys: Floats, place: Array, last: int) -> None:
    """Remove the least item from a heap whose last position is `last`."""
    at = 0
    while 2 * at + 1 < last:
        left = 2 * at + 1
        right = left + 1
        tie = keys[right] == keys[left]
        child = left + ((keys[right] < keys[left]) | (tie & (items[right] < items[left])))
        if child == last:
            child = left
        items[at] = items[child]
        keys[at] = keys[child]
        place[items[at]] = at
        at = child
    lift(items, keys, place, at, items[last], keys[last])

"""A block's tree while it is built: a table with one row per node."""

from spotfare._arrays import Array
from spotfare._kernels.jit import inlined, int64

PARENT = 0
STEP = 1
FIRST_CHILD = 2
NEXT_SIBLING = 3
PLACE = 4
QUEUED = 5
COLUMNS = 6


@inlined
def child(tree: Array, size: int, node: int, step: int) -> int:
    """The child of a node by this step. If there is none yet, it becomes node `size`."""
    found = tree[node, FIRST_CHILD]
    while found and tree[found, STEP] != step:  # the root, 0, is nobody's child
        found = tree[found, NEXT_SIBLING]
    if not found:
        found = size
        tree[found, PARENT] = node
        tree[found, STEP] = step
        tree[found, FIRST_CHILD] = 0
        tree[found, NEXT_SIBLING] = tree[node, FIRST_CHILD]
        tree[node, FIRST_CHILD] = found
    return int64(found)


@inlined
def move_out(tree: Array, size: int, parents: Array, steps: Array, start: int) -> None:
    """Copy the tree into a part's arrays from `start` on, and leave it as a bare root."""
    for node in range(size):
        parents[start + node] = tree[node, PARENT]
        steps[start + node] = tree[node, STEP]
    tree[0, FIRST_CHILD] = 0


@inlined
def move_out_by_depth(tree: Array, size: int, parents: Array, steps: Array, start: int) -> None:
    """`move_out`, with the nodes numbered anew. Each one's number is left in the column PLACE.

    In a pass, a node then seldom follows its parent, whose sum the CPU would have to wait for.
    """
    queued = 1
    for place in range(size):
        node = tree[place, QUEUED]
        tree[node, PLACE] = place
        parents[start + place] = tree[tree[node, PARENT], PLACE]
        steps[start + place] = tree[node, STEP]
        below = tree[node, FIRST_CHILD]
        while below:
            tree[queued, QUEUED] = below
            queued += 1
            below = tree[below, NEXT_SIBLING]
    tree[0, FIRST_CHILD] = 0

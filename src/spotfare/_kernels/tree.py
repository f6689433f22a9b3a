"""A block's tree while it is built: a table with one row per node."""

from spotfare._arrays import Array
from spotfare._kernels.jit import inlined, int64

PARENT = 0
STEP = 1
FIRST_CHILD = 2
NEXT_SIBLING = 3
COLUMNS = 4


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

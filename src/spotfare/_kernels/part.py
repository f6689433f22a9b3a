"""The layout of rows in memory."""

from typing import NamedTuple

from spotfare._arrays import Array


class Part(NamedTuple):
    """The rows of some consecutive types. A row is the (site, line) pairs that one path meets.

    Paths from one origin share their beginnings, so they form a tree, called a block. Each node
    adds one step to its parent: the sites that one link meets for the first time on its line.
    A row is a node, and a sum along all rows costs one addition per node.

    Nodes are numbered within their block, parents first; node 0 is the empty path.
    All arrays are uint32.
    """

    step_start: Array
    step_sites: Array
    block_nodes: Array
    """Where each block starts in `parent` and `step`."""
    block_types: Array
    """Where each block starts in `types`."""
    parent: Array
    step: Array
    types: Array
    """Rows of the demand table. A type that is absent is taken to pay in full."""
    type_rows: Array
    """Where each type starts in `row_node`."""
    row_node: Array

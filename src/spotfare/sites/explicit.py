"""Rows written out entry by entry, for solvers."""

from dataclasses import dataclass

import numpy as np

from spotfare._arrays import Array, Lists, offsets
from spotfare._kernels.part import Part
from spotfare.sites.rows import Rows


@dataclass(frozen=True)
class Matrix:
    row_type: Array
    sites: Lists
    counts: Array
    """How many lines the row meets at each of its sites."""


def write_out(rows: Rows) -> Matrix:
    row_type, lengths, sites, counts = (
        np.concatenate(column)
        for column in zip(*(_entries(part, rows.sites) for part in rows.parts), strict=True)
    )
    return Matrix(row_type, Lists(offsets(lengths), sites), counts)


def _entries(part: Part, sites: int) -> tuple[Array, Array, Array, Array]:
    per_type = np.diff(part.type_rows)
    base = np.repeat(np.repeat(part.block_nodes[:-1], np.diff(part.block_types)), per_type)
    row = np.arange(len(part.row_node))
    node = part.row_node
    keys = [np.empty(0, np.int64)]
    while (below_root := node > 0).any():
        row = row[below_root]
        node = node[below_root]
        step = part.step[base[row] + node]
        low = part.step_start[step].astype(np.int64)
        size = part.step_start[step + 1] - low
        at = np.repeat(low - offsets(size)[:-1], size) + np.arange(size.sum())
        keys.append(np.repeat(row, size) * sites + part.step_sites[at])
        node = part.parent[base[row] + node]
    key, counts = np.unique(np.concatenate(keys), return_counts=True)
    lengths = np.bincount(key // sites, minlength=len(part.row_node))
    return np.repeat(part.types, per_type).astype(np.int64), lengths, key % sites, counts

"""Digests that tell which types have the same rows."""

import numpy as np

from spotfare._arrays import Array
from spotfare._kernels.jit import inlined, kernel
from spotfare._kernels.part import Part
from spotfare._kernels.passes import sum_down, widest_block


@inlined
def _scrambled(bits: np.uint64) -> np.uint64:
    """One step of the generator SplitMix64 (Steele, Lea and Flood), with its constants."""
    bits += np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@kernel
def of_types(part: Part, step_keys: Array, out: Array) -> None:
    """Add each type's digest to `out`. All sums wrap around at 64 bits.

    A step's key is the sum of its sites' random keys, so the order along a row does not count.
    Nor does that of a type's rows, whose sums are scrambled so that their sites cannot mingle.
    """
    sums = np.zeros(widest_block(part), np.uint64)
    for block in range(len(part.block_nodes) - 1):
        sum_down(part, block, step_keys, sums)
        for t in range(part.block_types[block], part.block_types[block + 1]):
            for row in range(part.type_rows[t], part.type_rows[t + 1]):
                out[part.types[t]] += _scrambled(sums[part.row_node[row]])

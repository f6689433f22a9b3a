"""The share of opportunists who evade at a risk, when their thresholds are log-normal."""

import math

import numpy as np

from spotfare._arrays import Floats
from spotfare._kernels.jit import inlined, kernel


@inlined
def share_at(ratio: float, spread: float) -> float:
    """Phi(-ln(ratio) / spread), where the ratio is the risk over the median threshold."""
    if ratio <= 0.0:
        return 1.0
    return 0.5 * math.erfc(math.log(ratio) / (spread * math.sqrt(2.0)))


@kernel
def shares_at(ratios: Floats, spread: float) -> Floats:
    shares = np.empty(len(ratios))
    for i in range(len(ratios)):
        shares[i] = share_at(ratios[i], spread)
    return shares

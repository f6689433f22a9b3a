"""Cutting the graph of patrols down to those that keep a shift's work rules."""

import numpy as np

from spotfare._arrays import Array, offsets
from spotfare._kernels import walks
from spotfare.patrols.policy import CHECK


def kernel_arcs(arcs: Array, nodes: int, prize: Array) -> walks.Arcs:
    """Return arcs, whose first two rows are their sorted tails and their heads, for the kernels."""
    first = offsets(np.bincount(arcs[0], minlength=nodes))
    tail, head, prize = (column.astype(np.uint32) for column in (*arcs[:2], prize))
    return walks.Arcs(first, tail, head, prize, np.zeros(0), 1.0)


def within_work_rules(arcs: Array, nodes: int, link: Array) -> Array:
    """Return the arcs of patrols that break the work rules only where the timetable forces it.

    From each node, only the ways with the least excess waiting to come are kept, and of those a
    turn only if there is no other. If most of a link's buses could then not be checked, its checks
    are forgiven whatever waits they lead to.
    """
    tail, head, action, hop, *_, excess, turns = arcs
    each = kernel_arcs(arcs, nodes, np.arange(len(tail)))
    gains = -excess.astype(float)
    leads_on = np.isfinite(walks.longest(each, gains))[head]

    def kept(forgiven: Array) -> Array:
        shortened = each._replace(head=np.where(forgiven, nodes - 1, head).astype(np.uint32))
        best = walks.longest(shortened, gains)
        is_best = leads_on & (gains + best[shortened.head] == best[tail])
        goes_on = np.bincount(tail[is_best & (turns == 0) & (head < nodes - 1)], minlength=nodes)
        is_best &= (turns == 0) | (goes_on[tail] == 0)
        return np.asarray(is_best & walks.reached(each, is_best)[tail])

    strict = kept(np.zeros(len(tail), bool))
    is_check = (action == CHECK) & leads_on
    possible, within = (
        np.bincount(link[np.unique(hop[checks])], minlength=link.max() + 1)
        for checks in (is_check & walks.reached(each, leads_on)[tail], is_check & strict)
    )
    forgiven = is_check & (2 * within < possible)[link[hop]]
    return kept(forgiven) if forgiven.any() else strict

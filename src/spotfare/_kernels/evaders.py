"""The least that evading can cost a passenger who also values time."""

import math
from typing import NamedTuple

from spotfare._arrays import Array, Floats
from spotfare._kernels.grow import ALIGHTING, BOARDING, KINDS, RIDING, Watch
from spotfare._kernels.jit import bare_kernel, inlined, int64, kernel
from spotfare._kernels.moves import Moves


class Choices(NamedTuple):
    """Every type's paths, with none left out for being no safer than another."""

    first: Array
    """Each type's paths start here."""
    starts: Array
    links: Array
    """The links of all paths, end to end. For patrols they are hops."""
    detour: Floats
    """Each path takes so many minutes more than its type's quickest."""
    saved: Array
    """One who is fined on each of `links` saves so many minutes by the quickest way on. It is
    empty if evaders keep to their path."""
    watch: Watch


@bare_kernel
def cheapest(
    choices: Choices,
    types: Array,
    hazards: Floats,
    per_minute: float,
    met: Array,
    costs: Floats,
    chosen: Array,
) -> None:
    """Lower `costs` to each type's least sum of risk and expected detour, and note the path.

    A minute counts as a risk of `per_minute`. `met` is scratch, of lines by sites, filled with -1.
    """
    watch = choices.watch
    for number, own in enumerate(types):
        for path in range(choices.first[own], choices.first[own + 1]):
            first = choices.starts[path]
            last = choices.starts[path + 1]
            minutes = choices.detour[path]
            total = 0.0
            for at in range(first, last):
                link = int64(choices.links[at])
                line = watch.link_line[link]
                here = _newly_met(watch, link, RIDING, hazards, met, path)
                if at == first or watch.link_line[choices.links[at - 1]] != line:
                    here += _newly_met(watch, link, BOARDING, hazards, met, path)
                if at + 1 == last or watch.link_line[choices.links[at + 1]] != line:
                    here += _newly_met(watch, link, ALIGHTING, hazards, met, path)
                if len(choices.saved) and here:
                    minutes += math.exp(-total) * math.expm1(-here) * choices.saved[at]
                total += here
            cost = per_minute * minutes - math.expm1(-total)
            if cost < costs[number]:
                costs[number] = cost
                chosen[number] = path


@inlined
def _newly_met(watch: Watch, link: int, kind: int, hazards: Floats, met: Array, path: int) -> float:
    """Return the hazard of the sites that watch an event, unless the path met them on that line."""
    line = watch.link_line[link]
    total = 0.0
    for i in range(watch.starts[KINDS * link + kind], watch.starts[KINDS * link + kind + 1]):
        site = watch.sites[i]
        if met[line, site] != path:
            met[line, site] = path
            total += hazards[site]
    return total


@kernel
def minutes_saved(
    moves: Moves, starts: Array, links: Array, paths: Array, quickest: Floats, out: Array
) -> None:
    """Write how much longer each of some paths takes from each of its links than the `quickest`.

    All of them end at one stop, to which `quickest` has the minutes from the start of each link.
    """
    for path in paths:
        later = int64(links[starts[path + 1] - 1])
        minutes = quickest[later]
        for at in range(starts[path + 1] - 2, starts[path] - 1, -1):
            link = int64(links[at])
            for move in range(moves.before_start[later], moves.before_start[later + 1]):
                if moves.before[move] == link:
                    minutes += moves.before_minutes[move]
            out[at] = max(0.0, minutes - quickest[link])
            later = link

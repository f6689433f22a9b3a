"""The ways on from link to link, as the path search reads them."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from spotfare._arrays import Array, Floats, Lists, offsets
from spotfare._kernels.moves import Fans, Moves
from spotfare.network.graph import Graph, Times


class _Turns(NamedTuple):
    """Turns are in order of the later link, and then of the earlier."""

    earlier: Array
    later: Array
    wait: Floats
    stays: Array
    """Whether both links are of one line."""


class _Fanned(NamedTuple):
    """The turns, grouped by their earlier link and their later link's bundle."""

    bundle: Array
    """Each link belongs to this bundle."""
    bundles: pd.DataFrame
    fan: Array
    """Each turn belongs to this fan."""
    fan_earlier: Array
    fan_bundle: Array


def allowed_moves(graph: Graph, times: Times) -> tuple[Moves, Fans]:
    links = graph.links
    stops = len(graph.stops)
    minutes = times.minutes["minutes"].to_numpy(float, copy=True)
    turns = _turns(graph, times)
    fanned = _fanned(links, turns)
    last = links.loc[links["alights"]].sort_values("to_stop", kind="stable")
    earlier = np.append(turns.earlier, last["link"]).astype(np.int32)
    later = np.append(turns.later, len(links) + last["to_stop"])
    least_transfer = np.full(len(links), np.inf)
    np.minimum.at(least_transfer, turns.later[~turns.stays], turns.wait[~turns.stays])
    moves = Moves(
        from_stop=np.append(links["from_stop"], np.arange(stops)).astype(np.int32),
        walks=links["edge"].to_numpy() < 0,
        before_start=offsets(np.bincount(later, minlength=len(links) + stops)),
        before=earlier,
        before_minutes=np.append(turns.wait, np.zeros(len(last))) + minutes[earlier],
        bundle=fanned.bundle,
        least_transfer=least_transfer,
        covering_wait=_covering_wait(turns, fanned),
        stay_start=offsets(np.bincount(turns.later[turns.stays], minlength=len(links))),
        stays=np.flatnonzero(turns.stays).astype(np.int32),
    )
    return moves, _fans(links, minutes, turns, fanned, moves)


def _turns(graph: Graph, times: Times) -> _Turns:
    """No turning back, and no two walks in a row."""
    links = graph.links
    start, end, edge = (links[name].to_numpy() for name in ("from_stop", "to_stop", "edge"))
    line, lines = pd.factorize(links["line"])
    arriving = Lists(np.arange(len(links) + 1), end).inverted(len(graph.stops))
    ways_in = np.diff(arriving.starts)[start]
    later = np.repeat(np.arange(len(links), dtype=np.int32), ways_in)
    shift = arriving.starts[start] - offsets(ways_in)[:-1]
    earlier = arriving.values[np.arange(len(later)) + shift[later]]

    def key(stop: Array, from_line: Array, to_line: Array) -> pd.Index:
        return pd.Index((stop.astype(np.int64) * len(lines) + from_line) * len(lines) + to_line)

    dwell = times.dwell.assign(from_line=times.dwell["line"], to_line=times.dwell["line"])
    waits = pd.concat([dwell.drop(columns="line"), times.transfers])
    factorized = (pd.factorize(waits[name]) for name in ("from_line", "to_line"))
    codes = [lines.get_indexer(names)[own] for own, names in factorized]  # each name just once
    listed = key(waits["stop"].to_numpy(), *codes)
    row = listed.get_indexer(key(start[later], line[earlier], line[later]))
    stays = line[earlier] == line[later]
    changes = links["alights"].to_numpy()[earlier] & links["boards"].to_numpy()[later]
    possible = np.where(stays, edge[earlier] >= 0, changes)
    possible &= (row >= 0) & (start[earlier] != end[later])
    wait = waits["minutes"].to_numpy(float)[row[possible]]
    return _Turns(earlier[possible], later[possible], wait, stays[possible])


def _fanned(links: pd.DataFrame, turns: _Turns) -> _Fanned:
    bundled = links.assign(walk=links["edge"] < 0).groupby(["from_stop", "to_stop", "walk"])
    bundle = bundled.ngroup().to_numpy(np.int32, copy=True)
    bundles = bundled.size().index.to_frame()
    key = turns.earlier.astype(np.int64) * len(bundles) + bundle[turns.later]
    fan, keys = pd.factorize(key, sort=True)
    return _Fanned(bundle, bundles, fan, *np.divmod(keys, len(bundles)))


def _covering_wait(turns: _Turns, fanned: _Fanned) -> Floats:
    """Infinite for a link that cannot be boarded from all that have a transfer onto its bundle."""
    links = len(fanned.bundle)
    has_transfer = np.bincount(fanned.fan, ~turns.stays) > 0
    needed = np.bincount(fanned.fan_bundle, has_transfer, len(fanned.bundles))
    present = np.bincount(turns.later, has_transfer[fanned.fan], links)
    longest = np.zeros(links)
    np.maximum.at(longest, turns.later, turns.wait)
    return np.where(present == needed[fanned.bundle], longest, np.inf)


def _fans(
    links: pd.DataFrame, minutes: Floats, turns: _Turns, fanned: _Fanned, moves: Moves
) -> Fans:
    usual = np.full(len(links), -np.inf)
    np.maximum.at(usual, turns.later[~turns.stays], turns.wait[~turns.stays])
    has_usual = usual > -np.inf
    usual = np.where(has_usual, usual, np.inf)[turns.later]
    is_usual = turns.wait >= usual
    fans = len(fanned.fan_bundle)
    group = fanned.fan + fans * is_usual
    arc = np.argsort(group, kind="stable")
    first_arc = offsets(np.bincount(group, minlength=2 * fans))
    in_time = np.bincount(fanned.fan, has_usual[turns.later] & (turns.wait <= usual))
    return Fans(
        minutes=minutes,
        boards=links["boards"].to_numpy(bool, copy=True),
        first_fan=offsets(np.bincount(fanned.fan_earlier, minlength=len(links))),
        bundle=fanned.fan_bundle.astype(np.int32),
        covers=in_time == np.bincount(fanned.bundle, has_usual)[fanned.fan_bundle],
        first_arc=first_arc.astype(np.int32),
        arc=arc.astype(np.int32),
        later=turns.later[arc],
        arc_minutes=moves.before_minutes[arc],
        bundle_from=fanned.bundles["from_stop"].to_numpy(np.int32, copy=True),
        bundle_to=fanned.bundles["to_stop"].to_numpy(np.int32, copy=True),
    )

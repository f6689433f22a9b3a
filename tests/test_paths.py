from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import reference
import toys
from spotfare._kernels.moves import scratch_for
from spotfare._kernels.search import from_origin
from spotfare.network import quickest
from spotfare.network.graph import WALK, Times
from spotfare.network.paths import Paths
from spotfare.network.turns import allowed_moves


def check_against_enumeration(network, times, k):
    paths = toys.all_paths(network, times, k)
    for origin, destination, (low, high) in zip(
        paths.origin, paths.destination, pairwise(paths.first), strict=True
    ):
        every = reference.every_path(network, times, origin, destination)
        ours = [tuple(paths.links[p].tolist()) for p in range(low, high)]
        assert len(set(ours)) == len(ours)
        assert paths.minutes[low:high].tolist() == pytest.approx(sorted(every.values())[:k])
        assert paths.minutes[low:high].tolist() == pytest.approx([every[path] for path in ours])
    return paths


@given(
    toys.seeds,
    st.integers(3, 7),
    st.integers(1, 4),
    st.sampled_from([1, 3, 10, 40]),
    st.booleans(),
    st.booleans(),
)
def test_paths_equal_exhaustive_enumeration(seed, stops, lines, k, awkward, ties):
    rng = np.random.default_rng(seed)
    network = toys.random_network(rng, stops, lines, awkward)
    check_against_enumeration(network, toys.random_times(rng, network, ties), k)


@given(toys.seeds, st.integers(3, 5), st.integers(3, 7), st.booleans())
def test_the_same_where_most_turns_need_not_be_tried(seed, stops, lines, awkward):
    """As in plans, a wait depends on the next line alone, but for a few buses that run through."""
    rng = np.random.default_rng(seed)
    network = toys.random_network(rng, stops, lines, awkward)
    times = toys.random_times(rng, network, ties=False)
    usual = times.transfers.groupby(["stop", "to_line"])["minutes"].transform("first")
    through = rng.random(len(usual)) < 0.1
    transfers = times.transfers.assign(minutes=usual * np.where(through, 0.1, 1))
    dwell = times.dwell.assign(minutes=rng.uniform(0, usual.max(), len(times.dwell)))
    check_against_enumeration(network, Times(times.minutes, dwell.fillna(0), transfers), 3)


@pytest.mark.parametrize("seed", [*range(8), 56, 122])  # the last two need watched stops
def test_detours_are_the_same_if_no_transfer_is_skipped(seed):
    """With three lines to a street there are too many paths to list them all."""
    rng = np.random.default_rng(seed)
    streets = toys.random_network(rng, 12, 8, awkward=True).bus_links
    links = [
        (a, b, f"{line}-{twin}", 1, *(rng.random(2) > 0.15))
        for a, b, line in streets[["from_stop", "to_stop", "line"]].to_numpy().tolist()
        for twin in range(3)
    ]
    network = toys.network_of(links)
    times = toys.random_times(rng, network)
    usual = times.transfers.groupby(["stop", "to_line"])["minutes"].transform("first")
    transfers = times.transfers.assign(
        minutes=usual * rng.choice([0.1, 1], len(usual), p=[0.1, 0.9])
    )
    times = Times(times.minutes, times.dwell, transfers.sample(frac=0.9, random_state=seed))
    moves, fans = allowed_moves(network, times)
    assert np.isfinite(moves.covering_wait).any()
    plain = moves._replace(covering_wait=np.full(len(network.links), np.inf))
    stops = np.arange(len(network.stops), dtype=np.int32)
    for origin in stops.tolist():
        ours, expected = (
            from_origin(m, scratch_for(m, fans, origin), origin, stops[stops != origin], 200)[1]
            for m in (moves, plain)
        )
        assert ours.tolist() == pytest.approx(expected.tolist())


def test_lists_that_share_origins_get_their_own_paths(monkeypatch):
    monkeypatch.setattr(quickest, "_RUN", 3)
    toy = toys.toy(3, stops=9, lines=5)
    ends = np.array([toy.paths.origin, toy.paths.destination])
    lists = [tuple(ends[:, ::2]), tuple(ends[:, :0]), tuple(ends[:, ::-1])]
    together = quickest.quickest_paths_of_each(toy.network, toy.times, lists, 4, threads=2)
    for (origin, destination), paths in zip(lists, together, strict=True):
        assert len(paths.first) == len(origin) + 1
        for pair, (low, high) in enumerate(pairwise(paths.first)):
            one = slice(pair, pair + 1)
            alone = quickest.quickest_paths(
                toy.network, toy.times, origin[one], destination[one], 4
            )
            assert paths.minutes[low:high].tolist() == alone.minutes.tolist()


def two_way(route, line):
    return [(*ends, line, 1) for way in (route, route[::-1]) for ends in pairwise(way)]


def test_a_dead_end_behind_a_ring_has_fewer_than_k_paths():
    network = toys.network_of(two_way([0, 1, 2, 3, 0], "ring") + two_way([0, 4, 5], "spur"))
    paths = check_against_enumeration(
        network, toys.random_times(np.random.default_rng(1), network), 10
    )
    counts = dict(
        zip(zip(paths.origin, paths.destination, strict=True), np.diff(paths.first), strict=True)
    )
    assert (counts[5, 4], counts[5, 0], counts[5, 2]) == (1, 1, 2)


def test_a_stop_reached_only_by_a_loop_has_no_path_however_many_ways_lead_there():
    """3 ** 25 ways reach stop 25, where nobody may alight until the bus has been round a loop."""
    corridor = [(a, a + 1, line, 1) for a in range(24) for line in "abc"]
    loop = [(24, 25, "a", 1, True, False), (25, 26, "a", 1), (26, 27, "a", 1), (27, 25, "a", 1)]
    network = toys.network_of([*corridor, *loop, (25, 28, "d", 1)])
    paths = toys.all_paths(network, toys.random_times(np.random.default_rng(1), network), 10)
    from_start = dict(zip(paths.destination[:28], np.diff(paths.first), strict=False))
    assert (from_start[25], from_start[28], from_start[27]) == (0, 0, 10)


def test_a_walk_alone_is_no_journey():
    network = toys.network_of([*two_way([0, 1], WALK), (1, 2, "a", 1)])
    paths = toys.all_paths(
        network, toys.random_times(np.random.default_rng(1), network), 5
    ).reachable()
    assert list(zip(paths.origin, paths.destination, strict=True)) == [(0, 2), (1, 2)]


def test_threads_and_files_change_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr("spotfare._io.parquet._ROW_GROUP", 7)
    toy = toys.toy(3, stops=9, lines=5)
    toys.all_paths(toy.network, toy.times, 4, threads=2).write(tmp_path / "paths.parquet")
    again, table = (
        Paths.read(tmp_path / "paths.parquet"),
        pd.read_parquet(tmp_path / "paths.parquet"),
    )
    expected = [toy.paths.links[p].tolist() for p in range(len(toy.paths.minutes))]
    assert [again.links[p].tolist() for p in range(len(again.minutes))] == expected
    assert table["links"].map(list).tolist() == expected
    assert again.first.tolist() == toy.paths.first.tolist()
    assert list(table) == ["origin", "destination", "rank", "minutes", "links"]

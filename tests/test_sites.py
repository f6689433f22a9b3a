from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import hypergeom

import reference
import toys
from spotfare._sites.define import define_sites, exposure
from spotfare._sites.meet import meet
from spotfare._sites.rows import Rows


@given(st.lists(st.integers(1, 30), min_size=1, max_size=5), st.integers(1, 40))
def test_exposure_is_the_hypergeometric_sum_for_every_line(buses, checks):
    total, checked = sum(buses), min(checks, sum(buses))
    for q in buses:
        expected = sum(
            hypergeom.pmf(j, total, q, checked) * j / q for j in range(1, min(q, checked) + 1)
        )
        assert exposure(np.array([checks]), np.array([total]))[0] == pytest.approx(expected)


@given(toys.seeds, st.floats(1, 20), st.booleans())
def test_districts_are_what_a_team_can_ride_on_one_line(seed, reach, awkward):
    rng = np.random.default_rng(seed)
    network = toys.random_network(rng, 7, 3, awkward)
    times = toys.random_times(rng, network)
    links = list(network.bus_links.assign(minutes=times.minutes["minutes"]).itertuples())

    def ride(link, left, visited):
        if link.minutes <= left:
            yield link.edge
            for on in links:
                if (on.line, on.from_stop) == (
                    link.line,
                    link.to_stop,
                ) and on.from_stop not in visited:
                    yield from ride(on, left - link.minutes, visited | {on.from_stop})

    sites = define_sites(network, times, "district", 4, reach)
    for site in sites.itertuples():
        first = [link for link in links if link.from_stop == site.site and link.boards]
        edges = {edge for link in first for edge in ride(link, reach, {site.site})}
        assert set(site.edges) == edges
        q = [
            max(
                (sum(x.buses for x in links if (x.edge, x.line) == (e, line)) for e in edges),
                default=0,
            )
            for line in {link.line for link in links}
        ]
        assert site.buses == sum(q)


def test_one_direction_halves_the_buses():
    network = toys.network_of([(0, 1, "a", 6), (1, 0, "a", 4), (0, 1, "b", 2)])
    times = toys.random_times(np.random.default_rng(0), network)
    for counted, buses, f in (("both_directions", 12, 0.25), ("one_direction", 6, 0.5)):
        site = define_sites(network, times, "edge", 3, 0, counted).iloc[0]
        assert (site["buses"], site["exposure"]) == (buses, f)


@given(toys.seeds, toys.site_types)
def test_risks_equal_the_product_over_every_path(seed, site_type):
    toy = toys.toy(seed, site_type, lines=4)
    game, met = toy.game, reference.meetings(toy)
    probability = toys.random_strategy(np.random.default_rng(seed), len(toy.sites), 5)
    expected = reference.least_risk(met, game.exposure, probability)
    assert game.risk(probability) == pytest.approx(expected)
    restricted = game.on(game.rows.restricted(probability > 0))
    assert restricted.risk(probability) == pytest.approx(expected)
    quickest = reference.least_risk([paths[:1] for paths in met], game.exposure, probability)
    assert game.on(toy.quickest).risk(probability) == pytest.approx(quickest)


def test_parts_threads_and_files_change_nothing(monkeypatch, tmp_path):
    toy = toys.toy(5, "district", stops=10, lines=6)
    monkeypatch.setattr("spotfare._sites.meet._PART_TYPES", 7)
    rows, _ = meet(toy.network, toy.sites, toy.paths, threads=2)
    rows.write(tmp_path / "rows.bin")
    probability = np.full(len(toy.sites), 0.05)
    one, two = (
        toy.game.on(r).cut(probability, 0.1)
        for r in (replace(rows, threads=1), Rows.read(tmp_path / "rows.bin", 2))
    )
    assert len(rows.parts) > 3
    assert (one.smooth, one.slope.tolist()) == (two.smooth, two.slope.tolist())
    assert one.slope == pytest.approx(toy.game.cut(probability, 0.1).slope)

"""Each fast routine of patrols and of the solvers, against a plain one."""

import math
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq
from scipy.stats import lognorm

import feeds
import spotfare as sf
import toys
from spotfare._arrays import Lists, offsets
from spotfare._kernels import grow, small_algebra, walks
from spotfare._kernels.sorting import counting_order
from spotfare.game import curves
from spotfare.model.common.fit import fitted_median
from spotfare.model.on_patrol import solver
from spotfare.model.week.crew import Crew, CrewWeek
from spotfare.model.week.periods import Hours
from spotfare.network.gtfs import tables
from spotfare.network.gtfs.archive import KeptFeed
from spotfare.network.paths import Paths
from spotfare.patrols import optimise, ride_rows
from spotfare.patrols.following import Follower
from spotfare.patrols.legs import Leg
from spotfare.patrols.reach import Arrival, Reach
from spotfare.patrols.table_rows import TableRows
from spotfare.sites.meet import meet
from spotfare.strategy.quasi_newton import Memory
from spotfare.strategy.region import Region

HOPS = 40


@pytest.fixture(scope="module")
def game(town):
    shift = sf.Shift(base="006", passengers=2000, break_minutes=10, check_minutes=2)
    return sf.PatrolGame(sf.Network.from_gtfs(town), None, shift, ticket=3, fine=30)


def random_journeys(seed, passengers=700):
    """Each passenger's paths, as lists of hops. Many hold one another, or are equal."""
    rng = np.random.default_rng(seed)

    def path():
        starts = rng.choice(np.arange(0, HOPS - 5, 5), rng.integers(1, 4), replace=False)
        return [hop for start in starts for hop in range(start, start + rng.choice([1, 2, 5]))]

    journeys = [[path() for _ in range(rng.integers(1, 6))] for _ in range(passengers)]
    links = Lists.of(own for paths in journeys for own in paths)
    ends = np.zeros(passengers, int)
    return journeys, Paths(
        ends, ends, offsets(list(map(len, journeys))), np.zeros(len(links)), links
    )


def binding(paths):
    sets = list(dict.fromkeys(map(frozenset, paths)))
    return [sorted(own) for own in sets if not any(other < own for other in sets)]


@pytest.mark.parametrize("seed", [0, 1])
def test_passes_over_rides_equal_sums_hop_by_hop(seed, monkeypatch):
    monkeypatch.setattr(ride_rows, "_LEAST_BATCH", 100)
    monkeypatch.setattr(ride_rows, "_PART_TYPES", 100)
    journeys, paths = random_journeys(seed)
    rows, quickest = ride_rows.ride_rows(paths, HOPS, threads=2)
    rng = np.random.default_rng(seed)
    values, weight = rng.exponential(0.1, HOPS), rng.random(len(journeys))
    assert rows.least(values) == pytest.approx([min(values[p].sum() for p in j) for j in journeys])
    assert quickest.least(values) == pytest.approx([values[j[0]].sum() for j in journeys])

    smoothing, curve = 0.3, curves.hinge()
    smooth, fall, traffic = 0.0, np.zeros(HOPS), np.zeros(HOPS)
    for own, w in zip(map(binding, journeys), weight, strict=True):
        sums = np.array([values[path].sum() for path in own])
        level = brentq(lambda x, sums=sums: np.maximum(x - sums, 0).sum() - smoothing, 0, 99)
        shares = np.maximum(level - sums, 0) / smoothing
        soft = shares @ sums + smoothing * (shares @ shares - 1) / 2
        smooth += w * max(0, 1 - soft / curve.end)
        for path, share in zip(own, shares, strict=True):
            fall[path] += w * share / curve.end * (soft < curve.end)
            traffic[path] += w / len(own)
    losses = rows.losses(curve, values, weight, smoothing)
    assert (losses.smooth, *losses.fall) == pytest.approx((smooth, *fall), abs=1e-9)
    assert rows.traffic(weight) == pytest.approx(traffic)
    assert not rows.traffic(weight)[-5:].any()

    alone = replace(rows, threads=1).losses(curve, values, weight, smoothing)
    assert alone.fall.tolist() == losses.fall.tolist()
    batches = [own.losses(curve, values, weight, smoothing).fall for own in rows.batches()]
    assert (len(batches), *sum(batches)) == pytest.approx((4, *fall), abs=1e-9)


def chance_on_the_whole_graph(graph, scores):
    chance = np.empty(len(graph.steps))
    walks.policy(graph.arcs, np.append(scores, 0), chance)
    flow = np.zeros(len(graph.arcs.first))
    flow[0] = 1
    earned = np.zeros(graph.hops + 1)
    for tail, head, prize, own in zip(*graph.arcs[1:4], chance, strict=True):
        flow[head] += flow[tail] * own
        earned[prize] += flow[tail] * own
    return earned[:-1]


def test_the_condensed_graph_has_the_chances_and_the_best_patrol_of_the_whole(game):
    graph = game.records.data.feasible(None).graph
    assert len(graph.condensed.first) < 0.8 * len(graph.arcs.first)
    for size in (0, 2, 50):
        scores = np.random.default_rng(size).normal(0, size, graph.hops)
        plain = chance_on_the_whole_graph(graph, scores)
        assert graph.check_chance(scores) == pytest.approx(plain, abs=1e-12)
        assert graph.best(scores) == walks.longest(graph.arcs, np.append(scores, 0))[0]


@pytest.mark.parametrize(("step", "is_zoned"), [(0.5, False), (30, False), (3e5, False), (2, True)])
def test_following_scores_gives_the_chances_of_working_them_out_anew(game, step, is_zoned):
    graph = game.records.data.feasible(None).graph
    if is_zoned:
        graph = replace(graph, zones=tuple(np.arange(graph.hops) % 2 == own for own in (0, 1)))
    follower, rng, scores = Follower(graph), np.random.default_rng(0), np.zeros(graph.hops)
    for _ in range(25):
        scores = scores + rng.normal(step / 2, step, graph.hops)
        assert follower.check_chance(scores) == pytest.approx(graph.check_chance(scores), abs=1e-8)


def test_batches_cost_a_solve_and_its_bound_little(game, monkeypatch):
    whole = game.solve(2)
    bound = whole.evasion_bound_pct
    monkeypatch.setattr(ride_rows, "_LEAST_BATCH", 400)
    shift = sf.Shift(base="006", passengers=2000, break_minutes=10, check_minutes=2)
    in_batches = sf.PatrolGame(game.network, None, shift, ticket=3, fine=30).solve(2)
    assert len(in_batches.game.records.measured.rows.batches()) == 4
    assert in_batches.evasion_pct == pytest.approx(whole.evasion_pct, rel=0.02)
    assert 0.97 * bound < in_batches.evasion_bound_pct < min(whole.evasion_pct, 1.01 * bound)


def test_a_bound_is_not_lost_with_a_restart(game, monkeypatch):
    patrols = game.solve(2)
    monkeypatch.setattr(optimise, "_STRETCH", 10**6)
    assert patrols.evasion_bound_pct > 0.8 * patrols.evasion_pct


def test_side_results_are_near_to_whole_solves(game, monkeypatch):
    plan = game.solve(2)
    for teams in (1, 4):
        near = game.solve_near(plan, teams, "evasion")
        assert near.evasion_pct == pytest.approx(game.solve(teams).evasion_pct, rel=0.03)
    limited = game.solve(2, rules=sf.Rules(lines={"line": game.hops["line"][0], "at_most": 1}))
    assert game.solve_near(limited, 3, "evasion") is None
    costs = game.costs_of_terms(plan)
    monkeypatch.setattr(solver, "_HARDLY_WORSE", 0)
    assert costs == pytest.approx(game.costs_of_terms(plan), abs=0.05)


def plain_rounds(buses, onward, tables, forbidden, change, start, most_buses):
    """The search for fallbacks on dicts, whose order settles ties as released plans have it."""
    hops = list(buses.itertuples())
    barred = set(tables["barred"]["hop"])

    def is_open(kerb, first, last):
        spells = tables["closed"].to_numpy()
        return not any(own == kerb and first < end and last >= at for own, at, end in spells)

    def on_foot(off, known):
        found = {}
        for (here, way), (own, kerb, minutes) in product(off.items(), tables["walks"].to_numpy()):
            leaves = 60 * math.ceil(way.time / 60)
            time = way.time if kerb == here else leaves + 60 * minutes
            ready = max(way.ready, time + 60 * minutes) if kerb == here else time + change
            other = found.get(kerb) or known.get(kerb)
            if own == here and (not other or ready < other.ready) and is_open(kerb, time, time):
                walk = (Leg("walk", leaves, time, here, kerb),) if kerb != here else ()
                found[kerb] = Arrival(time, ready, way.legs + walk, way.off)
        return found

    def by_bus(start):
        boarded, soonest = {}, {}
        for kerb, way in start.items():
            leaving = [h for h in hops if h.can_board and h.from_kerb == kerb]
            leaving = sorted((h for h in leaving if h.be_at >= way.ready), key=lambda h: h.be_at)
            for hop in leaving[:12]:
                if (way.off, hop.Index) not in forbidden and is_open(kerb, way.time, hop.departs):
                    boarded[hop.Index] = kerb
        for bus, kerb in boarded.items():
            last = bus
            while last >= 0 and last not in barred and (last == bus or last not in boarded):
                hop = hops[last]
                if hop.can_alight and hop.arrives < soonest.get(hop.to_kerb, [math.inf])[0]:
                    ride = Leg("ride", hops[bus].be_at, hop.arrives, kerb, hop.to_kerb, bus, last)
                    legs = (*start[kerb].legs, ride)
                    soonest[hop.to_kerb] = Arrival(hop.arrives, hop.arrives + change, legs, last)
                last = onward[last]
        return {kerb: way for kerb, way in soonest.items() if is_open(kerb, way.time, way.time)}

    reached = new = start | on_foot(start, start)
    yield reached
    for _ in range(most_buses):
        new = on_foot(by_bus(new), reached)
        reached = reached | new
        yield reached


@pytest.mark.parametrize("seed", range(8))
def test_the_search_for_fallbacks_finds_the_plain_ones_ways_in_its_order(seed):
    """Times are whole half minutes, so that many ways tie."""
    rng = np.random.default_rng(seed)
    kerbs, runs = 14, 70
    calls = np.array([rng.permutation(kerbs)[:5] for _ in range(runs)])
    times = 30.0 * (rng.integers(0, 60, (runs, 1)) + rng.integers(2, 9, (runs, 5)).cumsum(axis=1))
    ends = {"from_kerb": calls[:, :-1], "to_kerb": calls[:, 1:]}
    ends |= {"departs": times[:, :-1], "be_at": times[:, :-1] - 60, "arrives": times[:, 1:]}
    buses = pd.DataFrame({name: own.ravel() for name, own in ends.items()})
    buses[["can_board", "can_alight"]] = rng.random((len(buses), 2)) < 0.85
    onward = np.where(buses.index % 4 == 3, -1, buses.index + 1)
    pairs = [
        (a, b) for a, b in product(range(kerbs), repeat=2) if rng.random() < 0.1 + 0.8 * (a == b)
    ]
    steps = pd.DataFrame(pairs, columns=["from_kerb", "to_kerb"])
    tables = {
        "kerbs": pd.DataFrame(index=range(kerbs)),
        "walks": steps.assign(minutes=rng.integers(0, 4, len(steps))),
        "closed": pd.DataFrame(
            {"kerb": [9, 3, 9], "start": [0, 500, 900], "end": [400, 800, 1200]}
        ),
        "barred": pd.DataFrame({"hop": rng.choice(len(buses), 10)}),
    }
    forbidden = set(map(tuple, rng.integers(0, len(buses), (15000, 2)).tolist()))
    start = {5: Arrival(100.0, 100.0, (), 7), 2: Arrival(100.0, 100.0, ())}
    ours = list(Reach(buses, onward, tables, forbidden, 120).rounds(start, 4))
    plain = list(plain_rounds(buses, onward, tables, forbidden, 120, start, 4))
    assert [list(own.items()) for own in ours] == [list(own.items()) for own in plain]
    assert max(len(way.legs) for way in plain[-1].values()) > 1


def test_rows_on_demand_are_those_of_itertuples(game):
    hops = game.hops.fillna({"heading": 0})
    assert list(TableRows(hops)) == list(hops.itertuples(index=False))


def test_counting_is_a_stable_sort():
    keys = np.random.default_rng(0).integers(0, 9, 200).astype(np.int32)
    assert counting_order(keys, 9).tolist() == np.argsort(keys, kind="stable").tolist()


def test_rows_that_outgrow_their_room_are_built_again(monkeypatch):
    toy = toys.toy(5, "district", stops=30, lines=12)
    sites = toy.model.records.data.tables.sites
    roomy, _ = meet(toy.network, sites, toy.paths)
    monkeypatch.setattr(grow, "_FIRST_CAPACITY", 1)
    tight, _ = meet(toy.network, sites, toy.paths)
    assert all(map(np.array_equal, roomy.parts[0], tight.parts[0]))


@pytest.mark.parametrize("teams", [0.5, 3, 40])
def test_projecting_on_a_region(teams):
    rng = np.random.default_rng(0)
    point, scale = rng.normal(0.3, 0.6, 30), rng.lognormal(0, 2, 30)
    region = replace(Region.plain(30, teams), lower=np.full(30, 0.01))

    def excess(price):
        return np.clip(point - price * scale, 0.01, 1).sum() - teams

    price = brentq(excess, 0, 1e5, xtol=1e-15) if excess(0) > 0 else 0
    assert region.project(point, scale) == pytest.approx(np.clip(point - price * scale, 0.01, 1))


@pytest.mark.parametrize("teams", [6.0, 99.0])
def test_the_quasi_newton_step_is_that_of_dense_bfgs(teams):
    rng = np.random.default_rng(1)
    sites = 12
    root = rng.normal(size=(sites, sites))
    hessian = root @ root.T + np.eye(sites)
    memory = Memory(rng.uniform(0.5, 2, sites))
    for step in rng.normal(size=(5, sites)):
        memory.learn(step, hessian @ step, np.ones(sites, bool))
    dense = np.diag(memory.curvature / memory.scale)
    for s, y in zip(memory.steps, memory.changes, strict=True):
        dense += np.outer(y, y) / (y @ s) - np.outer(dense @ s, dense @ s) / (s @ dense @ s)
    point, slope = np.full(sites, 0.5), rng.uniform(0.3, 0.6, sites)
    free = np.arange(sites) > 2
    target = point + np.where(free, 0, 0.01)
    sides = np.column_stack([slope - dense @ (target - point), np.ones(sites)])[free]
    move, per_price = np.linalg.solve(dense[free][:, free], sides).T
    expected = target.copy()
    expected[free] += move - max(0, target.sum() + move.sum() - teams) / per_price.sum() * per_price
    box = Region.plain(sites, teams).box
    small_algebra.newton_target(box, memory.model(), point, slope, free, target, np.empty((10, 12)))
    assert target == pytest.approx(expected)


def test_summing_chosen_rows_is_a_product():
    rng = np.random.default_rng(0)
    matrix, chosen, sums = rng.random((9, 7)), 1.0 * (rng.random((4, 9)) < 0.3), np.zeros((4, 7))
    small_algebra.sum_rows(matrix, chosen, sums)
    assert sums == pytest.approx(chosen @ matrix)


@pytest.mark.parametrize("spread", [0.05, 1, 4])
def test_a_threshold_from_binned_risks_is_exact(game, spread):
    rng = np.random.default_rng(0)
    risk = rng.lognormal(-5, 2, 9000).clip(max=1) * (rng.random(9000) < 0.9)
    passengers = rng.random(9000)
    core = game.replace(spread=spread).records.measured
    core = replace(core, passengers=passengers, opportunists=0.4 * passengers)
    evading = lognorm.sf(risk, spread, scale=fitted_median(core, risk, 9))
    assert 40 * np.average(evading, weights=passengers) == pytest.approx(9, rel=1e-10)


def test_a_week_that_can_be_dealt_is_one_that_the_solver_can_fill():
    rng = np.random.default_rng(0)
    dealt = []
    for _ in range(40):
        starts = 3600 * rng.integers(0, 22, 3)
        hours = [Hours(int(at), int(at) + 8 * 3600, tuple(range(7))) for at in starts]
        week = CrewWeek(Crew(3, 5, 11), hours, rng.integers(1, 6, 3).tolist())
        teams = week.drawn(lambda shift, day: rng.random())
        dealt.append(week._can_be_dealt(teams))
        if dealt[-1]:
            assert week._solved(teams, 0, 5, np.zeros((len(teams), 3))).sum() == teams.total()
    assert 0 < sum(dealt) < len(dealt)


def test_a_kept_feed_is_parsed_once_and_reads_the_same(tmp_path, monkeypatch):
    files = feeds.town()
    files["stop_times.txt"][3]["stop_id"] = "nowhere"
    feed = feeds.write(tmp_path / "town.zip", files)
    plain = sf.Network.from_gtfs(feed, window="16:30-17:30")
    kept = KeptFeed(feed)
    sf.Network.from_gtfs(kept)
    monkeypatch.delattr(tables, "Records")
    again = sf.Network.from_gtfs(kept, window="16:30-17:30")
    assert again.warnings == plain.warnings != ()
    assert all(table.equals(plain.tables()[name]) for name, table in again.tables().items())

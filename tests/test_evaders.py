"""Evaders who value time, adapt, forget or are warned, each beside plain code."""

from itertools import pairwise, permutations, product
from math import prod

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import lognorm

import duty_checks
import reference
import spotfare as sf
import toys
from spotfare._kernels import walks
from test_patrol_game import Tiny

PATROL = {"sites.type": "patrol", "fares": {"ticket": 3, "fine": 30}, "patrol.passengers": 2000}


def moves(network):
    """A graph of links. An arc takes the wait between two and the ride on the second."""
    tables = network.tables()
    links = list(tables["links"].itertuples())
    ride = dict(tables["minutes"].itertuples(index=False))
    wait = {(s, line, line): m for s, line, m in tables["dwell"].itertuples(index=False)}
    wait |= {(s, a, b): m for s, a, b, m in tables["transfers"].itertuples(index=False)}
    graph = nx.DiGraph()
    for a, b in permutations(links, 2):
        allowed = a.edge >= 0 if a.line == b.line else a.alights and b.boards
        if a.to_stop == b.from_stop and b.to_stop != a.from_stop and allowed:
            graph.add_edge(a.link, b.link, weight=wait[a.to_stop, a.line, b.line] + ride[b.link])
    graph.add_edges_from(((a.link, f"end {a.to_stop}") for a in links if a.alights), weight=0)
    return graph, links, ride


def expected_cost(graph, ride, path, end, risks, evader, fine):
    """The sum over every outcome: first caught on one of the links, or on none."""
    steps = [ride[path[0]], *(graph[a][b]["weight"] for a, b in pairwise(path))]
    per_minute = evader.value_of_time / 60
    cost = prod(1 - r for r in risks) * per_minute * sum(steps)
    for i, risk in enumerate(risks):
        on = nx.dijkstra_path_length(graph, path[i], f"end {end}")
        minutes = sum(steps[: i + 1]) + on if evader.adapts else sum(steps)
        cost += prod(1 - r for r in risks[:i]) * risk * (fine + per_minute * minutes)
    return cost, per_minute * sum(steps)


def felt(options, fine):
    return (min(cost for cost, _ in options) - min(time for _, time in options)) / fine


@given(toys.seeds, toys.site_types, st.booleans(), st.booleans(), st.sampled_from([0.5, 5]))
@pytest.mark.slow
def test_time_and_adapting_against_all_outcomes(seed, site_type, awkward, adapts, value):
    toy = toys.toy(seed, site_type, awkward=awkward)
    game = toy.model.replace(spread=1)
    strategy = game.evaluate(toys.random_strategy(np.random.default_rng(seed), len(toy.sites), 2))
    chance = game.exposure * strategy.probability
    evader = sf.Evader(value_of_time=value, adapts=adapts)
    graph, links, ride = moves(game.network)

    def risks(path):
        seen = set()
        for i, link in enumerate(links[number] for number in path):
            met = [x for x, edges in enumerate(toy.sites["edges"]) if link.edge in edges]
            if site_type == "station":
                lines = [None, *(links[number].line for number in path), None]
                met = [link.from_stop] * (lines[i] != link.line)
                met = (met + [link.to_stop] * (lines[i + 2] != link.line)) * (link.edge >= 0)
            yield 1 - prod(1 - chance[x] for x in met if (x, link.line) not in seen)
            seen |= {(x, link.line) for x in met}

    risk = []
    for t, paths in game.paths.groupby("type")["links"]:
        end = toy.paths.destination[t]
        each = [expected_cost(graph, ride, p, end, [*risks(p)], evader, game.fine) for p in paths]
        risk.append(felt(each, game.fine))
    expected = reference.evasion_pct(game.records.measured, np.array(risk))
    score = strategy.against(evader)
    assert score == sf.Score(pytest.approx(expected, rel=1e-5, abs=1e-9), 0, None)


@pytest.fixture(scope="module")
def patrols(town):
    shift = sf.Shift(passengers=300, check_minutes=2)
    network = sf.Network.from_gtfs(town)
    return sf.PatrolGame(network, None, shift, ticket=3, fine=30, opportunist_share=0.25).solve(2)


@pytest.mark.parametrize("adapts", [False, True])
def test_time_and_adapting_on_patrol(patrols, adapts):
    game = patrols.game
    evader = sf.Evader(value_of_time=9, adapts=adapts)
    graph, links, ride = moves(game.network)
    journeys = game.records.data.measured_riders.journeys
    routes = game.records.data.measured_riders.pairs.paths
    risk = []
    for t, (first, last) in enumerate(pairwise(journeys.paths.first)):
        each = []
        for path in range(first, last):
            route = routes.links[journeys.routes[path]]
            hops = iter(journeys.paths.links[path])
            risks = [patrols.probability[next(hops)] if links[x].edge >= 0 else 0 for x in route]
            end = journeys.paths.destination[t]
            each.append(expected_cost(graph, ride, route, end, risks, evader, game.fine))
        risk.append(felt(each, game.fine))
    expected = reference.evasion_pct(game.records.measured, np.array(risk))
    assert patrols.against(evader).evasion_pct == pytest.approx(expected, rel=1e-6)
    assert expected < 0.99 * patrols.evasion_pct


@pytest.fixture(scope="module")
def small():
    toy = toys.toy(5, fine=6)
    game = toy.model.replace(spread=1)
    schedule = game.evaluate_schedule([[0, 1], [1, 2], [3, 4], [0, 5]], [0.4, 0.3, 0.2, 0.1])
    met = reference.meetings(toy)

    def evasion_pct(allocations, weights):
        believed = np.zeros(len(toy.sites))
        for sites, weight in zip(allocations, weights, strict=True):
            believed[list(sites)] += weight / sum(weights)
        return reference.evasion_pct(
            game.records.measured, reference.least_risk(met, game.exposure, believed)
        )

    return schedule, evasion_pct


def agrees(score, expected, unchanged):
    assert abs(score.evasion_pct - expected) < 4 * score.error_pct < abs(expected - unchanged) / 2
    assert score.evasion_bound_pct is None


def test_forgetting_against_all_memories(small):
    schedule, evasion_pct = small
    days = list(zip(schedule.allocations, schedule.probability, strict=True))
    expected = sum(
        prod(p for _, p in memory) * evasion_pct([a for a, _ in memory], [1] * 3)
        for memory in product(days, repeat=3)
    )
    agrees(schedule.against(sf.Evader(memory_days=3), samples=4000), expected, schedule.evasion_pct)
    scores = [schedule.against(sf.Evader(memory_days=3), seed, samples=30) for seed in range(100)]
    errors = np.mean([score.error_pct for score in scores])
    assert np.std([score.evasion_pct for score in scores]) == pytest.approx(errors, rel=0.2)


def test_warnings_at_sites_against_simulated_days(small):
    schedule, evasion_pct = small
    checks = np.minimum(*schedule.game.sites[["checks", "buses"]].to_numpy(int).T)
    rng = np.random.default_rng(0)
    counts = {}
    for day in rng.choice(4, 20_000, p=schedule.probability):
        now = rng.uniform(0, 120)
        reports = {x: rng.uniform(0, 120, checks[x]) for x in schedule.allocations[day]}
        known = [x for x, at in reports.items() if (rng.random(len(at)) < 0.4)[at + 20 < now].any()]
        counts[frozenset(known)] = counts.get(frozenset(known), 0) + 1 / 20_000
    expected = 0
    for known, share in counts.items():
        possible = [known <= set(sites) for sites in schedule.allocations]
        expected += share * evasion_pct(schedule.allocations, schedule.probability * possible)
    warned = sf.Evader(warning_chance=0.4, warning_minutes=20)
    agrees(schedule.against(warned, samples=4000), expected, schedule.evasion_pct)


def test_forgetting_patrols_against_drawn_duties(patrols):
    runs = [patrols.draw(5, seed) for seed in range(300)]
    expected = patrols.game.evasion_by_day(runs, [5]).mean()
    agrees(patrols.against(sf.Evader(memory_days=5), samples=300), expected, patrols.evasion_pct)


@pytest.mark.parametrize(("seed", "teams", "chance"), [(0, 1, 1), (2, 2, 0.5)])
@pytest.mark.slow
def test_warned_patrols_against_simulated_days(tmp_path, seed, teams, chance):
    """What a report says is counted here among drawn duties, and passengers are drawn here too."""
    tiny = Tiny(seed, tmp_path)
    rng = np.random.default_rng(seed)
    scores = rng.normal(1, 1, len(tiny.hops))
    patrols = tiny.game.replace(fine=8).evaluate(scores, teams)
    duties = patrols.game.evaluate(scores).draw(8000, seed)
    checked = np.array([np.isin(range(len(tiny.hops)), duty) for duty in duties])
    after = [checked[checked[:, hop]].mean(axis=0) for hop in range(len(tiny.hops))]
    usual = checked.mean(axis=0)
    leaves = [tiny.trips[t][i][1] for t, i in tiny.hops]
    demand = patrols.game.demand.value_counts(["origin", "destination"], normalize=True)
    risks = []
    for pair in rng.choice(demand.index, 20_000, p=demand):
        rides = [(leaves[tiny.hops.index(on[0])], on) for _, on in tiny._people(pair, 1)]
        now = rng.uniform(0, rides[-1][0])
        ridden = [tiny.hops.index(hop) for hop in next(on for at, on in rides if at >= now)]
        missed = 1.0
        for duty in (duties[i] for i in rng.integers(len(duties), size=teams)):
            known = [hop for hop in duty if rng.random() < chance and leaves[hop] + 1 <= now]
            missed *= prod(1 - (after[known[-1]] if known else usual)[ridden])
        risks.append(1 - missed)
    expected = 25 * lognorm.sf(risks, 1, scale=3 / 8).mean()
    score = patrols.against(sf.Evader(warning_chance=chance, warning_minutes=1), samples=2000)
    assert abs(score.evasion_pct - expected) < 0.15 < abs(expected - patrols.evasion_pct) / 2


def test_the_limits_of_each_evader_are_the_papers(small, patrols):
    schedule, _ = small
    strategy = schedule.game.solve(2, "evasion")
    for result in (strategy, schedule, patrols):
        bound = getattr(result, "evasion_bound_pct", None)
        assert result.against(sf.Evader(adapts=True)) == sf.Score(result.evasion_pct, 0, bound)
        for nearly in ({"value_of_time": 1e-9, "adapts": True}, {"warning_chance": 1e-12}):
            score = result.against(sf.Evader(**nearly), samples=2)
            assert score.evasion_pct == pytest.approx(result.evasion_pct)
        long = result.against(sf.Evader(memory_days=5000), samples=2)
        assert long.evasion_pct == pytest.approx(result.evasion_pct, rel=0.02)


def test_a_calibrated_game_is_fitted_anew(small):
    game = small[0].game.calibrate(9, 2)
    timely = sf.Evader(value_of_time=3)
    assert game.today.against(timely).evasion_pct == pytest.approx(9)
    assert game.replace().evaluate(game.today.probability).against(timely).evasion_pct < 8.9


@pytest.mark.parametrize("size", [0.1, 5, 3000, 1e9])
def test_the_quick_pass_equals_the_one_with_logarithms(town, size, monkeypatch):
    shift = sf.Shift(base="006", passengers=100, break_minutes=10)
    graph = sf.PatrolGame(sf.Network.from_gtfs(town), None, shift).records.data.feasible(None).graph
    scores = np.random.default_rng(0).normal(0, size, graph.hops)
    plain = np.empty(len(graph.condensed.head))
    walks.policy(graph.condensed, np.append(scores, 0), plain)
    if size < 1e6:
        monkeypatch.delattr(walks, "policy")
    assert graph.flows(scores)[0] == pytest.approx(plain, abs=1e-9)


@pytest.mark.slow
def test_a_plan_for_warnings_beats_both_others_on_fresh_days(cli, town, tmp_path):
    plain = sf.make_plan(town, teams=2, settings=PATROL).summary
    (usual,) = plain["patrol"]["warned"]
    assert usual["evasion_pct"] > plain["evasion_pct"] + 1
    options = ["--teams=2", "--sites=patrol", "--ticket=3", "--fine=30", "--warning-chance=30%"]
    (tmp_path / "few.yaml").write_text("patrol: {passengers: 2000}")
    options += ["--configfile", tmp_path / "few.yaml", "--out", tmp_path / "plan"]
    assert "The plan is made for that" in cli("plan", town, *options)[1]
    (planned,) = sf.load_plan(tmp_path / "plan").summary["patrol"]["warned"]
    assert planned["evasion_pct"] < min(usual["evasion_pct"], usual["simple_evasion_pct"]) - 0.5
    assert "With a chance of 0.3:" in (tmp_path / "plan/report.html").read_text()
    cli("roster", tmp_path / "plan", "--start=2021-03-01", "--days=3", "--out", tmp_path / "r.csv")
    rows = duty_checks.read_sheet(tmp_path / "r.csv")
    duty_checks.check_sheet(rows, duty_checks.Feed(town), duty_checks.Terms(("16:00", "18:00")))


class Lines:
    def sites(self, network):
        yield sf.Site("all", links=network.links["link"], exposure=0.1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda g: sf.Evader(memory_days=3, warning_chance=0.1), "not both"),
        (lambda g: sf.Evader(warning_chance=30), "warning_chance"),
        (lambda g: g.solve(1).against("warned"), "should be a spotfare.Evader"),
        (lambda g: g.solve(1).against(sf.Evader(memory_days=2), samples=1), "samples should"),
        (
            lambda g: g.replace(sites=Lines()).solve(1).against(sf.Evader(warning_chance=1)),
            "sites that give their checks",
        ),
    ],
)
def test_bad_arguments(small, call, message):
    with pytest.raises(sf.SpotfareError, match=message):
        call(small[0].game)


def test_a_saved_game_keeps_the_window_in_which_warnings_spread(town, tmp_path):
    game = sf.Game(sf.Network.from_gtfs(town, window="16:00-16:30"), None, spread=1)
    game.save(tmp_path / "game")
    warned = sf.Evader(warning_chance=0.3, warning_minutes=15)
    assert sf.load_game(tmp_path / "game").uniform(2).against(warned) == game.uniform(2).against(
        warned
    )

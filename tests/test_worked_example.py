"""One example worked out on paper.

Line a runs A - B - C, with 8 buses on AB and 16 on BC. A team checks 4, so f = 1/2 and 1/4.
The ticket is 2 and the fine 8, so the threshold is 1/4. The types are

    AB: 10 passengers, 3 opportunists, pays min(2, 4 x)
    AC: 10 passengers, 2 opportunists, pays min(2, 4 x + 2 y) in the relaxation
    BC: 20 passengers, 4 opportunists, pays min(2, 2 y)

with x and y the probabilities of AB and BC. One team has x + y = 1, so AC always pays 2, and
the total is 12 min(x, 1/2) + 4 + 8 y. That peaks at x = y = 1/2 with 14.

The true risks are 1/4, 1 - (3/4)(7/8) = 11/32 and 1/8, so revenue is 6 + 4 + 4 = 14 as well.
Only BC evades: 4 of 40 passengers. Of all, (10/4 + 110/32 + 20/8) / 40 = 27/128 are checked.
"""

import numpy as np
import pytest

import toys
from spotfare._paths.quickest import quickest_paths
from spotfare._schedule.assess import true_risk
from spotfare._schedule.generation import generate_schedule
from spotfare._simulation.evasion import simulate
from spotfare._sites.define import define_sites
from spotfare._sites.meet import meet
from spotfare._strategy.choose import assess, choose_strategy
from spotfare._strategy.game import Game
from spotfare._strategy.region import Region


@pytest.fixture
def example():
    network = toys.network_of([(0, 1, "a", 4), (1, 0, "a", 4), (1, 2, "a", 8), (2, 1, "a", 8)])
    times = toys.random_times(np.random.default_rng(0), network)
    sites = define_sites(network, times, "edge", 4, 0)
    rows, quickest = meet(
        network, sites, quickest_paths(network, times, *np.triu_indices(3, 1), 10)
    )
    demand = np.array([10.0, 10, 20]), np.array([3.0, 2, 4])
    return Game(rows, sites["exposure"].to_numpy(copy=True), *demand, 2, 8), quickest


@pytest.mark.parametrize("name", ["highs", "gurobi"])
@pytest.mark.parametrize(
    ("teams", "probability", "revenue", "evasion", "inspection"),
    [(0, [0, 0], 0, 22.5, 0), (1, [0.5, 0.5], 14, 10, 2700 / 128)],
)
def test_strategy(example, name, teams, probability, revenue, evasion, inspection):
    strategy = choose_strategy(example[0], Region.plain(2, teams), name=name)
    figures = assess(*example, strategy)
    assert strategy.probability == pytest.approx(probability, abs=1e-4)
    assert [
        figures[key] for key in ("bound", "revenue", "evasion_pct", "inspection_pct")
    ] == pytest.approx([revenue, revenue, evasion, inspection], rel=1e-4)
    assert figures["gap_pct"] == pytest.approx(0, abs=0.01)


def test_more_teams_than_sites_staff_the_second_edge_every_day(example):
    strategy = choose_strategy(example[0], Region.plain(2, 5))
    assert strategy.probability[1] == 1
    assert assess(*example, strategy)["evasion_pct"] == 0


def test_schedule_and_days(example):
    game = example[0]
    schedule = generate_schedule(game, 1, np.array([0.5, 0.5]), 14 / 18, 1e-7)
    number = {tuple(schedule.allocations[a]): a for a in range(3)}
    assert schedule.probability[[number[()], number[0,], number[1,]]] == pytest.approx(
        [0, 0.5, 0.5], abs=1e-5
    )
    # One team is never on both edges, so AC's risks add up: 1/4 + 1/8.
    assert true_risk(game, schedule) == pytest.approx([1 / 4, 3 / 8, 1 / 8], abs=1e-5)
    # Seen frequencies: (0, 1), then (1/2, 1/2), then (1/3, 2/3).
    days = np.array([number[1,], number[0,], number[1,]])
    assert simulate(game, schedule, [days])[0] == pytest.approx([7.5, 10, 17.5])

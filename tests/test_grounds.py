"""What a calibrated forecast rests on, and who is checked."""

import json
import math

import numpy as np
import pandas as pd
import pytest

import feeds
import spotfare as sf

WEST = ["Alder", "Dune", "Gorse"]


@pytest.fixture(scope="module")
def grid(tmp_path_factory):
    return feeds.write(tmp_path_factory.mktemp("grid") / "grid.zip", feeds.grid())


@pytest.fixture(scope="module")
def games(grid):
    network = sf.Network.from_gtfs(grid, window="15:00-17:30")
    shift = sf.Shift(passengers=600)
    return {
        "sites": sf.Game(network, None, spread=1, ticket=3, fine=60, opportunist_share=0.25),
        "patrols": sf.PatrolGame(network, None, shift, ticket=3, fine=60, opportunist_share=0.25),
    }


@pytest.fixture(params=["sites", "patrols"])
def game(request, games):
    return games[request.param]


def test_the_elasticity_is_what_more_checks_do(game):
    for wanted in (None, -0.3):
        fitted = game.calibrate(9, 0.5, 2, elasticity=wanted)
        harder = fitted.replace(productivity=1.02 * fitted.productivity).by_ridership(2)
        found = math.log(harder.evasion_pct / 9) / math.log(1.02)
        assert fitted.elasticity == pytest.approx(found, abs=0.015)
    assert (fitted.elasticity, fitted.today.evasion_pct) == pytest.approx((-0.3, 9), abs=1e-4)
    assert fitted.spread > 2
    with pytest.raises(sf.SpotfareError, match="No spread gives an elasticity of -9"):
        game.calibrate(9, 0.5, 2, elasticity=-9)


@pytest.mark.parametrize("teams", [2, None])
def test_planned_checks_win_nothing_again(game, teams):
    gain = 9 - game.calibrate(9, 0.5, teams).same_effort().evasion_pct
    fitted = game.calibrate(9, 0.5, teams, placing="planned")
    assert (fitted.today.evasion_pct, fitted.today.inspection_pct) == pytest.approx((9, 0.5))
    assert abs(9 - fitted.same_effort().evasion_pct) < 0.1 * gain


def test_today_keeps_its_own_prices(game):
    usual = game.calibrate(9, 0.5, 2)
    dearer = game.replace(fine=500, ticket=4).calibrate(9, 0.5, 2, fine=60, ticket=3)
    assert (dearer.today.evasion_pct, dearer.today.fines) == pytest.approx((9, usual.today.fines))
    expected = usual.replace(fine=500, ticket=4).by_ridership(2)
    result = dearer.by_ridership(2)
    assert result.evasion_pct == pytest.approx(expected.evasion_pct)
    assert dearer.evasion_if(result) == pytest.approx(result.evasion_pct)
    assert result.evasion_pct < 3


def test_a_saved_game_keeps_todays_prices_and_placing(games, tmp_path):
    game = games["sites"].calibrate(9, 0.5, 2, fine=30, placing="planned")
    game.save(tmp_path / "game")
    today = sf.load_game(tmp_path / "game").today
    assert (today.evasion_pct, today.game.fine) == (pytest.approx(9), 30)
    assert today.probability == pytest.approx(game.today.probability)


def test_sightings_do_not_depend_on_productivity(game):
    """A tenth of the risk and ten times the fine leave all but the same game."""
    warned = sf.Evader(warning_chance=0.5)
    brisk = game.replace(productivity=0.2, fine=150).by_ridership(2)
    slow = game.replace(productivity=0.02, fine=1500).by_ridership(2)
    losses = [
        own.against(warned, samples=60).evasion_pct - own.evasion_pct for own in (brisk, slow)
    ]
    assert losses[0] > 1
    assert losses[1] == pytest.approx(losses[0], rel=0.1)


def test_the_passengers_that_a_team_checks(game):
    result = game.replace(productivity=0.01).by_ridership(2)
    assert result.on_board_per_team == pytest.approx(100 * result.checked_per_team)
    passengers = game.demand["passengers"].sum()
    assert result.checked.sum() == pytest.approx(passengers * result.inspection_pct / 100)
    # Opportunists dodge some checks, and so are met less often than on their quickest paths.
    assert 0.85 < result.checked.sum() / (2 * result.checked_per_team) <= 1


def test_patrols_keep_limits_on_places_lines_and_areas(games):
    game = games["patrols"]
    hops = game.hops
    parts = [
        (hops["from_name"] == "Ivy") | (hops["to_name"] == "Ivy"),
        hops["line"] == "2",
        hops["from_name"].isin(WEST),
    ]
    free = game.solve(2)
    ivy, line, west = (free.probability[part].sum() for part in parts)
    rules = sf.Rules(
        sites={"site": "Ivy", "at_least": ivy + 1},
        lines={"line": "2", "at_most": line / 2},
        areas={"area": "West", "stops": WEST, "at_least": west + 1},
    )
    ruled = game.solve(2, rules=rules)
    made = np.array([ruled.probability[part].sum() for part in parts])
    slack = (made - [ivy + 1, line / 2, west + 1]) * [1, -1, 1]
    assert slack.min() >= 0
    assert slack[1] < 0.1 * line
    simple = min(own.evasion_pct for own in game.simple_patrols(2, rules=rules).values())
    assert free.evasion_pct < ruled.evasion_pct < simple
    with pytest.raises(sf.SpotfareError, match="2 teams cannot make 99 checks a day at 'Ivy'"):
        game.solve(2, rules=sf.Rules(sites={"site": "Ivy", "at_least": 99}))


def box(west, east):
    return [[west, 51], [east, 51], [east, 53], [west, 53], [west, 51]]


@pytest.mark.parametrize("kind", ["edge", "patrol", pytest.param("week", marks=pytest.mark.slow)])
def test_areas_from_a_table_and_from_outlines_agree(grid, tmp_path, kind):
    stops = [stop["stop_name"] for stop in feeds.grid()["stops.txt"]]
    rows = [{"Stop": name.upper(), "Area": "=West" if name in WEST else "East"} for name in stops]
    (tmp_path / "areas.csv").write_text(feeds.text(rows, ";"), "utf-16")
    outlines = {"=West": [box(12.9, 13.01)], "East": [box(12, 14), box(12.9, 13.01)]}
    features = [
        {"properties": {"id": 7, "NAME": name}, "geometry": {"type": "Polygon", "coordinates": own}}
        for name, own in outlines.items()
    ]
    (tmp_path / "areas.json").write_text(json.dumps({"features": features}), "utf-8-sig")
    least = 0.9 if kind == "edge" else 7
    settings = {"observed.evasion_pct": 14, "observed.inspection_pct": 1, "observed.teams": 1}
    settings["rules.areas"] = [{"area": "=west", "at_least": least}]
    if kind == "week":
        settings["shifts"] = {"day": {"window": "16:00-18:00", "days": "mon-fri", "teams": "A"}}
    if kind != "edge":
        settings |= {"sites.type": "patrol", "patrol.passengers": 300}
    names = ["areas.csv", "areas.json"] if kind == "edge" else ["areas.csv"]
    plans = [sf.make_plan(grid, settings=settings | {"areas": str(tmp_path / n)}) for n in names]
    summary = plans[0].summary
    assert summary["areas"] == plans[-1].summary["areas"]
    plans[0].save(tmp_path / "plan")
    areas = pd.read_csv(tmp_path / "plan/areas.csv")
    assert (areas["area"].tolist(), areas["stops"].tolist()) == (["'=West", "East"], [3, 6])
    totals = {"todays_evasion_pct": 14, "todays_inspection_pct": 1}
    totals |= {rate: summary[rate] for rate in ("evasion_pct", "inspection_pct")}
    for rate, total in totals.items():
        assert np.average(areas[rate], weights=areas["passengers"]) == pytest.approx(total, 1e-5)
    if kind != "edge":
        hops = plans[0].shifts[0].table("hops")
        west = hops["probability"][hops["from_name"].isin(WEST)].sum()
        assert west >= least
        assert areas["checks_pct"][0] == pytest.approx(100 * west / hops["probability"].sum())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("stop_id,area\nnowhere,A", "No stop with service is in any area"),
        ("stop_id,colour\ns1,A", "no column 'area'"),
        ("stop_id,area\ns1,North", "no area with a stop is called 'Nrth'. Did you mean 'North'"),
        ('{"features": [{"geometry": {"type": "Point"}}]}', "one is a Point"),
        ('{"features": [', "is not GeoJSON"),
    ],
)
def test_faulty_areas_are_refused(grid, tmp_path, text, message):
    (tmp_path / "areas").write_text(text)
    settings = {"areas": str(tmp_path / "areas"), "rules.areas": {"area": "Nrth", "at_least": 1}}
    with pytest.raises(sf.SpotfareError, match=message):
        sf.make_plan(grid, teams=1, settings=settings)

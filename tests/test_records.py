"""A game is built from records, so that no change to it loses another."""

import dataclasses
import inspect
import json
import pickle
import zipfile
from itertools import permutations

import numpy as np
import pandas as pd
import pytest

import feeds
import pairs
import spotfare as sf
from spotfare.game.parameters import DECLARED, ParameterArguments
from spotfare.model.inputs.parameter_settings import PARAMETER_KEYS
from spotfare.planning.settings import plan_settings
from spotfare.planning.settings.options import FLAGS
from spotfare.study.settings import StudySettings
from studies import Folder

OTHER_VALUES = {
    "ticket": 2.0,
    "fine": 20.0,
    "spread": 0.5,
    "opportunist_share": 0.3,
    "productivity": 0.5,
    "passengers_per_minute": 0.02,
    "never_pay": 0.02,
}
PLAN = {"network.date": "2027-03-02", "network.window": "15:00-17:30", "fares.fine": 30}


@pytest.fixture(scope="module")
def grid(tmp_path_factory):
    return feeds.write(tmp_path_factory.mktemp("grid") / "grid.zip", feeds.grid())


@pytest.fixture(scope="module")
def network(grid):
    return sf.Network.from_gtfs(grid, "2027-03-02", "15:00-17:30")


def on_sites(network, **parameters):
    return sf.Game(network, None, **{"fine": 30, "spread": 1} | parameters)


def on_patrol(network, base=None, **parameters):
    shift = sf.Shift(passengers=600, base=base)
    return sf.PatrolGame(network, None, shift, **{"fine": 30} | parameters)


def figures(game):
    result = game.by_ridership(2)
    return [result.evasion_pct, result.inspection_pct, result.revenue, result.never_pay_fines]


def test_the_parameters_are_declared_once():
    assert list(ParameterArguments.__annotations__) == list(DECLARED)
    assert OTHER_VALUES.keys() == DECLARED.keys() - {"response"}
    for function in (sf.Game, sf.PatrolGame, sf.Game.replace, sf.PatrolGame.replace):
        assert DECLARED.keys() <= inspect.signature(function).parameters.keys()
        assert all(f"{name}\n" in function.__doc__ for name in DECLARED)
    for name, key in PARAMETER_KEYS.items():
        given = {key: OTHER_VALUES[name]}
        assert plan_settings(given, {"teams": 1}).parameters()[name] == OTHER_VALUES[name]
        assert key.partition(".")[0] in StudySettings.model_fields
        assert key in FLAGS


@pytest.mark.parametrize("make", [on_sites, pytest.param(on_patrol, marks=pytest.mark.slow)])
def test_parameters_act_alike_when_given_and_when_replaced_in_any_order(network, make):
    plain = make(network)
    for name, value in OTHER_VALUES.items():
        given = figures(make(network, **{name: value}))
        assert given != figures(plain), name
        assert figures(plain.replace(**{name: value})) == pytest.approx(given), name
    for first, second in permutations(OTHER_VALUES.items(), 2):
        in_turn = plain.replace(**dict([first])).replace(**dict([second]))
        assert figures(in_turn) == figures(plain.replace(**dict([first, second])))
    with pytest.raises(TypeError, match=r"no parameter 'fien'\. Did you mean 'fine'"):
        plain.replace(fien=3)
    with pytest.raises(dataclasses.FrozenInstanceError):
        plain.records.parameters.fine = 3


@pytest.mark.parametrize("make", [on_sites, on_patrol])
def test_a_calibrated_game_can_be_pickled(network, make):
    game = make(network).calibrate(12, 3, 2).replace(productivity=0.9)
    assert game.today.evasion_pct == pytest.approx(12)
    again = pickle.loads(pickle.dumps(game))
    assert (figures(again), again.today.evasion_pct) == (figures(game), game.today.evasion_pct)


@pytest.mark.slow
def test_an_experiment_varies_every_parameter(tmp_path):
    levels = {name: {key: OTHER_VALUES[name]} for name, key in PARAMETER_KEYS.items()}
    experiment = {"vary": {"level": {"plain": None, **levels}}, "team_cost": 1}
    experiment["methods"] = ["revenue", "ridership"]
    network = {"window": "15:00-18:00"}
    folder = Folder(tmp_path, site_types=["edge"], network=network, experiments={"e": experiment})
    assert "no effect" not in folder.run("experiments", "results/tables/summary.csv", "--cores=2")
    cells = pd.read_csv(tmp_path / "results/experiments/e/cells.csv").query("teams == 2")
    cells = cells.set_index(["level", "method"])
    plain = sf.load_study(tmp_path / "results").game(1, "edge")
    for name in levels:
        value = OTHER_VALUES[name]
        # The study's tables have no window, so its game stands for the paper's two hours.
        game = plain.replace(**{name: value * (1.5 if name == "passengers_per_minute" else 1)})
        for method, result in (("revenue", game.solve(2)), ("ridership", game.by_ridership(2))):
            assert cells.loc[(name, method), "revenue"] == pytest.approx(result.revenue, rel=1e-3)
    assert cells.loc[("never_pay", "revenue"), "never_pay_fines"] > 0


def checks_at(patrols, stop):
    return patrols.probability[patrols.game.hops["from_name"] == stop].sum()


def test_todays_effort_keeps_the_rules_in_a_zoned_game(network):
    rules = sf.Rules(off_limits=["Ivy"])
    fitted = on_patrol(network).calibrate(12, 3, 2)
    assert checks_at(fitted.same_effort(), "Ivy") > 0.1
    placed = fitted.zoned(sf.design_districts(network, 3)).same_effort(rules=rules)
    assert (placed.rules, checks_at(placed, "Ivy")) == (rules, 0)
    assert placed.evasion_pct == fitted.same_effort(rules=rules).evasion_pct


def test_too_little_effort_for_a_minimum_still_keeps_off_limits(network):
    closed = sf.Rules(off_limits=["Ivy"])
    both = sf.Rules(off_limits=["Ivy"], lines=[{"line": "4", "at_least": 3}])
    patrols = on_patrol(network).calibrate(12, 1).same_effort(rules=both)
    assert (patrols.rules, checks_at(patrols, "Ivy")) == (closed, 0)
    game = on_sites(network).calibrate(12, 1)
    busiest = game.same_effort().probability.argmax()
    both = sf.Rules(off_limits=[f"site {busiest}"], lines=both.lines)
    assert game.same_effort(rules=both).probability[busiest] == 0
    assert game.same_effort(rules=sf.Rules(lines=both.lines)).rules is None


def test_simple_patrols_keep_any_minimum_that_a_solve_keeps(network):
    game = on_patrol(network, base="Elm")
    on_line = game.hops["line"] == "4"
    for least in (4, 6):
        rules = sf.Rules(lines=[{"line": "4", "at_least": least}])
        simple = game.simple_patrols(2, rules=rules)
        assert len(simple) == 4
        for patrols in (game.solve(2, rules=rules), *simple.values()):
            assert patrols.probability[on_line].sum() >= least
    # No duty has more checks than the shift has minutes for, at 4 on board and 2 to change.
    with pytest.raises(sf.SpotfareError, match="2 teams cannot make 51 checks a day on line '4'"):
        game.solve(2, rules=sf.Rules(lines=[{"line": "4", "at_least": 51}]))


def test_a_search_starts_at_the_fewest_teams_that_keep_a_minimum(network):
    game = on_patrol(network)
    rules = sf.Rules(lines=[{"line": "1", "at_least": 12}])
    search = sf.TeamSearch(game, rules=rules)
    fewest = search.fewest_for(100)
    assert search[fewest].probability[game.hops["line"] == "1"].sum() >= 12
    with pytest.raises(sf.SpotfareError, match="cannot make 12 checks"):
        game.solve(fewest - 1, rules=rules)
    # With no room to spare, the plan is still as good as simple patrols, but for the sample.
    simple = min(own.evasion_pct for own in game.simple_patrols(fewest, rules=rules).values())
    assert search[fewest].evasion_pct <= simple + 0.5


def test_those_who_never_pay_fit_around_a_pair_of_opportunists_only(network):
    pairs = {"origin": ["s0", "s2", "s1"], "destination": ["s2", "s6", "s7"]}
    demand = pd.DataFrame(pairs | {"passengers": [60, 10, 30], "opportunists": [6, 10, 3]})
    unchecked = sf.Game(network, demand, never_pay=0.1).solve(0)
    assert unchecked.evasion_pct == pytest.approx(29)
    expected = {60: 6 + 60 / 9, 10: 10, 30: 3 + 30 / 9}
    assert unchecked.evaders == pytest.approx(unchecked.game.demand["passengers"].map(expected))
    with pytest.raises(sf.SpotfareError, match=r"opportunists' share \(0.19\) add up to over 1"):
        sf.Game(network, demand, never_pay=0.82)


@pytest.mark.parametrize("shape", ["pairs+own", "boardings+own"])
def test_a_plan_uses_a_column_of_opportunists(grid, network, tmp_path, shape):
    table = pd.DataFrame(pairs.ridership({"demand": shape}))
    table["opportunists"] *= 1.5
    table.to_csv(file := tmp_path / "ridership.csv", index=False)
    game = sf.Game(network, file, fine=30)
    assert game.solve(0).evasion_pct == pytest.approx(60, abs=1e-3)
    settings = PLAN | {"demand.passengers": 50, "demand.opportunist_share": 0.1}
    summary = sf.make_plan(grid, teams=0, demand=file, settings=settings).summary
    assert summary["evasion_pct"] == pytest.approx(60, abs=1e-3)
    assert summary["no_inspection_evasion_pct"] == pytest.approx(60, abs=1e-3)
    assert summary["assumptions"][0].startswith("By the ridership file, 60% of passengers are")
    assert summary["warnings"][-1].startswith("--opportunists (demand.opportunist_share) has no")


def test_sampled_pairs_keep_their_own_opportunists(town, tmp_path):
    rows = [(f"{a:03}", f"{b:03}", 10, a / 2) for a, b in permutations(range(1, 13), 2)]
    table = pd.DataFrame(rows, columns=["origin", "destination", "passengers", "opportunists"])
    table.to_csv(file := tmp_path / "pairs.csv", index=False)
    plan = sf.make_plan(town, teams=1, demand=file, settings={"demand.max_pairs": 100})
    demand = plan.table("demand")
    assert plan.summary["sampled"]
    shares = demand["opportunists"] / demand["passengers"]
    assert shares.to_numpy() == pytest.approx((demand["origin"].to_numpy() + 1) / 20)


def test_a_place_without_a_site_of_its_own_stands_for_those_that_check_there(network):
    zones = sf.design_districts(network, 3)
    game = sf.Game(network, None, zones, fine=30)
    zone_of = dict(zip(network.stops["name"], zones.district_of(network), strict=True))
    for stop, zone in zone_of.items():
        probability = game.solve(3, rules=sf.Rules(off_limits=[stop])).probability
        assert np.flatnonzero(probability == 0).tolist() == [zone], stop
    edge = game.solve(3, rules=sf.Rules(off_limits=["Hazel - Ivy"])).probability
    assert set(np.flatnonzero(edge == 0)) == {zone_of["Hazel"], zone_of["Ivy"]}
    for unknown in ("Ivey", "Alder - Ivy"):
        with pytest.raises(
            sf.SpotfareError, match=f"no site or stop with service is called '{unknown}'"
        ):
            game.solve(3, rules=sf.Rules(off_limits=[unknown]))


def rewritten(source, target, change):
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w") as new:
        for name in old.namelist():
            content = old.read(name)
            if name == "game.json":
                content = json.dumps(change(json.loads(content)), sort_keys=True)
            new.writestr(name, content)
    return target


def test_any_edit_to_a_saved_game_is_refused(network, tmp_path):
    game = on_sites(network, **OTHER_VALUES).calibrate(12, 0.5, 2).replace(productivity=2)
    game.save(saved := tmp_path / "saved")
    laid_out_anew = sf.load_game(rewritten(saved, tmp_path / "same", lambda about: about))
    assert laid_out_anew.records.parameters == game.records.parameters
    assert (figures(laid_out_anew), laid_out_anew.today.revenue) == (
        figures(game),
        game.today.revenue,
    )
    with zipfile.ZipFile(saved) as archive:
        about = json.loads(archive.read("game.json"))
    edits = [about | {"parameters": about["parameters"] | {"fine": 21}}, about | {"median": 0.5}]
    edits += [{key: about[key] for key in about if key != gone} for gone in about]
    edits.append({key: about[key] for key in about if key != "digest"} | {"format_version": 1})
    for edited in edits:
        with pytest.raises(sf.SpotfareError, match="is damaged"):
            sf.load_game(rewritten(saved, tmp_path / "edited", lambda _, edited=edited: edited))

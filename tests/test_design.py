"""From an experiment's settings to its combinations, and the audit's verdicts and scores."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from spotfare import SpotfareError, load_study
from spotfare._io.intervals import jackknife
from spotfare._io.settings import checked
from spotfare._io.yaml_files import parse_yaml, read_yaml
from spotfare.study.experiments import audit, scores
from spotfare.study.experiments.design import design_of
from spotfare.study.paper import PUBLISHED
from spotfare.study.settings import StudySettings
from spotfare.study.tables.published import LIKELIEST, every_value
from studies import ROOT, Folder


def design(text):
    return design_of(checked(StudySettings, parse_yaml(f"experiments: {{a: {text}}}", "")), "a")


def test_spellings_of_one_design():
    texts = [
        "{vary: {fares.fine: [50, 75.0], spread: [0, 1]}, set: {teams: [2]}}",
        "{Vary: {Fares: {Fine: ['50', 75]}, SPREAD: [0.0, 1], teams: [2]}}",
    ]
    first, second = (design(text).levels for text in texts)
    assert first == second
    assert [(level.settings.fares.fine, level.settings.spread) for level, _ in first] == [
        (50, 0),
        (50, 1),
        (75, 0),
        (75, 1),
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{vary: {fares.fien: [1]}}", "Did you mean 'fine'"),
        ("{vary: {spread: 1}}", "needs a list of values"),
        ("{vary: {spread: [1, 1.0]}}", "the same value twice"),
        ("{vary: {spread: [0, 11]}}", "experiment 'a', with spread 11"),
        ("{vary: {spread: [1]}, set: {spread: 2}}", "under both set and vary"),
        ("{vary: {figures.dpi: [50]}}", "applies to the whole study"),
        ("{vary: {method: {a: {}}}}", "cannot be called 'method'"),
        ("{methods: [revenu]}", "Did you mean 'revenue'"),
        ("{methods: [revenue], baseline: uniform}", "none of revenue"),
        ("{evaluate: {network.radius_km: [2]}}", "cannot change network"),
        ("{evaluate: {spread: [2]}, through: schedule}", "omit through"),
        ("{audit: true}", "needs through: simulation"),
        ("{audit: true, through: simulation, set: {site_types: edge}}", "edge and district"),
        (f"{{vary: {{seed: {list(range(500))}}}}}", "220,000 cells"),
    ],
    ids=lambda text: text[:40],
)
def test_bad_designs(text, message):
    with pytest.raises(SpotfareError, match=message):
        design(text)


@pytest.mark.parametrize("name", ["evaders", "districts", "gains"])
def test_the_shipped_extensions_are_sound_designs(name):
    settings = checked(StudySettings, read_yaml(ROOT / f"config/{name}.yaml"))
    assert all(design_of(settings, own).team_tables for own in settings.experiments)


@pytest.mark.parametrize(("name", "combinations"), [("audit", 135), ("audit_cities", 6)])
def test_the_shipped_audits_are_sound_designs(name, combinations):
    settings = checked(StudySettings, read_yaml(ROOT / f"config/{name}.yaml"))
    (experiment,) = settings.experiments
    levels = design_of(settings, experiment).levels
    assert len({level.settings.model_dump_json() for level, _ in levels}) == combinations


@pytest.mark.parametrize(
    ("changes", "fits"),
    [
        ({"network.radius_km": 2}, False),
        ({"fares.fine": 100}, False),
        ({"spread": 1}, False),
        ({"teams": [3], "seed": 5, "sites.district_met": "at_stop"}, True),
    ],
)
def test_the_papers_values_fit_only_its_own_settings(changes, fits):
    assert checked(StudySettings, changes).fits_the_paper() == fits


def made_up(reading, district_evasion):
    """Edges cross 1% at 2.5 teams. All else is as the paper concludes, but for the gap."""
    curves = {"edge": [3, 1.5, 0.5], "district": district_evasion}
    return pd.DataFrame(
        {
            "reading": reading, "instance": instance, "site_type": name, "teams": teams,
            "evasion_pct": evasion, "last_day_evasion_pct": evasion + 0.1, "zero_sites_pct": 80,
            "gap_pct": 0.2 + 0.03 * instance, "generated": 10, "useful": 9 - (name == "district"),
            "inspection_pct": 2,
        }
        for instance in (1, 2, 3)
        for name, curve in curves.items()
        for teams, evasion in enumerate(curve, 1)
    )  # fmt: skip


def searched(network, reading, district_teams, gap_pct=0.001, role="reading"):
    """Edges need 8 teams, and both site types get to 1% in time."""
    return [
        {
            "network": network, "reading": reading, "instance": 1, "site_type": name, "role": role,
            "teams": teams, "gap_pct": gap_pct, "least_evasion_by_day_pct": 0.9, "days": 150,
        }
        for name, teams in {"edge": 8, "district": district_teams}.items()
    ]  # fmt: skip


def test_verdicts_are_over_networks_and_keep_sensitivity_runs_apart():
    searches = pd.DataFrame(
        searched("a", "later", 10)
        + searched("b", "later", 9, gap_pct=0.02)
        + searched("a", "sooner", 8, role="sensitivity")
        + searched("b", "sooner", 3, role="sensitivity")
    )
    factors = ["network", "reading"]
    readings = audit.readings(searches, factors)
    overall = audit.across_networks(readings, factors)
    teams = overall.query("conclusion == 'Edges need fewer teams'")
    assert teams[["low", "mean", "high"]].to_numpy().tolist() == [[1, 1.5, 2], [-5, -2.5, 0]]
    found = audit.conclusions(readings, overall, factors).query("network == 'all'")
    assert found.groupby("role")["verdict"].agg(list).to_dict() == {
        "reading": ["undecided", "reproduced", "reproduced"],
        "sensitivity": ["reproduced", "not reproduced on our networks", "reproduced"],
    }


def test_every_published_value_is_scored_and_each_kind_counts_alike():
    cells = made_up("a", [3, 2, 1]).assign(
        **dict.fromkeys(LIKELIEST, 1),
        **dict.fromkeys(["likeliest_for_80_pct"], 2),
        **dict.fromkeys(["strategy_seconds", "schedule_seconds"], 1),
    )
    values = every_value(cells, cells.assign(day=1))
    for name, theirs in PUBLISHED.items():
        means = sum(map(len, theirs.means.values()))
        assert (values["site_type"] == name).sum() == 4 + means + 1 + 60 + 7
    off = values["kind"].map({"Allocations useful": 2, "Days until 1% evasion": 0}).fillna(1)
    distances = scores._distances(values.assign(ours=values["paper"] * off))
    assert len(distances) == 2 * 11
    assert distances.mean() == pytest.approx((math.log(2) + math.log(10)) / 11)


def test_the_jackknife_of_a_mean_is_its_t_interval():
    values = np.random.default_rng(1).random(5)
    _, *ends = jackknife(lambda some: values[some].mean(), list(range(5)))
    assert ends == pytest.approx(stats.ttest_1samp(values, 0).confidence_interval())


def test_an_audit_runs_and_scores_what_fits_the_paper(tmp_path):
    own = {"audit": True, "through": "simulation", "set": {"instances": [1, 2], "teams": [1]}}
    work = Folder(tmp_path, experiments={"audit": own})
    work.run("experiments", "--cores=2")
    results = tmp_path / "results/experiments/audit"
    assert len(pd.read_csv(results / "conclusions.csv")) == 3
    study = load_study(tmp_path / "results").experiment("audit")
    searches = pd.read_csv(results / "searches.csv").dropna(subset="teams")
    assert len(searches)
    for search in searches.itertuples():
        same = study.cells.query("instance == @search.instance and site_type == @search.site_type")
        game = study.strategy(same.index[0]).game
        evasion = [game.solve(teams).evasion_pct for teams in range(int(search.teams) + 1)]
        assert evasion[-1] <= 1 < evasion[-2]
    assert pd.read_csv(results / "scores.csv").empty  # the town is not the paper's network
    cells = pd.read_csv(results / "cells.csv")
    files = [
        {"key": cell, "files": {stage: f"{folder}/{name}" for stage, name in STAGES.items()}}
        for cell in cells.to_dict("records")
        for folder in [tmp_path / "results/instances/{instance}/{site_type}/n1".format(**cell)]
    ]
    found, values = scores.scored(cells, files, [{}])
    assert list(found["sites"]) == ["both", "district", "edge"]
    assert ((found["low"] < found["factor"]) & (found["factor"] < found["high"])).all()
    ours = values.query("site_type == 'edge' and figure == 'Evasion (%)' and teams == 1")["ours"]
    assert ours.item() == pytest.approx(cells.query("site_type == 'edge'")["evasion_pct"].mean())

    named, _ = scores.scored(cells.assign(sites="near"), files, [{"sites": "near"}])
    assert named.to_dict("list") == {"vary.sites": ["near"] * 3} | found.to_dict("list")

    found.to_csv(results / "scores.csv", index=False)  # as on the paper's network
    work.run("experiments", "--cores=2")
    assert "How far each reading is from the paper" in (results / "report.html").read_text()


STAGES = {"schedule": "schedule.json", "simulation": "simulation.parquet"}

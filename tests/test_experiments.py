"""Experiments, run by the real workflow on the small town."""

import re
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import feeds
import spotfare as sf
from spotfare.study.experiments.tables import read_table
from studies import CELLS, ROOT, Folder

MINE = """
import numpy as np

def solve(game, teams, rng):
    return np.full(len(game.sites), teams / len(game.sites))
"""
FAULTY = """
def raises(game, teams, rng):
    return game.uniform(teams) if teams == 1 else 1 / 0

def greedy(game, teams, rng):
    return game.uniform(teams + 1)

def overfull(game, teams, rng):
    return [1] * len(game.sites)
"""
EXPERIMENTS = {
    "fines": {
        "vary": {"fares.fine": [12, 20], "spread": [0, 1]},
        "set": {"teams": [2], "site_types": ["edge"], "instances": [1, 2, 3]},
        "methods": ["revenue", "evasion", "ridership", "mine:solve"],
        "baseline": "evasion",
    },
    "cities": {
        "vary": {"network": {"007": {}, "other": {"feed": "other.zip", "radius_km": None}}},
        "set": {"teams": [2], "site_types": ["district"], "fares.fine": 30},
        "through": "simulation",
    },
    "met": {
        "evaluate": {"spread": [0, 1], "paths.k": [1, 10]},
        "set": {"teams": [2], "site_types": ["edge"]},
        "methods": ["revenue", "ridership_per_length"],
    },
    "riding": {
        "set": {"teams": [1], "site_types": ["edge", "patrol"], "patrol.passengers": 1000},
        "methods": ["evasion", "ridership"],
    },
    "others": {
        "evaluate": {"evader": {"paper": {}, "timely": {"value_of_time": 9}}},
        "set": {"teams": [0, 1, 2], "site_types": ["zone"], "sites.zones": 2, "spread": 1},
        "target_evasion_pct": 18,
    },
    "warned": {
        "vary": {"evader.warning_chance": [0, 0.5]},
        "set": {"teams": [2], "site_types": ["patrol"], "patrol.passengers": 300},
        "methods": ["evasion"],
    },
    "zoned": {
        "vary": {"sites.zoned": [False, True]},
        "set": {"teams": [2], "site_types": ["patrol"], "patrol.passengers": 300},
        "methods": ["evasion"],
    },
    "gains": {"set": {"teams": [0, 2], "site_types": ["edge"]}, "team_cost": [1, 1000]},
}
FINES = "results/experiments/fines/cells.csv"


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = Folder(tmp_path_factory.mktemp("experiments"), experiments=EXPERIMENTS)
    feeds.write(folder.path / "other.zip", feeds.street())
    (folder.path / "mine.py").write_text(MINE)
    folder.run("experiments", *CELLS, "--cores=2")
    return folder


def table(study, experiment, name="cells"):
    return read_table(study.path / f"results/experiments/{experiment}/{name}.csv", ["network"])


def with_experiment(name, **changes):
    return {"experiments": {name: EXPERIMENTS.get(name, {}) | changes}}


@pytest.mark.slow
def test_a_cell_is_that_of_a_plain_study(study, tmp_path):
    changes = {"network.feed": str(study.path / "other.zip"), "network.radius_km": None}
    plain = Folder(tmp_path, **changes, **EXPERIMENTS["cities"]["set"])
    plain.run(*CELLS, "--cores=1")
    (theirs,) = pd.read_csv(tmp_path / CELLS[0]).filter(regex="(?<!seconds)$").to_dict("records")
    cells = table(study, "cities")
    assert list(cells.columns[:5]) == ["network", "instance", "site_type", "teams", "method"]
    assert list(cells["network"]) == ["007", "other"]
    assert cells[list(theirs)].to_dict("records")[1] == pytest.approx(theirs)
    last_day = pd.read_parquet(tmp_path / CELLS[1])["evasion_pct"].iloc[-1]
    assert cells["last_day_evasion_pct"][1] == pytest.approx(last_day)


@pytest.fixture(scope="module")
def game(study):
    return sf.load_study(study.path / "results").game(1, "edge")


def test_each_method_is_scored_as_the_library_scores_it(study, game):
    cells = table(study, "fines").query("instance == 1")
    assert len(cells) == 16
    for cell in cells.to_dict("records"):
        own = game.replace(fine=cell["fares.fine"], spread=cell["spread"])
        baselines = {"ridership": own.by_ridership, "mine:solve": own.uniform}
        method = cell["method"]
        strategy = baselines[method](2) if method in baselines else own.solve(2, method)
        for figure in ("evasion_pct", "revenue", "inspection_pct", "bound", "gap_pct"):
            assert cell[figure] == pytest.approx(getattr(strategy, figure)), (cell, figure)
        assert cell["strategy_seconds"] >= 0


def test_a_strategy_is_rescored_and_not_solved_again(study, game):
    planned = {
        "revenue": game.solve(2),
        "ridership_per_length": game.by_ridership(2, per_length=True),
    }
    cells = table(study, "met")
    assert cells["evasion_pct"].nunique() > 4
    for cell in cells.to_dict("records"):
        passengers = {"spread": cell["evaluate.spread"], "k": cell["evaluate.paths.k"]}
        sites = sf.Edges(game.sites["checks"].to_numpy(), buses_counted="one_direction")
        met = sf.Game(game.network, game.demand, sites=sites, fine=game.fine, **passengers)
        expected = met.evaluate(planned[cell["method"]].probability).evasion_pct
        assert cell["evasion_pct"] == pytest.approx(expected)


def test_paired_intervals_are_scipys(study):
    cells = table(study, "fines").set_index(["fares.fine", "spread", "method"]).sort_index()
    paired = table(study, "fines", "paired")
    assert len(paired) == 12
    for row in paired.to_dict("records"):
        ours, theirs = (
            cells.loc[(row["fares.fine"], row["spread"], method), "evasion_pct"].to_numpy()
            for method in (row["method"], "evasion")
        )
        assert row["difference"] == pytest.approx((ours - theirs).mean())
        assert (row["wins"], row["instances"]) == ((ours < theirs - 1e-9).sum(), 3)
        if (ours != theirs).any():
            interval = stats.ttest_rel(ours, theirs).confidence_interval()
            assert (row["low"], row["high"]) == pytest.approx(interval)


def test_one_instance_has_no_interval(study):
    assert table(study, "met", "paired")[["low", "high"]].isna().all(axis=None)
    for name in ("paired.csv", "paired.md", "paired.tex", "report.html"):
        said = (study.path / "results/experiments/met" / name).read_text()
        assert "one instance, so no interval" in said


def test_patrols_are_set_beside_sites_with_their_checks(study, game):
    cells, simple = (
        own.set_index("site_type") for _, own in table(study, "riding").groupby("method")
    )
    assert cells.loc["patrol", "riding_pct"] > 95
    assert list(cells.index) == ["edge", "patrol", "edge_same_checks"]
    checks = cells.loc["patrol", "checks_per_team"]
    assert checks > 5
    same = game.replace(sites=sf.Edges(checks, buses_counted="one_direction")).solve(1, "evasion")
    assert cells.loc["edge_same_checks", "evasion_pct"] == pytest.approx(same.evasion_pct)
    by_ridership = same.game.by_ridership(1).evasion_pct
    assert simple.loc["edge_same_checks", "evasion_pct"] == pytest.approx(by_ridership)
    report = (study.path / "results/experiments/riding/report.html").read_text()
    mean = (checks + simple.loc["patrol", "checks_per_team"]) / 2
    assert f"A team on patrol checks {mean:.3g} buses" in report


def test_a_new_level_runs_only_its_cells(study):
    assert study.planned(None, "experiments") == {}
    more = with_experiment("fines", vary={"fares.fine": [15, 12, 20], "spread": [0, 1]})
    assert study.planned(more, FINES) == {"strategy": 12, "method": 12, "experiment_tables": 1}


def test_an_edited_method_reruns_only_its_cells(study):
    try:
        (study.path / "mine.py").write_text(MINE.replace("teams /", "0.5 * teams /"))
        said = study.run(FINES, "-n", "--cores=1")
    finally:
        (study.path / "mine.py").write_text(MINE)
    jobs = dict(re.findall(r"^(\w+) +(\d+)$", said, re.M))
    assert jobs == {"method": "12", "experiment_tables": "1", "total": "13"}


@pytest.mark.slow
def test_a_faulty_method_fails_its_own_cells(tmp_path):
    methods = ["uniform", "faulty:raises", "faulty:greedy", "faulty:overfull"]
    experiment = {"methods": methods, "set": {"teams": [1, 2], "site_types": ["edge"]}}
    folder = Folder(tmp_path, experiments={"faults": experiment})
    (tmp_path / "faulty.py").write_text(FAULTY)
    said = folder.run("experiments", "--cores=2", "--keep-going", status=1)
    line = next(n for n, text in enumerate(FAULTY.split("\n"), 1) if "/ 0" in text)
    assert re.search(f"faulty:raises raised ZeroDivisionError.* in faulty.py, line {line}", said)
    assert "The method faulty:greedy gave no strategy for 1 team: it has 2 teams" in said
    assert "The method faulty:overfull gave no strategy for 2 teams" in said
    assert len(list(tmp_path.glob("results/methods/**/strategy.json"))) == 3


def test_a_run_says_what_it_will_cost(study):
    call = study.command("experiments", "-n", "--cores=2", changes={"seed": 7})
    said = subprocess.run(call, cwd=study.path, capture_output=True, text=True).stderr
    assert re.search(r"\d+ cells to run: about \d+ s on 2 cores, and \d+ MB of disk", said)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--default-storage-provider=fs"], "--default-storage-provider is not supported"),
        (["--configfile", ROOT / "config/quick.yaml"], "only the last --configfile"),
    ],
)
def test_options_that_would_go_wrong_are_refused(study, arguments, message):
    if "fs" in str(arguments[0]):
        pytest.importorskip("snakemake_storage_plugin_fs")
    assert message in study.run(*arguments, "--cores=1", status=2)


@pytest.mark.slow
def test_the_example_goes_from_a_method_to_a_table_and_a_figure(tmp_path):
    shutil.copytree(ROOT / "examples/own_method", tmp_path, dirs_exist_ok=True)
    (tmp_path / "wider.yaml").write_text("figures.format: [pdf, svg]")
    files = ["--configfile", "experiment.yaml", "--configfile", "wider.yaml"]
    call = [sys.executable, "-m", "spotfare", "study", *files, "--cores", "2", "--", "experiments"]
    subprocess.run(call, cwd=tmp_path, check=True)
    results = tmp_path / "results/experiments/mine"
    mine = pd.read_csv(results / "paired.csv").query("method == 'mine:solve'")
    assert (mine["difference"] <= 0).all()
    assert mine["wins"].sum() > 0
    assert "mine:solve" in (results / "paired.tex").read_text()
    points = float(
        re.search(r'width="([\d.]+)pt"', (results / "figures/paired.svg").read_text())[1]
    )
    assert points / 72 * 25.4 == pytest.approx(85)
    drawn = pd.read_csv(results / "figures/paired.csv").query("curve == 'mine:solve'")
    assert drawn["y"].tolist() == pytest.approx(mine["difference"].tolist())


def test_other_evaders_zones_and_gains(study):
    cells = table(study, "others").set_index(["evaluate.evader", "teams"])["evasion_pct"]
    assert cells["timely", 1] < cells["paper", 1]
    needed = table(study, "others", "teams_needed").set_index("evaluate.evader")["teams"]
    assert np.interp(needed["paper"], [0, 1, 2], cells["paper"]) == pytest.approx(18)
    unwarned, warned = table(study, "warned").itertuples()
    assert warned.evasion_pct > unwarned.evasion_pct + 4 * warned.evasion_error_pct
    assert np.isnan(warned.evasion_bound_pct)
    free, zoned = table(study, "zoned")["evasion_pct"]
    assert free == unwarned.evasion_pct != zoned
    cells = table(study, "gains")
    assert (cells["fares"] + cells["fines"]).tolist() == pytest.approx(cells["revenue"])
    chosen = table(study, "gains", "choices").query("measure == 'together_teams'")
    assert chosen["mean"].tolist() == [2, 0]
    assert (study.path / "results/experiments/gains/figures/gains.pdf").exists()

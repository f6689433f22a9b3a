"""From an experiment to a paper: metrics, contrasts, labels, reopened cells, damage and bundles."""

import contextlib
import hashlib
import os
import re
import shlex
import shutil
import subprocess
import sys
import types
import zipfile

import numba
import pandas as pd
import pytest
import yaml
from scipy import stats

import spotfare as sf
from spotfare._io.settings import checked
from spotfare.study import stopwatch
from spotfare.study.bundle import write_bundle
from spotfare.study.home import workflow_home
from spotfare.study.layout import Layout
from spotfare.study.settings import StudySettings
from studies import CELLS, ROOT, Folder

MINE = """
import numpy as np
import spotfare as sf

def solve(game, teams, rng, steps=1):
    return np.full(len(game.sites), teams / len(game.sites) / steps)

class Gentle(sf.Response):
    def evading(self, ratio):
        return 1 / (1 + ratio**2)
"""
HOSTILE = {"=1+1": {"never_pay": 0}, "<script>": {"never_pay": 0.02}}
EDGES = {"teams": [2], "site_types": ["edge"]}
EXPERIMENTS = {
    "main": {
        "vary": {"fares.fine": [12, 20], "method_options.steps": [1, 2]},
        "set": EDGES | {"instances": [1, 2, 3]},
        "methods": ["revenue", "exact_revenue", "mine:solve"],
        "metrics": ["evasion_pct", "revenue"],
        "compare": {"fares.fine": 12},
        "x": "fares.fine",
        "labels": {"mine:solve": "Ours & co", "fares.fine": "Fine"},
    },
    "named": {"vary": {"who": HOSTILE}, "set": EDGES},
    "gentle": {"set": EDGES | {"response": "mine:Gentle"}, "methods": ["evasion"]},
}
MAIN = "results/experiments/main"


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = Folder(tmp_path_factory.mktemp("paper"), experiments=EXPERIMENTS, **EDGES)
    (folder.path / "mine.py").write_text(MINE)
    folder.run("experiments", *CELLS, "--cores=2")
    return folder


@pytest.fixture
def opened(study, monkeypatch):
    monkeypatch.syspath_prepend(study.path)
    monkeypatch.delitem(sys.modules, "mine", raising=False)
    yield sf.load_study(study.path / "results")
    sys.modules.pop("mine", None)


def spotfare_in(folder, *arguments):
    call = [sys.executable, "-m", "spotfare", *arguments]
    return subprocess.run(call, cwd=folder, capture_output=True, text=True)


def test_contrasts_are_scipys(study):
    keys = ["fares.fine", "method_options.steps", "method"]
    cells = pd.read_csv(study.path / MAIN / "cells.csv").set_index(keys).sort_index()
    contrasts = pd.read_csv(study.path / MAIN / "contrasts.csv")
    assert len(contrasts) == 2 * 3 * 2
    for row in contrasts.to_dict("records"):
        assert (row["factor"], row["level"]) == ("fares.fine", 20)
        higher, lower = (
            cells.loc[(fine, row[keys[1]], row["method"]), row["metric"]].to_numpy()
            for fine in (20, 12)
        )
        assert row["difference"] == pytest.approx((higher - lower).mean())
        if (higher - lower).std():
            interval = stats.ttest_rel(higher, lower).confidence_interval()
            assert (row["low"], row["high"]) == pytest.approx(interval)


def test_every_cell_reopens_with_its_own_game(opened):
    experiment = opened.experiment("main")
    for row, cell in experiment.cells.query("instance == 2").iterrows():
        strategy = experiment.strategy(row)
        assert strategy.game.fine == float(cell["fares.fine"])
        assert strategy.revenue == pytest.approx(cell["revenue"])
        if cell["method"] == "mine:solve":
            assert strategy.probability.sum() == pytest.approx(
                2 / int(cell["method_options.steps"])
            )
    with pytest.raises(sf.SpotfareError, match="Did you mean 'main'"):
        opened.experiment("mian")


def test_a_response_from_the_settings_is_the_librarys(opened):
    import mine

    expected = opened.game(1, "edge").replace(response=mine.Gentle()).solve(2, "evasion")
    (found,) = opened.experiment("gentle").cells["evasion_pct"]
    assert found == pytest.approx(expected.evasion_pct)
    assert found != pytest.approx(opened.game(1, "edge").solve(2, "evasion").evasion_pct)


def test_tables_figures_and_report_are_labelled(study):
    folder = study.path / MAIN
    heading, _, *rows = (folder / "tables/evasion_pct.md").read_text().splitlines()[:6]
    assert heading.split()[1] == "Fine"
    decimals = re.findall(r"\.(\d+) ± \d+\.(\d+)", "".join(rows))
    assert len(decimals) == 4 * 3
    assert len({len(own) for cell in decimals for own in cell}) == 1
    assert r"Ours \& co" in (folder / "tables/revenue.tex").read_text()
    drawn = pd.read_csv(folder / "figures/revenue.csv")
    assert set(drawn["x"]) == {12, 20}
    assert {"Ours & co", "Proved bound"} <= set(drawn["curve"])
    report = (folder / "report.html").read_text()
    assert re.search("Revenue: .* (wins, with|tie, each with|has) the highest mean", report)
    for name in ("means.md", "paired.md", "contrasts.md"):
        text = (folder / name).read_text()
        assert ("Ours &amp; co" in text, "Fine" in text, "mine:" in text) == (True, True, False)
    assert "mine:" in (folder / "paired.csv").read_text()
    links = re.findall(r'<a href="([^"#]+)"', report)
    assert {"cells.csv", "contrasts.csv"} <= set(links)
    assert all((folder / link).exists() for link in links)


def test_levels_stay_text(study, opened):
    folder = study.path / "results/experiments/named"
    for file in folder.rglob("*.csv"):
        assert not re.search('(^|,)"?=', file.read_text(), re.M), file
    for file in (*folder.rglob("*.md"), folder / "report.html"):
        assert not re.search(r"(?<!\\)<script>", file.read_text()), file
    cells = opened.experiment("named").cells
    assert list(cells["who"]) == list(HOSTILE)
    assert cells["evasion_pct"].diff()[1] == pytest.approx(2)


@pytest.mark.slow
def test_a_missing_feed_stops_only_its_own_experiment(study):
    far = {"experiments": {"far": {"set": {"network.feed": "lost.zip"}}}}
    assert study.planned(far, f"{MAIN}/cells.csv") == {}
    said = study.run("results/experiments/far/cells.csv", "-n", "-c1", changes=far, status=2)
    assert "lost.zip" in said
    said = study.run("experiments", "-c1", changes=far, status=2)
    assert ("All others are done" in said, "Exception" in said) == (True, False)


def test_a_run_says_whose_cells_it_replaces(study, tmp_path):
    shutil.copytree(study.path, tmp_path, dirs_exist_ok=True)
    settings = yaml.safe_load((tmp_path / "results/settings.yaml").read_text())
    with contextlib.chdir(tmp_path):

        def notes(**changes):
            layout = Layout(workflow_home(), settings | changes, tmp_path / "cache")
            return list(layout.notes_on_replacing(["main", "named"]))

        assert notes(teams=[1]) == []
        assert "the study, made with other settings (fares)" in notes(fares={"fine": 99})[0]


def test_compiling_is_not_a_methods_time(monkeypatch):
    clock = types.SimpleNamespace(now=0, process_time=lambda: clock.now)
    monkeypatch.setattr(stopwatch, "time", clock)

    class Slow(numba.core.event.Listener):
        def on_start(self, _):
            clock.now += 100

        def on_end(self, _):
            pass

    def work():
        clock.now += 3
        with numba.core.event.install_listener("numba:compile", Slow()):
            return numba.njit(lambda x: x + 1)(1)

    assert (stopwatch.timed(work), clock.now) == ((2, 3), 103)


@pytest.mark.parametrize(
    ("name", "kept"),
    [
        ("instances/1/edge/n2/strategy.parquet", 0),
        pytest.param("tables/summary.csv", 0.9, marks=pytest.mark.slow),
    ],
)
def test_damage_is_named_with_a_command_that_mends_it(study, tmp_path, name, kept):
    shutil.copytree(study.path, tmp_path, dirs_exist_ok=True)
    file = tmp_path / "results" / name
    whole, times = file.read_bytes(), file.stat()
    file.write_bytes(whole[: int(kept * len(whole))])
    os.utime(file, ns=(times.st_atime_ns, times.st_mtime_ns))

    def evasion_pct(folder):
        return sf.load_study(folder / "results").strategy(1, "edge", 2).evasion_pct

    with pytest.raises(sf.SpotfareError, match=re.escape(name)) as refusal:
        evasion_pct(tmp_path)
    command = shlex.split(str(refusal.value).partition(": spotfare ")[2])
    mended = spotfare_in(tmp_path, *command)
    assert mended.returncode == 0, mended.stderr
    assert evasion_pct(tmp_path) == evasion_pct(study.path)


@pytest.mark.slow
def test_a_bundle_remakes_its_cells(study, tmp_path):
    made = spotfare_in(tmp_path, "bundle", study.path / "results", "--out", "run.zip")
    assert made.returncode == 0, made.stderr
    zipfile.ZipFile(tmp_path / "run.zip").extractall(folder := tmp_path / "referee")
    subprocess.run(["sha256sum", "--check", "SHA256SUMS"], cwd=folder, check=True)
    (command,) = re.findall("^spotfare (.*-main.yaml)$", (folder / "README.md").read_text(), re.M)
    again = spotfare_in(folder, *shlex.split(command))
    assert again.returncode == 0, again.stderr
    theirs, ours = (
        pd.read_csv(path / "cells.csv", dtype=str).filter(regex="(?<!seconds)$")
        for path in (folder / MAIN, study.path / MAIN)
    )
    pd.testing.assert_frame_equal(theirs, ours)


def test_a_bundle_refuses_code_that_changed_since_the_run(study, tmp_path):
    shutil.copytree(study.path, tmp_path, dirs_exist_ok=True)
    (tmp_path / "mine.py").write_text(MINE.replace("/ steps", "/ steps / 2"))
    made = spotfare_in(tmp_path, "bundle", "results", "--out", "run.zip")
    assert (made.returncode, (tmp_path / "run.zip").exists()) == (2, False)
    assert "mine.py has changed" in made.stderr


def test_a_failed_run_leaves_the_record_of_the_tables_that_stay(study, tmp_path):
    shutil.copytree(study.path, tmp_path, dirs_exist_ok=True)
    record = [tmp_path / MAIN / name for name in ("settings.yaml", "sources.json")]
    before = [file.read_bytes() for file in record]
    settings = yaml.safe_load(before[0])
    settings["experiments"]["main"]["set"]["instances"] = [1]
    (tmp_path / "fewer.yaml").write_text(yaml.safe_dump(settings))
    command = ["study", "experiments", "--configfile", "fewer.yaml"]

    (tmp_path / "mine.py").write_text(MINE.replace("/ steps", "/ steps * 9"))
    assert "gave no strategy" in spotfare_in(tmp_path, *command).stderr
    assert [file.read_bytes() for file in record] == before
    assert "mine.py has changed" in spotfare_in(tmp_path, "bundle", "results", "--out=a.zip").stderr

    (tmp_path / "mine.py").write_text(mended := MINE.replace("/ steps", "/ steps / 2"))
    assert spotfare_in(tmp_path, *command).stdout.endswith(f"Open {MAIN}/report.html\n")
    assert yaml.safe_load(record[0].read_text())["experiments"]["main"]["set"]["instances"] == ["1"]
    assert hashlib.sha256(mended.encode()).hexdigest() in record[1].read_text()


def test_a_bundle_keeps_the_path_of_the_papers_stand_in(tmp_path):
    (tmp_path / "results/tables").mkdir(parents=True)
    (tmp_path / "results/tables/summary.csv").write_text("teams\n")
    write_bundle(tmp_path / "results", tmp_path / "run.zip")
    with zipfile.ZipFile(tmp_path / "run.zip") as bundle:
        settings = checked(StudySettings, yaml.safe_load(bundle.read("study.yaml")))
        assert bundle.read(settings.network.feed) == (ROOT / settings.network.feed).read_bytes()
    assert settings.fits_the_paper()


def test_a_dry_run_says_its_cost_before_its_jobs(study):
    said = study.run("experiments", "-n", "--cores=2", changes={"seed": 7})
    assert said.index("cells to run: about") < said.index("Job stats")


@pytest.mark.parametrize("profile", ["slurm", "cluster-generic"])
def test_a_profile_names_the_extra_that_it_needs(study, profile):
    plugin = f"snakemake_executor_plugin_{profile.replace('-', '_')}"
    without = (
        "import importlib.util as u, snakemake.cli as cli; find = u.find_spec; "
        f"u.find_spec = lambda name, *rest: None if name == {plugin!r} else find(name, *rest); "
        "cli.main()"
    )
    call = [sys.executable, "-c", without, "--profile", ROOT / "profiles" / profile, "-n"]
    ended = subprocess.run(call, cwd=study.path, capture_output=True, text=True)
    assert ended.returncode == 2
    assert "[cluster]" in ended.stderr
    assert "usage:" not in ended.stderr

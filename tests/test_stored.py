"""What earlier releases wrote still opens. Never regenerate these files; add one per new format."""

import json
import os
import re
import time
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import interface
import spotfare
from spotfare._io.settings import checked
from spotfare._io.yaml_files import parse_yaml, read_yaml
from spotfare.planning.store import FORMAT_VERSION, TABLES
from spotfare.study.experiments.cells import cells_of
from spotfare.study.experiments.design import design_of
from spotfare.study.folders import Folders
from spotfare.study.settings import StudySettings
from studies import CELLS, SMALL, Folder

STORED = Path(__file__).parent / "stored"
NEVER_PUBLIC = {
    "Game.defined_sites", "Game.solve_within", "Game.with_median", "Network.feed_stops",
    "Network.graph", "Network.known_stops", "Network.times", "Network.timetable",
    "Schedule.day_by_day", "Strategy.relaxation", "Strategy.with_fewest_evaders",
}  # fmt: skip
"""Commit 8d52696 had these attributes, and its manual named none of them."""


@pytest.fixture
def stored(tmp_path):
    """A plan for the test town, a throwaway key, and two rosters drawn with it."""
    with zipfile.ZipFile(STORED / "format-1.zip") as archive:
        archive.extractall(tmp_path)
    (tmp_path / "plan.key").chmod(0o600)
    return tmp_path


def assert_same_days(now, then):
    """Every column that a release wrote is as it was, but for the wording of fallbacks."""
    now, then = (pd.read_csv(file, dtype=str) for file in (now, then))
    assert list(now)[: len(then.columns)] == list(then)
    kept = then.columns.drop("fallback", errors="ignore")
    pd.testing.assert_frame_equal(now[kept], then[kept])


def test_every_format_has_a_stored_plan():
    assert len(list(STORED.glob("format-*.zip"))) == FORMAT_VERSION


def test_a_stored_plan_opens_whole(stored, plan):
    old = spotfare.load_plan(stored / "plan")
    assert old.summary.keys() <= plan.summary.keys()
    for name in (*TABLES, "schedule"):
        assert len(old.table(name))
        assert set(old.table(name)) <= set(plan.table(name))


def test_stored_settings_still_make_a_plan(stored, town):
    settings = spotfare.load_plan(stored / "plan").summary["settings"]
    assert spotfare.make_plan(town, settings=settings).summary["teams"] == 2


@pytest.mark.parametrize(
    ("name", "options"), [("independent", []), ("balanced", ["--balanced", "--weekdays=mon-fri"])]
)
def test_a_stored_key_draws_the_same_days(cli, stored, name, options):
    again = stored / "again.csv"
    cli("roster", stored / "plan", "--start=2027-03-01", "--days=14", "--out", again, *options)
    assert_same_days(again, stored / f"{name}.csv")


def test_a_stored_plans_events_keep_their_uids(cli, stored):
    cli("roster", stored / "plan", "--start=2027-03-01", "--days=2", "--out", stored / "r.ics")
    files = (stored / "r.ics", STORED / "roster-0.1.ics")
    now, then = (re.findall("UID:.*", file.read_text("utf-8")) for file in files)
    assert now == then != []


def test_a_stored_plan_and_survey_sheet_still_work(cli, stored):
    sheet = pd.read_csv(STORED / "survey-0.1.csv", dtype=str)
    sheet.assign(checked=20, evaders=2).to_csv(stored / "filled.csv", index=False)
    status, said = cli("survey", "evaluate", stored / "plan", stored / "filled.csv")
    assert (status, "Note" in said) == (0, False)
    assert re.match(rf"Evasion is 10.00% .* in {len(sheet)} visits", said)
    options = ["--precision=9", "--seed=1", "--out", stored / "s.csv"]
    assert cli("survey", "design", stored / "plan", *options)[0] == 0
    assert list(pd.read_csv(stored / "s.csv"))[: len(sheet.columns)] == list(sheet)


def test_a_released_results_folder_and_configuration_go_on_working(tmp_path):
    """Version 0.1 wrote them for the test town. New cells, tables and figures build on them."""
    with zipfile.ZipFile(STORED / "results-0.1.zip") as archive:
        archive.extractall(tmp_path)
    now = time.time()
    for file in tmp_path.rglob("*"):
        os.utime(file, (now, now))
    tables = {name: tmp_path / f"results/tables/{name}.csv" for name in ("summary", "published")}
    old = {name: pd.read_csv(file) for name, file in tables.items()}
    folder = Folder(tmp_path, teams=[0, 1, 2])
    jobs = folder.planned()
    assert (jobs["strategy"], jobs.keys() & {"network", "paths", "sites"}) == (2, set())
    folder.run("--cores=2")
    new = {name: pd.read_csv(file) for name, file in tables.items()}
    kept = new["summary"].query("teams != 1")[list(old["summary"])].reset_index(drop=True)
    pd.testing.assert_frame_equal(kept, old["summary"])
    keys = ["site_type", "figure", "teams", "paper"]
    assert len(old["published"].merge(new["published"], on=keys)) == len(old["published"])

    folder.run(CELLS[0], "--forceall", "--cores=2", changes={"schedule.method": "decomposition"})
    again = pd.read_csv(tables["summary"]).query("teams != 1").reset_index(drop=True)
    # A new solve may take other steps, and so mix other allocations, to the same proved value.
    proved = ["instance", "site_type", "teams", *again.filter(regex="^bound|revenue$")]
    proved = [column for column in proved if column in old["summary"]]
    assert len(proved) > 6
    pd.testing.assert_frame_equal(again[proved], old["summary"][proved], rtol=1e-4)
    assert again["evasion_pct"].tolist() == pytest.approx(old["summary"]["evasion_pct"], abs=0.01)


@pytest.fixture
def release(tmp_path):
    """What commit 8d52696 wrote for the test town: two plans, their keys and rosters, a study."""
    with zipfile.ZipFile(STORED / "release-8d52696.zip") as archive:
        archive.extractall(tmp_path)
    for key in tmp_path.glob("*.key"):
        key.chmod(0o600)
    return tmp_path


@pytest.mark.parametrize("name", ["sites", "patrols"])
def test_the_second_releases_plans_draw_the_same_days_and_are_made_again(cli, release, town, name):
    cli("roster", release / name, "--start=2021-03-01", "--days=5", "--out", release / "r.csv")
    assert_same_days(release / "r.csv", release / f"{name}.csv")
    old = spotfare.load_plan(release / name)
    as_then = {"longest_wait_minutes": None, "shuttle": True, "first_bus_share": 1}
    settings = {"patrol": as_then} if name == "patrols" else {}
    new = spotfare.make_plan(town, configfile=release / f"{name}.yaml", settings=settings)
    assert old.summary.keys() <= new.summary.keys()
    assert new.summary["revenue"] <= new.summary["bound"] <= 1.005 * old.summary["bound"]
    for result in ("evasion_pct", "revenue", "ridership_evasion_pct"):
        assert new.summary[result] == pytest.approx(old.summary[result], rel=5e-3)
    # The proof for patrols stops after a fixed number of steps, so rounding alone moves its bound.
    proved = pytest.approx(old.summary["evasion_bound_pct"], rel=1e-2 if settings else 5e-3)
    assert new.summary["evasion_bound_pct"] == proved
    for file in (release / name).glob("*.parquet"):
        assert set(old.table(file.stem)) <= set(new.table(file.stem))


def test_a_stored_week_draws_the_same_duties(cli, tmp_path):
    with zipfile.ZipFile(STORED / "format-3.zip") as archive:
        archive.extractall(tmp_path)
    (tmp_path / "plan.key").chmod(0o600)
    cli("roster", tmp_path / "plan", "--start=2021-03-05", "--days=5", "--out", tmp_path / "r.csv")
    assert_same_days(tmp_path / "r.csv", tmp_path / "duties.csv")


@pytest.mark.parametrize(
    ("name", "options"), [("week", []), ("sites", []), ("sites", ["--balanced"])]
)
def test_plans_of_format_4_draw_the_same_days(cli, tmp_path, name, options):
    """The week has a crew, whose days and teams are drawn. The sites are shuffled."""
    with zipfile.ZipFile(STORED / "format-4.zip") as archive:
        archive.extractall(tmp_path)
    (tmp_path / f"{name}.key").chmod(0o600)
    where = ["--start=2027-03-01", "--days=14", "--out", tmp_path / "r.csv"]
    assert cli("roster", tmp_path / name, *where, *options)[0] == 0
    assert_same_days(tmp_path / "r.csv", tmp_path / f"{name}{''.join(options)}.csv")


def same_as_its_summary(study):
    for cell in study.summary.itertuples():
        key = (cell.instance, cell.site_type, cell.teams)
        strategy, schedule, game = study.strategy(*key), study.schedule(*key), study.game(*key[:2])
        for name in ("revenue", "evasion_pct", "inspection_pct", "bound", "relaxed_revenue"):
            assert getattr(strategy, name) == pytest.approx(getattr(cell, name), rel=1e-5)
        assert schedule.true_evasion_pct == pytest.approx(cell.true_evasion_pct)
        hazard = -np.log1p(-np.minimum(game.sites["exposure"] * strategy.probability, 1 - 1e-16))
        least = pd.Series(game.incidence @ hazard).groupby(game.paths["type"]).min()
        assert -np.expm1(-least.to_numpy()) == pytest.approx(strategy.risk)


def test_the_second_releases_study_opens_with_its_scenario(release):
    study = spotfare.load_study(release / "results")
    dear = spotfare.load_study(release / "results", scenario="dear")
    assert (study.game(1, "Edge").fine, dear.game(1, "edge").fine) == (12, 20)
    same_as_its_summary(study)
    same_as_its_summary(dear)
    study.game(1, "station").save(release / "cell.game")
    assert spotfare.load_game(release / "cell.game").solve(2).revenue == pytest.approx(
        study.strategy(1, "station", 2).revenue, rel=1e-4
    )
    with pytest.raises(spotfare.SpotfareError, match=r"no teams 1\. It has 0, 2"):
        study.strategy(1, "edge", 1)

    (release / "results/report.html").unlink()
    with pytest.raises(spotfare.SpotfareError, match=r"with a ticket of 1\.5, a fine of 75"):
        spotfare.load_study(release / "results").game(1, "edge")
    given = spotfare.load_study(release / "results", settings=release / "mine.json")
    assert given.game(1, "edge").spread == 0.5


def test_the_first_releases_study_opens(tmp_path):
    """Its report, which held the settings, is not among the stored files."""
    with zipfile.ZipFile(STORED / "results-0.1.zip") as archive:
        archive.extractall(tmp_path)
    same_as_its_summary(spotfare.load_study(tmp_path / "results", settings=SMALL))


@pytest.fixture
def latest(tmp_path):
    """What commit a9d0fef wrote for the grid: a week, a site plan, a game and an experiment."""
    with zipfile.ZipFile(STORED / "release-a9d0fef.zip") as archive:
        archive.extractall(tmp_path)
    for key in tmp_path.glob("*.key"):
        key.chmod(0o600)
    return tmp_path


@pytest.mark.parametrize(("name", "options"), [("week", []), ("sites", ["--balanced"])])
def test_plans_of_format_3_draw_the_same_days(cli, latest, name, options):
    for ending in ("csv", "ics"):
        where = ["--start=2027-03-01", "--days=7", "--out", latest / f"now.{ending}"]
        assert cli("roster", latest / name, *where, *options)[0] == 0
    assert_same_days(latest / "now.csv", latest / f"{name}.csv")
    files = (latest / "now.ics", latest / f"{name}.ics")
    now, then = (re.findall("UID:.*", file.read_text("utf-8")) for file in files)
    assert now == then != []


def test_a_site_plan_of_format_3_is_made_again(latest):
    old = spotfare.load_plan(latest / "sites")
    new = spotfare.make_plan(latest / "grid.zip", configfile=latest / "sites.yaml")
    assert [key for key in new.summary if key in old.summary] == list(old.summary)
    assert new.tables == old.tables
    then, now = (pd.json_normalize(own.summary["settings"]).iloc[0] for own in (old, new))
    assert now[then.index].tolist() == then.tolist()
    for key in ("evasion_pct", "evasion_bound_pct", "revenue", "evasion_range_pct", "gain"):
        assert new.summary[key] == pytest.approx(old.summary[key], rel=5e-3, abs=0.01), key


def test_a_calibrated_game_of_format_1_opens_whole(latest):
    then = json.loads((latest / "calibrated.json").read_text())
    game = spotfare.load_game(latest / "calibrated.game")
    assert (game.threshold, game.productivity, game.never_pay) == (then["threshold"], 0.5, 0.01)
    assert game.exposure == pytest.approx(then["exposure"], rel=1e-12)
    assert game.today.game.productivity == then["todays_productivity"]
    assert (game.today.evasion_pct, game.today.inspection_pct) == pytest.approx((12, 1))
    assert game.solve(2, "evasion").evasion_pct == pytest.approx(then["evasion_pct"], rel=1e-3)
    assert game.same_effort().evasion_pct == pytest.approx(then["same_effort_pct"], rel=1e-3)


def test_a_released_experiments_cells_are_still_found(latest):
    same_as_its_summary(spotfare.load_study(latest / "results"))

    def found(changes):
        settings = checked(StudySettings, read_yaml(latest / "study.yaml"), changes)
        cells = cells_of(design_of(settings, "main"), Folders(settings))
        return [(latest / file).is_file() for cell in cells for file in cell["files"].values()]

    assert found({}) == [True] * 64
    assert not all(found({"never_pay": 0.01}))


@pytest.mark.parametrize("release", ["fdf9bb8", "8d52696", "a9d0fef"])
def test_every_released_name_argument_flag_and_key_is_still_there(release):
    then = json.loads((STORED / "interfaces.json").read_text())[release]
    names = interface.names()
    assert then["names"].keys() - names.keys() <= NEVER_PUBLIC
    for name, arguments in then["names"].items():
        if arguments is not None and name not in NEVER_PUBLIC:
            if name == "Game":  # since a response can take its place, None stands for a spread of 0
                arguments = [[*a[:2], "None"] if a[0] == "spread" else a for a in arguments]
            by_place = [each for each in arguments if each[1] != "KEYWORD_ONLY"]
            assert [each for each in arguments if each not in names[name]] == [], name
            if by_place[-1:] and by_place[-1][1] == "VAR_KEYWORD":
                by_place.pop()
            assert names[name][: len(by_place)] == by_place, name
            added = [each for each in names[name] if each not in arguments]
            assert all(default for *_, default in added), name
    flags = interface.flags()
    for command, released in then["flags"].items():
        assert set(released) <= set(flags[command]), command
    settings = checked(StudySettings, parse_yaml(then["config"], release))
    assert (settings.cell_count, settings.fares.fine) == (440, 75)

"""What earlier releases wrote still opens. Never regenerate these files; add one per new format."""

import os
import re
import time
import zipfile
from pathlib import Path

import pandas as pd
import pytest

import spotfare
from spotfare.planning.store import FORMAT_VERSION, TABLES
from studies import CELLS, Folder


@pytest.fixture
def stored(tmp_path):
    """A plan for the test town, a throwaway key, and two rosters drawn with it."""
    with zipfile.ZipFile(Path(__file__).parent / "stored/format-1.zip") as archive:
        archive.extractall(tmp_path)
    (tmp_path / "plan.key").chmod(0o600)
    return tmp_path


def test_every_format_has_a_stored_plan():
    assert len(list((Path(__file__).parent / "stored").glob("format-*.zip"))) == FORMAT_VERSION


def test_a_stored_plan_opens_whole(stored, plan):
    old = spotfare.load_plan(stored / "plan")
    assert old.summary.keys() <= plan.summary.keys()
    for name in TABLES:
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
    assert again.read_text("utf-8") == (stored / f"{name}.csv").read_text("utf-8")


def test_a_stored_plans_events_keep_their_uids(cli, stored):
    cli("roster", stored / "plan", "--start=2027-03-01", "--days=2", "--out", stored / "r.ics")
    files = (stored / "r.ics", Path(__file__).parent / "stored/roster-0.1.ics")
    now, then = (re.findall("UID:.*", file.read_text("utf-8")) for file in files)
    assert now == then != []


def test_a_stored_plan_and_survey_sheet_still_work(cli, stored):
    sheet = pd.read_csv(Path(__file__).parent / "stored/survey-0.1.csv", dtype=str)
    sheet.assign(checked=20, evaders=2).to_csv(stored / "filled.csv", index=False)
    status, said = cli("survey", "evaluate", stored / "plan", stored / "filled.csv")
    assert (status, "Note" in said) == (0, False)
    assert re.match(rf"Evasion is 10.00% .* in {len(sheet)} visits", said)
    assert (
        cli("survey", "design", stored / "plan", "--precision=9", "--out", stored / "s.csv")[0] == 0
    )
    assert list(pd.read_csv(stored / "s.csv"))[: len(sheet.columns)] == list(sheet)


def test_a_released_results_folder_and_configuration_go_on_working(tmp_path):
    """Version 0.1 wrote them for the test town. New cells, tables and figures build on them."""
    with zipfile.ZipFile(Path(__file__).parent / "stored/results-0.1.zip") as archive:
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
    untimed = [column for column in old["summary"] if not column.endswith("_seconds")]
    pd.testing.assert_frame_equal(again[untimed], old["summary"][untimed], rtol=1e-6, atol=1e-6)

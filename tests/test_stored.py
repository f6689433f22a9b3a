"""What earlier releases wrote still opens. Never regenerate these files; add one per new format."""

import zipfile
from pathlib import Path

import pytest

import spotfare
from spotfare._plan.store import FORMAT_VERSION, TABLES


@pytest.fixture(params=range(1, FORMAT_VERSION + 1))
def stored(request, tmp_path):
    """A plan for the test town, a throwaway key, and two rosters drawn with it."""
    with zipfile.ZipFile(Path(__file__).parent / f"stored/format-{request.param}.zip") as archive:
        archive.extractall(tmp_path)
    (tmp_path / "plan.key").chmod(0o600)
    return tmp_path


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

"""The README and the tutorials run as printed, and every other YAML block fits its schema."""

import datetime as dt
import json
import re
import zipfile

import jsonschema
import pandas as pd
import pytest
import yaml

import spotfare
from manual import ROOT, blocks, follow
from spotfare._io.settings import checked
from spotfare._io.yaml_files import read_yaml
from spotfare.planning.example.write import write_example
from spotfare.planning.settings import plan_settings
from spotfare.study.settings import StudySettings

NUMBER = re.compile(r"\d[\d,]*(?:\.\d+)?")
DATE = re.compile(r"(?:[A-Z][a-z]+day )?\d{4}-\d\d-\d\d")
OF_STUDIES = ("configuration", "experiments", "tutorial-study")
YAML = [
    pytest.param(page.stem, block.text, id=f"{page.stem}-{number}")
    for page in sorted((ROOT / "docs").glob("*.md"))
    for number, block in enumerate(blocks(page))
    if block.language == "yaml"
]


def is_like(shown, printed):
    """Dates move with the day, and figures a little with the machine or the roster's key."""
    lines = [DATE.sub("", " ".join(line.split())) for line in (shown, printed)]
    if len({NUMBER.sub("#", line) for line in lines}) > 1:
        return False
    ours, theirs = ([float(n.replace(",", "")) for n in NUMBER.findall(line)] for line in lines)
    return theirs == pytest.approx(ours, rel=0.1)


def test_a_line_is_like_another_but_for_dates_and_small_changes():
    assert is_like("Monday 2026-11-23: 5.3% of 1,000", "Tuesday 2027-01-05: 5.4% of 990")
    assert not is_like("5.3% evade", "6.3% evade")
    assert not is_like("5.3% evade", "5.3% pay")


@pytest.mark.parametrize(("name", "outputs"), [("planner", 5), ("study", 4)])
def test_a_tutorial_prints_what_it_shows(name, outputs, tmp_path):
    found = list(follow(ROOT / f"docs/tutorial-{name}.md", tmp_path))
    assert len(found) == outputs
    for shown, said in found:
        for line in filter("…".__ne__, shown.splitlines()):
            assert any(is_like(line, own) for own in said.splitlines()), f"{line}\n\n{said}"


def test_the_readme_goes_from_an_empty_folder_to_a_month_of_duties(tmp_path):
    list(follow(ROOT / "README.md", tmp_path))
    assert "Sampleton" in (tmp_path / "town/README.txt").read_text()
    assert (tmp_path / "town/week/report.html").exists()
    assert len(list(tmp_path.glob("town/duties/*-team-*.html"))) > 30


@pytest.mark.parametrize(("page", "text"), YAML)
def test_a_yaml_block_fits_its_schema_and_is_accepted(page, text, tmp_path):
    (tmp_path / "block.yaml").write_text(text)
    settings = read_yaml(tmp_path / "block.yaml")
    kind = "study" if page in OF_STUDIES else "plan"
    schema = json.loads((ROOT / f"config/{kind}.schema.json").read_text())
    jsonschema.validate(json.loads(json.dumps(yaml.safe_load(text), default=str)), schema)
    if kind == "study":
        checked(StudySettings, settings)
    else:
        lacking = {"teams": 1, "sites.type": "patrol", "areas": "areas.csv"}
        plan_settings({} if "shifts" in settings else lacking, settings)


@pytest.mark.parametrize(
    "today", [dt.date(2026, 12, 25), dt.date(2028, 2, 28), dt.date(2031, 6, 1)]
)
def test_the_example_is_in_force_on_the_day_that_it_is_made(today, tmp_path):
    write_example(tmp_path, today)
    log = pd.read_csv(tmp_path / "log.csv", parse_dates=["date"])["date"].dt.date
    assert today - dt.timedelta(9) < log.max() < today
    for date in (log.min(), today, today + dt.timedelta(90)):
        assert spotfare.Network.from_gtfs(tmp_path / "gtfs.zip", date).warnings == ()
    assert b"invented" in zipfile.ZipFile(tmp_path / "gtfs.zip").read("agency.txt")


def test_the_example_replaces_nothing(cli, tmp_path):
    (tmp_path / "week.yaml").write_text("mine")
    status, said = cli("example", tmp_path)
    assert (status, "no empty folder" in said) == (2, True)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]

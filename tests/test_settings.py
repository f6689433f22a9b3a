import datetime as dt
import json
from pathlib import Path

import jsonschema
import pytest
import settings_pages
import yaml

from spotfare import SpotfareError
from spotfare._io.dates import parse_date
from spotfare._io.settings import checked, fields_of
from spotfare._io.yaml_files import read_yaml
from spotfare.planning.settings import PlanSettings
from spotfare.study.settings import StudySettings, scenario_settings

ROOT = Path(__file__).parents[1]


@pytest.fixture(params=["our reader", "Snakemake's reader"])
def study(request, tmp_path):
    def load(text):
        (tmp_path / "c.yaml").write_text(text)
        ours = request.param == "our reader"
        return checked(
            StudySettings, read_yaml(tmp_path / "c.yaml") if ours else yaml.safe_load(text)
        )

    return load


def test_the_shipped_file_spells_out_the_defaults(study):
    text = (ROOT / "config/config.yaml").read_text()
    assert study(text) == StudySettings()


def test_the_configuration_the_schemas_and_the_manual_are_as_the_settings_say():
    files = settings_pages.generated()
    stale = [path.name for path, text in files.items() if path.read_text("utf-8") != text]
    assert stale == [], "run `make settings`"
    manual = "".join(text for path, text in files.items() if path.suffix == ".md")
    assert [key for key in fields_of(PlanSettings) if f"| `{key}` |" not in manual] == []
    page = settings_pages.ROOT / "docs/study-settings.rst"
    assert "literalinclude:: ../config/config.yaml" in page.read_text()


def test_the_schemas_accept_our_own_files_and_refuse_a_slip():
    study, plan = (
        json.loads((ROOT / f"config/{name}.schema.json").read_text()) for name in ("study", "plan")
    )
    for file in (ROOT / "config").glob("*.yaml"):
        jsonschema.validate(yaml.safe_load(file.read_text()), study)
    rules = {"off_limits": "Markt", "lines": [{"line": 248, "at_least": 0.2}]}
    jsonschema.validate({"fares.fine": 9, "network": {"window": "7:00-9:00"}, "rules": rules}, plan)
    for slip in ({"tems": [1]}, {"paths": {"k": 0}}, {"solver": {"name": "cplex"}}):
        with pytest.raises(jsonschema.ValidationError):
            jsonschema.validate(slip, study)


def test_values_mean_what_was_typed(study):
    settings = study(
        "network: {window: [9:30, 16:00], date: 20210323, radius_km: null}\n"
        "Solver: {tolerance: 1e-5, Name: HiGHS}\nteams: [3, 1, 3]\nfares:\npaths.k: 4"
    )
    assert settings.network.window == ("09:30", "16:00")
    assert (settings.network.date, settings.network.radius_km) == (dt.date(2021, 3, 23), None)
    assert (settings.solver.tolerance, settings.solver.name) == (1e-5, "highs")
    assert (settings.teams, settings.fares.fine, settings.paths.k) == ([1, 3], 75, 4)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("team: [1]", "unknown key 'team'. Did you mean 'teams'"),
        ("fares: {fien: 3}", "fares: unknown key 'fien'. Did you mean 'fine'"),
        ("fine: 3", "Did you mean 'fares.fine'"),
        ("teams: [1, -2]", "teams: should be greater than or equal to 0, not '?-2"),
        ("teams: []", "teams: should list at least one"),
        ("teams: [1.5]", "teams: should be a valid integer"),
        pytest.param(f"instances: {list(range(20_000))}", "20,000 of them", id="20,000 instances"),
        ("instances: 5", "instances: should be a list"),
        ("fares: {fine: 1.5}", r"the fine \(1.5\) must be above the ticket price"),
        ("fares: {fine: .inf}", "fares.fine"),
        ("fares: 3", "fares: should hold keys and values"),
        ("demand: {passengers: [1, 99999999999999999999]}", "demand.passengers: should be less"),
        ("sites: {checks: [1, 99999999999999999999]}", "sites.checks: should be less"),
        ("paths: {k: true}", "paths.k"),
        ("sites: {checks: [5, 3]}", r"should be \[least, most\]"),
        ("network: {date: 03/04/2021}", "ambiguous. Write 2021-03-04 or 2021-04-03"),
        ("network: {window: ['16:00', '16:00']}", "must last more than 0"),
        ("network: {modes: [buss]}", "Did you mean 'bus'"),
        ("site_types: [edges]", "'edge' or 'district'"),
    ],
)
def test_bad_settings(study, text, message):
    with pytest.raises(SpotfareError, match=message):
        study(text)


@pytest.mark.parametrize(
    "text",
    [
        "2021-03-23",
        "20210323",
        "20210323.0",
        "23.03.2021",
        "23/03/2021",
        "3/23/2021",
        " 23 Mar 2021",
    ],
)
def test_date_spellings(text):
    assert parse_date(text) == dt.date(2021, 3, 23)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings_and_ids_that_look_like_other_things(tmp_path, encoding):
    text = "teams: 1\r\nrules:\r\n\toff_limits: [007, no, Süd]\r\n"
    (tmp_path / "c.yaml").write_bytes(text.encode(encoding))
    assert checked(PlanSettings, read_yaml(tmp_path / "c.yaml")).rules.off_limits == [
        "007",
        "no",
        "Süd",
    ]


def multiplied(form):
    """Twelve lines of YAML that stand for 10 ** 12 values."""
    lines = [f"a{n}: &a{n} " + form.format(", ".join([f"*a{n - 1}"] * 10)) for n in range(1, 13)]
    return "\n".join(["a0: &a0 {x: 1}", *lines])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("seed: 1\nseed: 2", "line 2.*given twice"),
        ("a: [1\nb: 2", "line 2"),
        ("- 1", "key: value"),
        pytest.param("a: " + "[" * 5000 + "]" * 5000, "over 40 levels", id="deep"),
        pytest.param("a." * 500 + "a: 1", "over 40 levels", id="dotted"),
        ("a: &a [*a]", "over 40 levels"),
        pytest.param(multiplied("[{}]"), "over 200,000 values", id="aliases"),
        pytest.param(multiplied("{{<<: [{}]}}"), "over 200,000 values", id="merged"),
    ],
)
def test_bad_yaml(tmp_path, text, message):
    (tmp_path / "c.yaml").write_text(text)
    with pytest.raises(SpotfareError, match=message):
        read_yaml(tmp_path / "c.yaml")


@pytest.mark.parametrize(
    ("name", "overrides", "message"),
    [
        ("../up", {}, "cannot name a folder"),
        ("low", {"fares": {"fine": 1}}, "in scenario 'low': fares"),
        ("sharp", {"figures": {"dpi": 300}}, "applies to the whole study"),
    ],
)
def test_bad_scenarios(name, overrides, message):
    with pytest.raises(SpotfareError, match=message):
        scenario_settings(StudySettings(), name, overrides)

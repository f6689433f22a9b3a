"""What teams bring back."""

import json

import numpy as np
import openpyxl
import pandas as pd
import pytest

import feeds
import spotfare as sf
from counts import SHARED, needs_shared
from spotfare.planning.review import rates


@pytest.fixture
def review(cli, tmp_path):
    def run(records, *options):
        if isinstance(records, str):
            (tmp_path / "log.csv").write_text(records.replace("|", "\n"))
            records = tmp_path / "log.csv"
        status, said = cli("review", records, "--json", *options)
        return said if status else json.loads(said)

    return run


@needs_shared
def test_a_real_log(review):
    found = review(SHARED / "records/rides.csv")
    assert (found["checks"], found["checked"], found["evaders"]) == (941, 11_512, 425)
    assert len(found["by_line"]) == 12


@needs_shared
def test_the_known_logs(review):
    right = pd.read_csv(SHARED / "cases/logs/expected.csv", index_col="file")
    assert len(right) == 5
    for name, figures in right.iterrows():
        found = review(SHARED / "cases/logs" / name)
        assert [found[key] for key in right] == list(figures), name


def simulated(rng, rides, group, first_line=1):
    """Rides on 12 lines of unlike loads. Evaders are 4%, and come in groups of this mean size."""
    line = rng.choice(12, rides, p=np.arange(1, 13) / 78)
    parties = rng.negative_binomial(2, 2 / (2 + (3 + line * 2) / group))
    evading = rng.binomial(parties, 0.04 * np.where(line == 11, first_line, 1))
    sizes = [
        n + rng.negative_binomial(np.maximum(n, 1e-9), 1 / group)
        for n in (evading, parties - evading)
    ]
    return pd.DataFrame({"line": line, "checked": sum(sizes), "evaders": sizes[0]})


@pytest.mark.parametrize(("rides", "group"), [(60, 2), (300, 1), (300, 3), (1000, 2)])
@pytest.mark.slow
def test_intervals_cover_and_like_lines_are_seldom_named(rides, group):
    rng = np.random.default_rng(rides + group)
    whole, by_line, named = [], [], []
    for _ in range(1500):
        records = simulated(rng, rides, group)
        found = rates.rate_found(records, rates.common_effect(records))
        whole.append(found["low_pct"] <= 4 <= found["high_pct"])
    for _ in range(80):
        records = simulated(rng, rides, group)
        lines = rates.rates_by(records, "line")
        by_line += [*((lines["low_pct"] <= 4) & (lines["high_pct"] >= 4))]
        named.append(any(rates.standing_out(records, lines)))
    assert np.mean(whole) >= 0.93
    assert 0.93 <= np.mean(by_line) < 0.999
    assert np.mean(named) <= 0.07


def test_a_line_with_thrice_the_rate_is_named():
    records = simulated(np.random.default_rng(1), 1000, 2, first_line=3)
    assert rates.standing_out(records, rates.rates_by(records, "line"))[11] == "higher"


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_a_duty_sheet_goes_out_and_comes_back(cli, review, town, tmp_path, ending):
    settings = {"sites.type": "patrol", "patrol.passengers": 500, "demand.passengers": 4000}
    sf.make_plan(town, teams=2, settings=settings).save(tmp_path / "plan")
    path = tmp_path / f"sheet.{ending}"
    cli("roster", tmp_path / "plan", "--start", feeds.DATE, "--days=8", "--out", path)
    sheet = pd.read_csv(path) if ending == "csv" else pd.read_excel(path)
    assert sheet[["checked", "evaders"]].isna().all(axis=None)
    if ending == "xlsx":
        page = openpyxl.load_workbook(path).active
        shown = [c.value for c in page[1] if not page.column_dimensions[c.column_letter].hidden]
        assert ("trip_id" in shown, "fallback" in shown, shown[-1]) == (False, True, "evaders")
        assert page.freeze_panes == "D2"
    due = sheet.loc[(sheet["action"] == "check") & (sheet["date"].astype(str) < "2021-03-30")]
    made = due.loc[due["leg"] > 2]
    sheet.loc[made.index, ["checked", "evaders"]] = [10, 1]
    twice = pd.concat([sheet, sheet])
    twice.to_csv(path, index=False) if ending == "csv" else twice.to_excel(path, index=False)
    found = review(path, "--plan", tmp_path / "plan")
    assert (found["planned_checks"], found["planned_checks_made"]) == (len(due), len(made))
    assert [week["week"] for week in found["by_week"]] == ["2021-03-22", "2021-03-29"]
    minutes = (
        pd.to_timedelta(made["arrives"] + ":00") - pd.to_timedelta(made["departs"] + ":00")
    ).mean().total_seconds() / 60
    assert found["passengers_per_minute"] == pytest.approx(10 / minutes)
    share = 100 * 10 * len(made) / 5 / 4000
    assert found["next_plan"].startswith(f"--observed-teams 2 --observed-inspection {share:.3g} ")
    status, said = cli("survey", "evaluate", tmp_path / "plan", path)
    assert (status, "spotfare review" in said) == (2, True)


def test_a_log_of_ones_own_keeps_no_names(cli, tmp_path):
    log = "Tag;Wer;Trupp;Linie;Gezählt;Ohne\n23.03.2021;Secret;Hidden;<b>=1;1.200;30\n"
    log += "24.03.2021;Secret;Hidden;<B>=1;80;\nSumme;;;;1.280;30\n"
    (tmp_path / "log.csv").write_text(log, "cp1252")
    roles = {
        "date": "tag",
        "team": "Trupp",
        "line": "Linie",
        "checked": "Gezählt",
        "evaders": "Ohne",
    }
    options = [f"--column={role}={heading}" for role, heading in roles.items()]
    status, said = cli("review", tmp_path / "log.csv", *options, "--out", tmp_path / "r.html")
    page, figures = ((tmp_path / f"r.{ending}").read_text() for ending in ("html", "json"))
    assert (status, json.loads(figures)["checked"], len(json.loads(figures)["by_line"])) == (
        0,
        1280,
        1,
    )
    assert "&lt;b&gt;=1" in page
    for text in (said, page, figures):
        assert "not the evasion rate" in text
        assert "Secret" not in text
        assert "Hidden" not in text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b|1,2", "no column 'checked'. Its headings are 'a', 'b'. Name one with --column"),
        ("checked,evaders|5,1|2,3", "row 3: it needs whole numbers, and no more evaders"),
        ("checked,evaders|5,1|,3", "row 3: it has evaders but none checked"),
        ("checked,evaders|0,0", "nobody was checked"),
        ("date,checked,evaders|03/04/2021,5,1", "--date-order"),
        ("date,checked,evaders|soon,5,1", "row 2, column 'date'"),
        ("date,team,leg,checked,evaders|2021-03-23,1,4,5,1|2021-03-23,1,4,6,1", "other counts"),
        ("date,checked,evaders|2021-03-23,5,1|2021-03-23,6,1|,3,0", "--fill-down date"),
    ],
)
def test_bad_records(review, text, message):
    assert message in review(text)


def test_slips_in_a_log_change_no_option(review):
    log = "date,line,team,departs,arrives,checked,evaders|2021-03-01,1,Red,23:55,00:05,20,2"
    log += "|2021-03-01,1,red ,10:10,10:09,20,1|2021-03-01,1,RED,12:55,1:05,20,1"
    found = review(f"{log}|2021-03-01,Subtotal,,,,60,4")
    assert found["checked"] == 60
    assert found["next_plan"] == "--observed-teams 1"
    assert found["passengers_per_minute"] == 2
    assert "2 rows that ended before the start, such as row 3" in found["notes"][1]


LOG = "date,line,checked,evaders|2021-03-01,1,20,2|2021-03-01,2,30,1|2021-03-02,1,40,0"


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (f"{LOG}|,,80,3", "not the sum of the others"),
        (f"{LOG}|Total March,,81,3", "not the sum of the others"),
        (f"{LOG}|2021-03-01,All lines,51,3", "the total of others"),
        (f"{LOG}|,,-,-", "no number checked"),
        (
            "check_id,who,checked,evaders|1,a,20,2|1,b,20,2|2,a,30,1|3,a,40,0",
            "with the same 'check_id'",
        ),
    ],
)
def test_rows_that_are_no_checks_are_left_out_with_a_note(review, text, note):
    found = review(text)
    assert (found["checks"], found["checked"], found["evaders"]) == (3, 90, 3)
    assert note in " ".join(found["notes"])


def test_a_row_that_cannot_be_read_comes_with_advice(review):
    assert "--leave-out date=Average" in review(f"{LOG}|Average,,30,1")
    assert review(f"{LOG}|Average,,30,1", "--leave-out", "date=Average")["checked"] == 90

"""Every column of a ridership file has a fate, and no wrong total passes in silence."""

import datetime as dt
import itertools
import json
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings

import spotfare as sf
import toys
from counts import SHARED, Reader, needs_shared, rows
from studies import Folder

OD = "origin,destination,passengers"


@pytest.fixture(scope="module")
def reader(tmp_path_factory):
    return Reader(tmp_path_factory.mktemp("columns"))


@needs_shared
def test_the_known_cases(cli, monkeypatch):
    cases = sorted(SHARED.glob("cases/*/*/expected.jsonl"))
    assert len(cases) >= 40
    for file in cases:
        monkeypatch.chdir(file.parent)
        feed = "feed" if (file.parent / "feed").exists() else SHARED / "cases/clean/feed"
        for right in map(json.loads, file.read_text().splitlines()):
            found = json.loads(cli("check", feed, *right["options"], "--json")[1])
            said = " ".join(own["message"] for own in found["problems"] if own["effect"] != "note")
            names = right.get("refusal_names" if found["status"] == "error" else "warning_names")
            passengers = found["demand"] and found["demand"]["passengers"]
            is_right = passengers == pytest.approx(right.get("passengers", -1))
            assert is_right or (names and names in said), (file, said)


@pytest.mark.parametrize(
    ("heading", "values"),
    [
        ("month", ["1", "2"]),
        ("FiscalYear", ["a", "b"]),
        ("time_period_name", ["EARLY", "LATE"]),
        ("period", ["1", "2"]),
        ("day", ["1", "2"]),
        ("Erhebungsjahr", ["x", "y"]),
        ("date", ["2021-02-01", "2021-03-01"]),
        ("date", ["2021-03-31", "2021-04-30"]),
        ("x", ["2019", "2020"]),
        ("x", ["Fall 2019", "Spring 2020"]),
        ("x", ["Jan-21", "Feb-21"]),
        ("x", ["202102", "202103"]),
        ("x", ["AM Peak", "PM Peak"]),
        ("week", ["23.03.2021", "30.03.2021"]),
        ("start_date", ["2021-03-02", "2021-03-16"]),
        ("x", list(map(str, range(5, 24)))),
    ],
)
def test_a_column_like_time_is_refused_with_an_option_that_settles_it(reader, heading, values):
    content = rows(f"{OD},{heading}", "A,D,10,{}", *values)
    said = reader.refusal(content)
    assert f"'{heading}' ('{values[0]}'" in said
    assert reader.total(content, re.search(r"--only ('.*?'|[^, ]+?)(?=,|\. )", said)[0]) == 10
    assert reader.total(content, f"--add-up {heading}") == 10 * len(values)


def test_the_fates(reader):
    header = "row,origin,name,destination,Route,route_name,load,colour,passengers"
    content = rows(header, "{},A,Alder,D,{},Way {},{},{},10", (1, 1, 1, 7, "r"), (2, 2, 2, 9, "r"))
    fates = {c["heading"]: c["fate"] for c in reader.read(content).columns}
    assert fates == dict.fromkeys(header.split(","), "passed over") | {
        "origin": "used as origin",
        "destination": "used as destination",
        "Route": "used as line",
        "passengers": "used as passengers",
    }
    assert (reader.total(content), reader.doubts(content)) == (20, "")
    content += "|3,A,Alder,D,2,Way 2,9,g,10"
    assert "'colour' ('r', 'g') were added up" in reader.doubts(content)
    assert reader.doubts(content, "--add-up Colour") == ""
    assert reader.total(content, "--only colour=G --only colour=r --only route=02") == 20
    assert "no row has 'b' under 'colour' ('r', 'g')" in reader.refusal(content, "--only colour=b")
    assert "no column 'hue'. Its headings are 'row'" in reader.refusal(content, "--add-up hue")


@pytest.mark.parametrize(
    ("content", "total", "doubt"),
    [
        (f"{OD},ticket|A,D,7,Adult|A,D,3,Child|A,D,10,Total|B,C,5,Total", 15, ""),
        (f"{OD},ticket|A,D,7,Adult|A,D,3,Child|A,D,10,All tickets", 10, ""),
        (f"{OD},ticket|A,D,7,Adult|A,D,3,Child|A,D,10,", 10, ""),
        (f"{OD},ticket|A,D,5,Adult|A,D,3,Child|A,D,2,Senior", 10, "--leave-out ticket=Adult"),
        (f"{OD},direction|A,D,5,0|A,D,5,1", 10, ""),
        (f"{OD},ticket|A,D,70,Adult|A,D,30,All day pass", 100, ""),
        (f"{OD},ticket|A,D,70,Adult|A,D,100,Total", 70, "'Total' under 'ticket', were left out"),
        (f"{OD},month|A,D,10,2021-03", 10, "'month'"),
        (f"{OD},Tag|A,D,10,2021-03-23|B,C,5,2021-03-27", 15, "--column date=Tag"),
        ("stop_id,trips,boardings|A,4,150|D,4,0", 150, ""),
        ("stop_id,trips,fares|A,4,150|D,4,0", 8, "'trips' was taken for passengers"),
        ("stop_id,ridership,boardings|A,9,5|D,9,5", 18, "--column passengers=boardings"),
        ("stop_id,total_ons,num_days|A,600,60|D,100,20", 15, ""),
        ("stop_id,avg_ons,num_days|A,10,60|D,5,20", 15, ""),
        ("month,,A,D|2021-03,A,0,4|2021-03,D,6,0", 10, "'month'"),
    ],
)
def test_totals_and_doubts(reader, content, total, doubt):
    assert reader.total(content) == total
    assert doubt in reader.doubts(content) if doubt else not reader.doubts(content)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("stop_id,ons,days|A,600,60|D,0,60", "", "--column days=days"),
        (f"{OD},day_type,season|A,D,1,weekday,Fall|A,D,1,weekday,Spring", "", "'season'"),
        ("Wo,Ein|Q,5", "", "'Wo', 'Ein'. Say which .* --column stop=Wo"),
        ("Halt,Ein|A,5", "--column stop=Halt", "--column passengers=Ein"),
        ("Halt,Ein|A,5", "--column stop=Stop", "no column 'Stop'. Its headings are 'Halt'"),
        (f"{OD},t|A,D,1,soon", "--column time=t", "'soon' is not a time"),
        (f"{OD}|A,D,1", "--mean-trip-km 2", "leave out --mean-trip-km"),
        (",A,D|A,0,1|D,1,0|,A,D|A,0,2|D,2,0", "", "several matrices"),
        ("year,,A,D|2019,A,0,1|2019,D,1,0|2020,A,0,2|2020,D,2,0", "", "'year'"),
        (
            rows(f"{OD},hour", "A,D,{},{}", *((9000 + 7 * h, h) for h in (15, 16, 17))),
            "",
            "counter",
        ),
        (rows(f"{OD},hour", "A,D,{},{}", *((h * h, h) for h in range(24))), "", "counter"),
    ],
)
def test_refusals(reader, content, options, message):
    assert re.search(message, reader.refusal(content, options))


def test_a_rise_that_is_real_can_be_vouched_for(reader):
    content = rows(f"{OD},hour", "A,D,{0},{0}", *range(24))
    assert reader.total(content, "--add-up passengers") == 33


SEASONS = pd.DataFrame({"Von": "A", "Nach": "D", "n": [9, 2300], "S.Jahr": [2020, 2021]})
READING = {
    "columns": {"origin": "von", "destination": "Nach", "passengers": "n"},
    "only": {"S.Jahr": 2021},
    "days_counted": 23,
}


@pytest.mark.slow
def test_the_options_work_alike_in_a_game_a_plan_and_a_study(reader, cli, tmp_path):
    assert sf.Game(reader.network, SEASONS, reading=READING).demand["passengers"].tolist() == [100]
    SEASONS.to_csv(tmp_path / "od.csv", index=False)
    columns = [f"--column={role}={heading}" for role, heading in READING["columns"].items()]
    options = ["--demand", tmp_path / "od.csv", *columns, "--only=S.Jahr=2021", "--days-counted=23"]
    said = cli("check", reader.feed, *options)[1]
    assert re.search(r"S.Jahr +kept where it is '2021'", said)
    assert re.search(r"2,309.0 +All rows.*\n +2,300.0 +The rows chosen.*\n +100.0 +On a mean", said)
    assert "5.3 for each vehicle trip" in said
    assert cli("plan", reader.feed, "--teams=1", *options, "--out", tmp_path / "plan")[0] == 0
    assert sf.load_plan(tmp_path / "plan").summary["passengers"] == pytest.approx(100)
    assert re.search(r"(?s)2,309.*2,300.*kept where", (tmp_path / "plan/report.html").read_text())
    network = {"feed": str(reader.feed), "radius_km": None}
    study = Folder(tmp_path, network=network, demand={"file": "od.csv", **READING})
    study.run("results/network/pairs.parquet", "--cores=1")
    pairs = pd.read_parquet(tmp_path / "results/network/pairs.parquet")
    assert pairs["passengers"].tolist() == [100]


def test_warnings_reach_the_terminal_the_first_page_and_python(reader, cli, tmp_path):
    table = pd.DataFrame({"from": "A", "to": "D", "riders": [5000, 900], "<hue>": ["r", "g"]})
    table.to_csv(tmp_path / "od.csv", index=False)
    options = ["--demand", tmp_path / "od.csv", "--out", tmp_path / "plan"]
    said = cli("plan", reader.feed, "--teams=1", *options)[1]
    first_page = (tmp_path / "plan/report.html").read_text().partition("</section>")[0]
    for text in (said, first_page.replace("&lt;hue&gt;", "<hue>")):
        assert "<hue>" in text
        assert "311 passengers for each vehicle trip" in text
    assert "<hue>" not in first_page
    with pytest.warns(UserWarning, match="<hue>|vehicle trip") as warned:
        sf.Game(reader.network, table)
    assert len(warned) == 2


DAYS = [dt.date(2021, 3, 15) + dt.timedelta(day) for day in range(10)]


@settings(max_examples=20)
@given(toys.seeds)
def test_any_sample_of_like_trips_gives_back_all_of_them(reader, seed):
    rng = np.random.default_rng(seed)
    ways = {"AD": range(4), "DA": range(4, 8), "EF": range(8, 12), "FE": range(12, 16)}
    lines = ["service_date,trip_id,stop_id,record_use,boardings,alightings"]
    truth = 0
    for (on, off), trips in ways.items():
        riders = rng.integers(1, 60)
        truth += 4 * riders
        runs = list(itertools.product(DAYS[:5], trips))
        for at, (day, trip) in enumerate(rng.permutation(runs)[: rng.integers(1, 20)]):
            counts = (
                [f"0,{riders},0", f"0,0,{riders}"] if not at or rng.random() < 0.8 else ["1,,"] * 2
            )
            lines += [f"{day},t{trip},{on},{counts[0]}", f"{day},t{trip},{off},{counts[1]}"]
        lines.append(f"{DAYS[5]},t{trips[0]},{on},0,999,0")
    assert reader.total("|".join(lines)) == truth


@pytest.mark.parametrize(
    ("content", "heading"),
    [
        ("stop_id,direction,count|A,IN,5|A,OUT,4|B,IN,5", "direction"),
        ("stop_id,boardings,boardings_rear|A,5,1|B,5,2", "boardings_rear"),
        ("card_id,origin,destination,party_size|1,A,B,4|2,A,B,2", "party_size"),
        (f"{OD},07:00,16:00|A,B,5,2,3", "16:00"),
        (f"{OD},time,timezone|A,B,5,16:31,UTC", "timezone"),
    ],
)
def test_a_column_that_could_change_the_total_is_named(reader, content, heading):
    assert f"'{heading}'" in reader.doubts(content)


def hourly(first, hours, form="%Y-%m-%d %H:%M"):
    stamps = pd.date_range(first, periods=hours, freq="h").strftime(form)
    return rows(f"{OD},timestamp", "A,B,10,{}", *stamps)


def test_days_that_a_file_covers_in_part(reader, tmp_path):
    assert not reader.doubts(hourly("2021-03-02", 48))
    assert "starts on 2021-03-02" in reader.doubts(hourly("2021-03-02 17:00", 31))
    assert "ends on 2021-03-03" in reader.doubts(hourly("2021-03-02", 36))
    # 16:00 UTC lies in the middle of the window, so the first date has half of it, as has the last.
    assert reader.total(hourly("2021-03-02 16:00", 48, "%Y-%m-%dT%H:%MZ")) == 20


def test_a_call_after_the_window_is_not_counted_for_its_trip(tmp_path):
    early = Reader(tmp_path, window="16:00-16:01")
    calls = rows("trip_id,stop_id,boardings", "t0,{},{}", ("A", 3), ("B", 1000), ("C", 1000))
    assert early.total(calls) == 3

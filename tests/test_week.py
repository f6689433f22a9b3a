"""A working week, directions at the kerb, clocks, and the day that goes wrong."""

import datetime as dt
import json
import re
import shutil
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import vobject

import feeds
import spotfare as sf
from duty_checks import Feed, Terms, check_sheet, read_sheet
from spotfare.planning.roster.key import Key, write_key
from test_damage import clean

QUICK = {"fares": {"ticket": 3, "fine": 30}, "patrol": {"passengers": 600, "check_minutes": 2}}
WEEK = {
    "shifts": {
        "early": {
            "window": "15:00-18:00",
            "days": "mon-fri",
            "teams": ["Red", "<b>Blue"],
            "break_minutes": 20,
        },
        "Late.1": {"window": "17:00-19:00", "days": "mon-fri", "teams": ["Green"], "base": "009"},
        "saturday": {"window": "16:00-18:00", "days": "sat", "teams": ["red"]},
    },
    "patrol": QUICK["patrol"]
    | {"base": "006", "break_at": ["006", "001"], "longest_wait_minutes": 15},
    "rules": {
        "off_limits": [
            "012",
            {"place": "003", "hours": "16:00-17:00"},
            {"line": "X5", "dates": "2021-03-08..2021-03-09"},
        ],
        "lines": [{"line": "4", "at_least": 4}],
    },
}
FIXED = Key(bytes(range(32)))


def weekly_town():
    """Fridays lack a few trips and have another's ids for some. The 17th runs as a Saturday."""
    files = feeds.town()
    (week,) = files["calendar.txt"]
    off = dict.fromkeys(list(week)[1:8], 0)
    files["calendar.txt"] += [
        week | {"service_id": "school", "friday": 0},
        week | off | {"service_id": "friday", "friday": 1},
        week | off | {"service_id": "saturday", "saturday": 1},
    ]
    changes = {"week": 2, "school": 2, "saturday": 1}
    files["calendar_dates.txt"] = [
        {"service_id": s, "date": 20210317, "exception_type": n} for s, n in changes.items()
    ]
    copies = {}
    (line_4,) = (r["route_id"] for r in files["routes.txt"] if r["route_short_name"] == "4")
    for number, trip in enumerate(list(files["trips.txt"])):
        trip["service_id"] = "week" if number % 10 > 1 or number % 20 == 11 else "school"
        on_saturday = number % 3 == 0 and trip["route_id"] != line_4
        services = ["friday"] * (number % 10 == 0) + ["saturday"] * on_saturday
        copies[trip["trip_id"]] = [f"{trip['trip_id']}-{service}" for service in services]
        files["trips.txt"] += [
            trip | {"trip_id": f"{trip['trip_id']}-{s}", "service_id": s} for s in services
        ]
    calls = list(files["stop_times.txt"])
    files["stop_times.txt"] += [
        call | {"trip_id": id_} for call in calls for id_ in copies[call["trip_id"]]
    ]
    return files


@pytest.fixture(scope="module")
def feed(tmp_path_factory):
    return feeds.write(tmp_path_factory.mktemp("week") / "town.zip", weekly_town())


@pytest.fixture(scope="module")
def week(feed):
    return sf.make_plan(feed, settings=QUICK | WEEK)


@pytest.fixture
def roster(cli, tmp_path):
    """Run the command on a plan, with a fixed key. Gives its rows, if any, and what it said."""
    write_key(tmp_path / "plan.key", FIXED)

    def run(plan, *options, out="r.csv", start="2021-03-01"):
        plan.save(tmp_path / "plan")
        where = ["--out", tmp_path / out, "--overwrite", "--start", start]
        status, said = cli("roster", tmp_path / "plan", *where, *options)
        return (read_sheet(tmp_path / out) if not status and out == "r.csv" else None), said

    return run


def terms_of(feed):
    shared = Terms((), check=2, base="006", break_at=("006", "001"), wait=15)
    shared = replace(
        shared,
        closed=(("012", 0, 24), ("003", 16, 17)),
        no_lines=(("X5", "2021-03-08", "2021-03-09"),),
    )
    own = {
        "early": {"window": ("15:00", "18:00"), "pause": 20},
        "Late.1": {"window": ("17:00", "19:00"), "base": "009"},
        "saturday": {"window": ("16:00", "18:00")},
    }
    # Only Saturday's thin timetable can force a longer wait.
    saturday = (dt.date(2021, 3, 6), own["saturday"]["window"])
    own["saturday"]["forced"] = Feed(feed).kerbs_with_gaps(*saturday, shared.wait)
    return {name: replace(shared, **terms) for name, terms in own.items()}


def test_four_weeks_keep_every_term(week, feed, roster):
    rows, said = roster(week, "--days=28")
    check_sheet(rows, Feed(feed), terms_of(feed))
    sheet = pd.DataFrame(rows)
    duties = sheet.groupby("date")["team_name"].unique().map(list)
    assert len(duties) == 24
    assert duties["2021-03-05"] == ["Red", "<b>Blue", "Green"]
    assert duties["2021-03-06"] == duties["2021-03-17"] == ["Red"]
    assert "Wed 2021-03-17 has another timetable, and gets these shifts: saturday" in said
    assert sheet["trip_id"].str.endswith("friday").any()
    assert (sheet["line"] == "X5").any()
    planned = [
        shift.table("hops").query("line == '4'")["probability"].sum() for shift in week.shifts
    ]
    assert planned[0] + planned[1] >= 4
    assert "Line '4' has buses in no shift with a team on Sat" in " ".join(week.summary["warnings"])
    firsts = sheet.query("shift == 'early' and leg == '1'")["trip_id"]
    assert firsts.value_counts(normalize=True).max() < 0.55
    costs = week.shifts[0].summary["patrol"]["costs_of_terms"]
    assert list(costs) == ["break_at", "longest_wait_minutes", "shuttle", "first_bus_share"]
    named = [set(shift.table("waits")["stop_id"]) for shift in week.shifts]
    assert named[0] == named[1] == set() < named[2] <= set(terms_of(feed)["saturday"].forced)
    assert roster(week, start="2021-03-03")[0] == [r for r in rows if r["date"] == "2021-03-03"]


def test_a_work_rule_costs_what_a_plan_without_it_gains(feed):
    network = sf.Network.from_gtfs(feed, "2021-03-01", "15:00-18:00")
    rules = WEEK["patrol"] | {"break_minutes": 20}

    def solved(**lifted):
        return sf.PatrolGame(network, None, sf.Shift(**rules | lifted), ticket=3, fine=30).solve(2)

    patrols = solved()
    costs = patrols.game.costs_of_terms(patrols)
    lifted = {"break_at": [], "longest_wait_minutes": None, "shuttle": True, "first_bus_share": 1}
    for rule, value in lifted.items():
        gained = patrols.evasion_pct - solved(**{rule: value}).evasion_pct
        assert costs[rule] == pytest.approx(gained, abs=1e-9), rule
    assert min(costs["break_at"], costs["shuttle"]) > 0.1


def test_the_checker_notices_broken_terms(week, feed, roster):
    rows, _ = roster(week, "--days=5")
    terms = terms_of(feed)
    for change in (
        {"wait": 3, "forced": ()},
        {"break_at": ("012",)},
        {"closed": (("007", 0, 24),)},
        {"no_lines": (("4", "2021", "2022"),)},
    ):
        with pytest.raises(AssertionError):
            check_sheet(rows, Feed(feed), terms | {"early": replace(terms["early"], **change)})


def test_pages_and_the_calendar(week, roster, tmp_path):
    roster(week, "--days=7", out="pages")
    (tmp_path / "pages/mine.html").write_text("mine")
    roster(week, "--days=2", out="pages", start="2021-03-12")
    pages = {file.name: file.read_text() for file in (tmp_path / "pages").iterdir()}
    overviews = pages.pop("supervisor-2021-03-01.html") + pages.pop("supervisor-2021-03-12.html")
    assert set(re.findall(r'href="(2[^"]*)"', overviews)) | {"mine.html"} == set(pages)
    assert len(pages) == 1 + 16 + 4
    assert "&lt;b&gt;Blue" in overviews
    assert "<b>Blue" not in overviews
    assert "Blue" not in pages["2021-03-12-1-early-team-1-red.html"]
    roster(week, "--team=red", out="pages", start="2021-03-12")
    assert len(list((tmp_path / "pages").iterdir())) == 23
    roster(week, "--days=7", out="r.ics")
    events = vobject.readOne((tmp_path / "r.ics").read_bytes().decode()).vevent_list
    assert len({event.uid.value for event in events}) == 16
    assert [event.dtstart.value.hour for event in events[:3]] == [15, 15, 17]


@pytest.mark.parametrize("at", ["15:07", "16:25", "16:55", "17:40"])
def test_a_resumed_duty(week, feed, roster, at):
    planned, _ = roster(week)
    options = ["--team=Red", "--from-stop=Gare 010é", f"--at={at}"]
    rows, _ = roster(week, *options)
    assert roster(week, *options)[0] == rows
    assert rows[0]["departs"] >= at
    terms = terms_of(feed)
    check_sheet(rows, Feed(feed), {"early": replace(terms["early"], resumed_at="010", wait=60)})
    (pause,) = (r for r in planned if r["team_name"] == "Red" and r["action"] == "break")
    assert sum(row["action"] == "break" for row in rows) == (pause["departs"] >= at)
    others = {
        (r["trip_id"], r["from_stop_id"])
        for r in planned
        if r["team"] != "1" and r["action"] == "check"
    }
    assert not others & {(r["trip_id"], r["from_stop_id"]) for r in rows if r["action"] == "check"}


def test_an_absent_team_changes_no_other_duty(week, roster):
    everyone, _ = roster(week, "--days=3")
    rows, said = roster(week, "--days=3", "--absent=RED")
    assert rows == [row for row in everyone if row["team_name"] != "Red"]
    without, with_all = map(
        float,
        re.search(r"([\d.]+)% evade on the shift 'early' rather than ([\d.]+)", said).groups(),
    )
    assert with_all < without < 25
    assert "no team 'Rad'. Did you mean 'Red'" in roster(week, "--absent=Rad")[1]
    assert "no shift at 09:00" in roster(week, "--team=Red", "--from-stop=006", "--at=09:00")[1]


@pytest.mark.parametrize(
    ("shifts", "message"),
    [
        (
            {"b": {"window": "17:00-19:00", "days": "fri", "teams": "red"}},
            "'Red' is in the shifts 'a' and 'b' at once, on Friday",
        ),
        ({"b": {"window": "22:00-16:30", "days": "sun", "teams": "Red"}}, "at once, on Monday"),
        (
            {"b": {"window": "16:00-18:00", "days": "sun", "teams": "X"}},
            "'b': .* nothing runs on any Sunday",
        ),
        ({"b": {"window": "16:00-18:00", "days": "sat", "teams": ["X", "x"]}}, "a team twice"),
    ],
)
def test_weeks_that_cannot_be_worked(feed, shifts, message):
    first = {"a": {"window": "16:00-18:00", "days": "mon-fri", "teams": ["Red"]}}
    with pytest.raises(sf.SpotfareError, match=message):
        sf.make_plan(feed, settings=QUICK | {"shifts": first | shifts})


@pytest.fixture
def ridden(roster, tmp_path):
    """Plan on some files, and hold ten days of duties against them."""

    def run(files, window="16:00-18:00", start="2021-03-01", date=None, **terms):
        feed = feeds.write(tmp_path / "feed.zip", files)
        settings = QUICK | {"sites.type": "patrol", "network.window": window}
        plan = sf.make_plan(feed, teams=2, date=date, settings=settings)
        rows, _ = roster(plan, "--days=12", start=start)
        check_sheet(rows, Feed(feed), Terms(window.split("-"), check=2, may_shuttle=True))
        roster(plan, "--days=12", start=start, out="pages")
        roster(plan, "--days=12", start=start, out="r.ics")
        pages = " ".join(page.read_text() for page in sorted((tmp_path / "pages").iterdir()))
        return pd.DataFrame(rows), " ".join(re.sub("<[^>]*>", "", pages).split())

    return run


def timed():
    files = clean()
    del files["frequencies.txt"], files["calendar_dates.txt"]
    return files


def test_signs_bays_walks_and_request_stops(ridden):
    files = timed()
    birch = files["stops.txt"][1]
    files["stops.txt"] += [
        birch | {"stop_id": "S"},
        birch
        | {
            "stop_id": "B7",
            "stop_lon": birch["stop_lon"] + 0.004,
            "parent_station": "S",
            "platform_code": 7,
        },
    ]
    birch |= {"parent_station": "S", "platform_code": 1}
    files["transfers.txt"] = [
        {"from_stop_id": "B", "to_stop_id": "B7", "transfer_type": 2, "min_transfer_time": 500}
    ]
    for call in files["stop_times.txt"]:
        on_line_2 = int(call["trip_id"][1:]) in range(8, 16)
        call["stop_id"] += "7" * (call["stop_id"] == "B" and on_line_2)
        call["stop_headsign"] = f"Past {call['stop_id']}" * on_line_2
        call["pickup_type"] = {"C": 2, "E": 3}.get(call["stop_id"], 0)
    sheet, pages = ridden(files, "16:00-17:35")
    walks = sheet.query("action == 'walk'")
    minutes = (
        pd.to_datetime(walks["arrives_at"]) - pd.to_datetime(walks["departs_at"])
    ).dt.seconds // 60
    assert dict(zip(walks["to_stop_id"], minutes, strict=True)) == {"B7": 9, "B": 5}
    assert set(sheet.query("line == '1'")["headsign"]) == {"towards Alder", "towards Dune"}
    for words in (
        "to Birch, bay 7",
        "Birch, bay 1",
        "ask the driver to let you board",
    ):
        assert words in pages
    be_at = re.findall(r"Be at .*? by (\d\d:\d\d)\.", pages)
    leaves = sheet.query("leg == '1'")["departs"]
    assert all(at < time for at, time in zip(be_at, leaves, strict=True))


def test_headways_get_no_invented_minutes(ridden):
    files = timed()
    period = {"start_time": "16:00:00", "end_time": "18:00:00", "headway_secs": 600}
    files["frequencies.txt"] = [
        {"trip_id": f"t{n}", "exact_times": int(n == 8)} | period for n in (0, 4, 8)
    ]
    sheet, pages = ridden(files)
    assert set(sheet.query("headway_minutes == '10'")["trip_id"]) == {"t0", "t4"}
    assert "The next bus, about every 10 minutes" in pages


def later(files, hours):
    files["calendar.txt"][0] |= {"saturday": 1, "end_date": 20501231}
    for call in files["stop_times.txt"]:
        for column in ("arrival_time", "departure_time"):
            call[column] = f"{int(call[column][:2]) + hours}{call[column][2:]}"
    return files


@pytest.mark.parametrize(
    ("date", "hours", "starts"),
    [
        ("2021-03-01", 8, "2021-03-02T00:00+01:00"),
        ("2021-03-27", 10, "2021-03-28T03:00+02:00"),
        ("2021-10-30", 11, "2021-10-31T02:00+01:00"),
        ("2040-07-02", 8, "2040-07-03T00:00+02:00"),
    ],
)
def test_past_midnight_and_when_the_clocks_change(ridden, tmp_path, date, hours, starts):
    sheet, pages = ridden(later(timed(), hours), f"{16 + hours}:00-{18 + hours}:00", date, date)
    first = sheet.iloc[0]
    assert (first["service_date"], first["date"]) == (date, starts[:10])
    assert first["departs_at"][:13] == starts[:13]
    assert f"{dt.date.fromisoformat(starts[:10]):%A %Y-%m-%d} Shift {starts[11:16]}" in pages
    event = vobject.readOne((tmp_path / "r.ics").read_bytes().decode()).vevent
    assert event.dtstart.value.timestamp() == dt.datetime.fromisoformat(starts).timestamp()


def test_a_stop_in_another_time_zone(ridden):
    files = timed()
    files["stops.txt"][0]["stop_timezone"] = "Europe/London"
    sheet, _ = ridden(files)
    assert sheet.query("from_stop_id == 'A'")["departs"].max() < "17:00"


def test_a_site_plan_warns_of_a_sunday(plan, roster):
    assert "made for a weekday, and the roster has 2 days of another" in roster(plan, "--days=7")[1]


def test_with_any_bit_flipped_a_roster_is_the_same_or_refused(week, tmp_path):
    week.save(tmp_path / "plan")
    write_key(tmp_path / "key", FIXED)
    rng = np.random.default_rng(0)
    files = sorted((tmp_path / "plan").iterdir())
    version = (tmp_path / "plan/summary.json").read_bytes().index(b'"format_version": 4') + 18
    flips = [(tmp_path / "plan/summary.json", version, bit) for bit in range(8)]
    for file in [*files, *[tmp_path / "plan/summary.json"] * 100]:
        flips.append((file, rng.integers(file.stat().st_size), rng.integers(8)))

    def duties(plan):
        return sf.make_roster(plan, start="2021-03-06", days=1, key=tmp_path / "key")

    issued = duties(week)
    refused = 0
    for file, at, bit in flips:
        content = bytearray(file.read_bytes())
        content[at] ^= 1 << bit
        file.write_bytes(content)
        try:
            opened = sf.load_plan(tmp_path / "plan")
        except sf.SpotfareError:
            refused += 1
        else:
            assert file.suffix in (".html", ".csv", ".geojson") or opened.summary == week.summary
            assert file.suffix != ".parquet"
            pd.testing.assert_frame_equal(duties(opened), issued)
        content[at] ^= 1 << bit
        file.write_bytes(content)
    assert len(issued)
    assert len(flips) > refused > len(flips) / 2


def test_a_plan_that_is_moved_asks_for_its_key(cli, plan, roster, tmp_path):
    roster(plan)
    shutil.move(tmp_path / "plan", tmp_path / "moved")
    command = ["roster", tmp_path / "moved", "--out", tmp_path / "m.csv", "--overwrite"]
    status, said = cli(*command)
    assert (status, "--new-key" in said, (tmp_path / "moved.key").exists()) == (2, True, False)
    assert "another key" not in cli(*command, "--key", tmp_path / "plan.key")[1]
    assert "earlier rosters had another key" in cli(*command, "--new-key")[1]


def test_rosters_at_once_share_one_key_and_its_periods(plan, tmp_path):
    def draw(days):
        options = {"start": "2021-03-01", "key": tmp_path / "key", "weekdays": "mon-fri"}
        return sf.make_roster(plan, days=days, balanced=True, **options).head(10)

    with ThreadPoolExecutor(4) as threads:
        first, *others = threads.map(draw, (10, 20, 30, 40))
    assert all(first.equals(other) for other in others)


@pytest.mark.parametrize(
    "change",
    [{"days": 0}, {"days": 1e400}, {"weekdays": []}, {"weekdays": [[1]]}, {"start": "0001-01-01"}],
)
def test_an_edited_key_is_refused(plan, roster, tmp_path, change):
    (tmp_path / "plan.key").unlink()
    roster(plan, "--balanced")
    key = json.loads((tmp_path / "plan.key").read_text())
    (tmp_path / "plan.key").write_text(json.dumps(key | {"periods": key["periods"] | change}))
    assert "not a roster key" in roster(plan, "--balanced")[1]


def test_what_a_killed_run_left_is_cleared(plan, tmp_path):
    (tmp_path / ".plan.0123abcd.partial").mkdir()
    plan.save(tmp_path / "plan")
    assert [path.name for path in tmp_path.iterdir()] == ["plan"]


def test_no_duty_is_resumed_where_it_could_not_be_ridden(week, roster):
    rows, said = roster(week, "--team=Red", "--from-stop=012", "--at=15:30")
    assert rows is None
    assert "off limits" in said


@pytest.mark.parametrize(
    ("window", "hours", "service_days"),
    [
        ("16:00-18:00", None, [3]),
        ("24:00-26:00", None, [2]),
        ("22:00-26:00", None, [2, 3]),
        ("24:00-26:00", "22:00-02:00", [3]),
        ("01:00-04:00", "22:00-02:00", [4]),
    ],
)
def test_a_rules_dates_are_the_calendars(window, hours, service_days):
    rules = sf.Rules(off_limits=[{"line": "1", "dates": "2021-03-03", "hours": hours}])
    held = [day for day in range(1, 6) if rules.on(dt.date(2021, 3, day), window).off_limits]
    assert held == service_days


def test_a_line_is_closed_on_the_night_that_a_duty_is_dated(roster, tmp_path):
    feed = feeds.write(tmp_path / "feed.zip", later(timed(), 8))
    line = sf.Network.from_gtfs(feed, "2021-03-01", "24:00-26:00").links["line"][0]
    rules = {"off_limits": [{"line": line, "dates": "2021-03-03"}]}
    settings = QUICK | {"sites.type": "patrol", "network.window": "24:00-26:00", "rules": rules}
    rows, _ = roster(sf.make_plan(feed, teams=3, date="2021-03-01", settings=settings), "--days=3")
    assert {row["date"] for row in rows if row["line"] == line} == {"2021-03-02", "2021-03-04"}

"""Duties at the kerb, on a new timetable, when they are issued again, and in review."""

import datetime as dt
import json
import os
import shutil
from collections import Counter
from dataclasses import replace
from itertools import combinations, groupby, pairwise
from types import SimpleNamespace
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
import vobject

import feeds
import spotfare as sf
from duty_checks import Feed, Terms, check_sheet, instant, read_sheet
from spotfare._io import folders
from spotfare._io.time_zones import time_zone
from spotfare.patrols.legs import Leg
from spotfare.patrols.turns import shuttles
from test_pairs import text_of

QUICK = {"fares": {"ticket": 3, "fine": 30}, "patrol": {"passengers": 400}}
WEEK = QUICK | {
    "observed": {
        "evasion_pct": 14,
        "inspection_pct": 1.5,
        "shifts": {"old": {"window": "15:00-18:00", "days": "mon-fri", "teams": 1}},
    },
    "shifts": {
        "day": {"window": "15:00-18:00", "days": "mon-fri", "break_minutes": 15},
        "night": {"window": "24:00-26:00", "days": "fri"},
    },
    "team_shifts": 9,
    "crew": {"teams": ["Red", "Blue", "Green"], "rest_hours": 5},
    "patrol.base": "Elm",
}
TERMS = {
    "day": Terms(("15:00", "18:00"), base="s4", pause=15),
    "night": Terms(("24:00", "26:00"), base="s4"),
}


@pytest.fixture(scope="module")
def grid(tmp_path_factory):
    return feeds.write(tmp_path_factory.mktemp("grid") / "grid.zip", feeds.grid())


@pytest.fixture(scope="module")
def week(grid):
    return sf.make_plan(grid, settings=WEEK)


@pytest.fixture
def roster(cli, week, tmp_path):
    """Run the command on the week. Gives its rows, if any, and what it said."""
    week.save(tmp_path / "week")

    def run(*options, out="r.csv", start="2027-03-01", days=7):
        where = ["--out", tmp_path / out, "--overwrite", "--start", start, "--days", days]
        status, said = cli("roster", tmp_path / "week", *where, *options)
        assert status == 0, said
        return (read_sheet(tmp_path / out) if out.endswith(".csv") else None), said

    return run


def duties_in(rows):
    duties = groupby(rows, lambda row: (row["date"], row.get("shift"), row["team"]))
    return {key: list(legs) for key, legs in duties}


def game_on(files, tmp_path, window="16:00-18:00", **shift):
    network = sf.Network.from_gtfs(feeds.write(tmp_path / "feed.zip", files), feeds.DATE, window)
    return sf.PatrolGame(network, None, sf.Shift(passengers=200, shuttle=True, **shift))


def test_a_side_follows_the_shape_or_else_the_stops_on_both_sides(tmp_path):
    """The bus leaves B to the west, turns, and comes back past B's other side on its way east."""
    places = {"A": (2, 0), "B": (1, 0), "C": (1.01, -0.02), "D": (3, -0.02), "E": (3, 2)}
    calls = [(stop, feeds.clock(960 + 5 * n)) for n, stop in enumerate(places)]
    files = feeds.feed({stop: (stop, *at) for stop, at in places.items()}, [("1", calls)])
    without = game_on(files, tmp_path).hops["heading"]
    road = [(2, 0), (0.5, 0), (0.5, -0.02), (3.5, -0.02), (3.5, 2), (3, 2)]
    files["trips.txt"][0]["shape_id"] = "loop"
    files["shapes.txt"] = [
        {"shape_id": "loop", "shape_pt_sequence": 5 * n}
        | {"shape_pt_lat": 52 + y / 111.2, "shape_pt_lon": 13 + x / 68.46}
        for n, (x, y) in reversed(list(enumerate(road)))
    ]
    assert game_on(files, tmp_path).hops["heading"].tolist() == pytest.approx(
        [270, 270, 90, 90], abs=1
    )
    assert without.isna().all()
    straight = game_on(feeds.street(), tmp_path).hops["heading"]
    assert straight.fillna(-1).tolist() == pytest.approx([-1, 90], abs=1)


def test_a_team_that_misses_its_last_bus_gets_the_next_one_home(week, grid, roster):
    rows, _ = roster(days=14)
    feed = Feed(grid)
    assert check_sheet(rows, feed, TERMS)["ride"]
    late = 0
    for legs in duties_in(rows).values():
        last = [leg for leg in legs if leg["trip_id"]][-1]
        midnight = feed.midnight(dt.date.fromisoformat(last["service_date"]))
        gone = instant(last["departs_at"]) - midnight
        direct = [
            off[1]
            for trip in feed.trips
            for on, off in pairwise(feed.runs(trip)[0])
            if (on[0], off[0]) == (last["from_stop_id"], "s4") and on[2] > gone
        ]
        if direct and legs[-1] is last:
            home = instant(json.loads(last["fallback_legs"])[-1]["arrives_at"]) - midnight
            assert home <= min(direct)
            late += home > 3600 * int(TERMS[last["shift"]].window[1][:2])
    assert late


def two_lines(*transfers):
    """Line 1 calls at B and line 2 at B2, 100 m away. Both run to and fro every 20 minutes."""
    places = {"A": (0, 0), "B": (2, 0), "B2": (2.1, 0), "C": (4, 0)}
    ways = [("1", "A", "B", 0), ("2", "B2", "C", 10), ("2", "C", "B2", 0), ("1", "B", "A", 10)]
    trips = [
        (line, [(first, feeds.clock(at + late)), (last, feeds.clock(at + late + 5))])
        for line, first, last, late in ways
        for at in range(960, 1080, 20)
    ]
    files = feeds.feed({stop: (stop, *at) for stop, at in places.items()}, trips)
    columns = ["transfer_type", "min_transfer_time", "from_trip_id", "to_trip_id", "from_route_id"]
    usual = dict.fromkeys([*columns, "to_route_id"], "") | {"from_stop_id": "B", "to_stop_id": "B2"}
    return files | {"transfers.txt": [usual | row for row in transfers]}


SLOW = {"transfer_type": 2, "min_transfer_time": 420}
FIRST_PAIR = {"from_trip_id": "t0", "to_trip_id": "t6"}
ALL_TIGHT = {(f"t{n}", f"t{n + 6}") for n in range(6)}


@pytest.mark.parametrize(
    ("transfers", "tight"),
    [
        ([FIRST_PAIR | {"transfer_type": 3}], ALL_TIGHT - {("t0", "t6")}),
        ([SLOW, FIRST_PAIR | {"transfer_type": 2, "min_transfer_time": 60}], {("t0", "t6")}),
        ([{"transfer_type": 3}, {"transfer_type": 1, "to_trip_id": "t7"}], {("t1", "t7")}),
        (
            [
                SLOW | {"from_route_id": "r1", "to_route_id": "r2"},
                {"transfer_type": 0, "from_trip_id": "t2"},
            ],
            {("t2", "t8")},
        ),
        ([SLOW | {"from_route_id": "r2"}, SLOW | {"to_trip_id": "gone"}], ALL_TIGHT),
    ],
)
def test_a_transfer_holds_for_the_trips_that_it_names(tmp_path, transfers, tight):
    game = game_on(two_lines(*transfers), tmp_path)
    sheet = game.evaluate(np.full(len(game.hops), 3.0)).duties(120)
    changes = Counter()
    for _, duty in sheet.groupby("day"):
        rows = duty.assign(date=feeds.DATE).astype(object).fillna("").astype(str).to_dict("records")
        check_sheet(rows, Feed(tmp_path / "feed.zip"), Terms(("16:00", "18:00"), may_shuttle=True))
        changes.update(pairwise(duty["trip_id"][duty["trip_id"] != ""]))
    assert changes.keys() & ALL_TIGHT == tight


@pytest.mark.parametrize(
    ("kind", "block", "minutes"), [(4, "", 2), (5, "b", 15), (None, "b", 2), (None, "", 15)]
)
def test_linked_trips_outrank_blocks(tmp_path, kind, block, minutes):
    stops = {stop: (stop, x, 0) for x, stop in enumerate("ABC")}
    trips = [
        (line, [(first, feeds.clock(at + late)), (last, feeds.clock(at + late + 5))])
        for at in range(960, 1080, 30)
        for line, first, last, late in (("1", "A", "B", 0), ("3", "B", "C", 7))
    ]
    files = feeds.feed(stops, trips)
    for number, trip in enumerate(files["trips.txt"]):
        trip["block_id"] = block and f"{block}{number // 2}"
    links = [{"from_trip_id": f"t{n}", "to_trip_id": f"t{n + 1}"} for n in range(0, 8, 2)]
    files["transfers.txt"] = [link | {"transfer_type": kind} for link in links if kind] or ""
    network = sf.Network.from_gtfs(feeds.write(tmp_path / "feed.zip", files), feeds.DATE)
    transfers = network.tables()["transfers"].query("from_line == '1' and to_line == '3'")
    assert transfers["minutes"].tolist() == [minutes]


def changed_grid(tmp_path, line, minutes):
    """The grid with new trip ids, and one line later by some minutes or, with None, gone."""
    files = feeds.grid()
    own = {trip["trip_id"] for trip in files["trips.txt"] if trip["route_id"] == f"r{line}"}
    for call in (call for call in files["stop_times.txt"] if call["trip_id"] in own and minutes):
        hours, past, _ = map(int, call["departure_time"].split(":"))
        call["arrival_time"] = call["departure_time"] = feeds.clock(60 * hours + past + minutes)
    for name in ("trips.txt", "stop_times.txt"):
        kept = (row for row in files[name] if minutes is not None or row["trip_id"] not in own)
        files[name] = [row | {"trip_id": f"new-{row['trip_id']}"} for row in kept]
    files["calendar.txt"][0]["end_date"] = "20270430"
    return feeds.write(tmp_path / "new.zip", files)


LEG = ["action", "departs_at", "arrives_at", "from_stop_id", "to_stop_id", "line"]


@pytest.mark.parametrize("minutes", [5, None], ids=["moved", "removed"])
def test_a_new_feed_changes_only_the_duties_that_used_the_line(roster, tmp_path, minutes):
    new = changed_grid(tmp_path, 4, minutes)
    before = duties_in(roster(days=28)[0])
    rows, said = roster("--feed", new, days=28)
    check_sheet(rows, Feed(new), TERMS)
    after = duties_in(rows)
    assert after.keys() == before.keys()
    mended = kept_checks = other_checks = 0
    for key, legs in before.items():
        old, now = ([[leg[part] for part in LEG] for leg in own] for own in (legs, after[key]))
        if all(leg["line"] != "4" for leg in legs):
            assert (now, after[key][0]["changed"]) == (old, "")
            continue
        mended += 1
        assert "line 4 from" in after[key][0]["changed"]
        others = [leg for leg in old if leg[0] == "check" and leg[-1] != "4"]
        other_checks += len(others)
        kept_checks += sum(leg[:2] in [own[:2] for own in now] for leg in others)
    assert 0 < mended < len(before)
    assert kept_checks > 0.75 * other_checks
    assert f"The new feed changes {mended} of {len(before)} duties" in said
    assert ("A new plan is due" in said) == (minutes is None)
    assert roster("--feed", new, start="2027-03-09", days=1)[0] == [
        row for row in rows if row["date"] == "2027-03-09"
    ]


def test_a_new_feed_with_the_same_buses_carries_the_plan_on(roster, tmp_path):
    new = changed_grid(tmp_path, 4, 0)
    before, said = roster(start="2027-03-29")
    assert "Skipped 2 days" in said
    rows, said = roster("--feed", new, start="2027-03-29")
    assert "changes 0 of 9 duties" in said
    shown = [*LEG, "side", "fallback", "team_name"]
    assert [[row[c] for c in shown] for row in rows[: len(before)]] == [
        [row[c] for c in shown] for row in before
    ]
    team = rows[-1]["team_name"]
    options = ["--feed", new, "--team", team, "--from-stop=Alder", "--at=00:20"]
    rest, _ = roster(*options, start="2027-04-02", days=1)
    check_sheet(
        rest, Feed(new), {"night": replace(TERMS["night"], resumed_at="s0", may_shuttle=True)}
    )


def test_the_supervisor_sees_absences_cover_and_ended_shifts(roster, tmp_path):
    everyone = duties_in(roster(start="2027-03-29")[0])
    date, _, team = next(iter(everyone))
    name = WEEK["crew"]["teams"][int(team) - 1]
    _, said = roster("--absent", name, "--skip=2027-03-31", start="2027-03-29", out="pages")
    page = text_of((tmp_path / "pages/supervisor-2027-03-29.html").read_text("utf-8"))
    busy = {legs[0]["team_name"] for (day, *_), legs in everyone.items() if day == date}
    for where in (said, page):
        cover = where.split(f"{name} is absent. Team ")[1].split()[0]
        assert cover in set(WEEK["crew"]["teams"]) - busy
    assert "Wed 31 Mar Skipped." in page
    assert "The shift 'night' has ended: its timetable ran until 2027-03-31" in page


def events_in(path):
    events = vobject.readOne(path.read_bytes().decode()).vevent_list
    return {e.uid.value: (int(e.sequence.value), "status" in e.contents) for e in events}


def test_calendars_revise_and_cancel_what_was_issued(roster, tmp_path):
    roster(out="first.ics")
    first = events_in(tmp_path / "first.ics")
    assert set(first.values()) == {(0, False)}
    new = changed_grid(tmp_path, 4, 5)
    roster("--feed", new, "--absent=Red", "--skip=2027-03-02", out="second.ics")
    second = events_in(tmp_path / "second.ics")
    dropped = {uid for uid in first if "-team1-" in uid or uid.startswith("2027-03-02")}
    assert {uid for uid, (_, is_cancelled) in second.items() if is_cancelled} == dropped
    assert all(second[uid][0] == 1 for uid in dropped)
    assert (1, False) in second.values()
    roster(out="third.ics")
    assert events_in(tmp_path / "third.ics") == {
        uid: (2 * own[0], False) for uid, own in second.items()
    }
    (tmp_path / "week.key.history").unlink()
    roster(out="third.ics", days=1)
    assert (
        events_in(tmp_path / "third.ics").items()
        <= {uid: (2 * own[0], False) for uid, own in second.items()}.items()
    )


@pytest.mark.parametrize(
    "name",
    ["Europe/Berlin", "America/Santiago", "Australia/Lord_Howe", "Asia/Kolkata", "Asia/Jerusalem"],
)
def test_another_parser_reads_the_time_zone_rightly(name):
    zone = ZoneInfo(name)
    text = time_zone(zone, 2021, 2022).to_ical().decode()
    assert "RDATE" not in text
    read = vobject.readOne(f"BEGIN:VCALENDAR\r\n{text}END:VCALENDAR\r\n").vtimezone.gettzinfo()
    days = [dt.datetime(2021, 1, 1) + dt.timedelta(day) for day in range(730)]
    changes = [a for a, b in pairwise(days) if zone.utcoffset(a) != zone.utcoffset(b)]
    near = [day + dt.timedelta(minutes=30 * half) for day in changes for half in range(96)]
    for moment in [*near, *days[::30]]:
        offsets = {moment.replace(tzinfo=zone, fold=fold).utcoffset() for fold in (0, 1)}
        assert len(offsets) > 1 or read.utcoffset(moment) in offsets, moment


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def test_one_day_is_replaced_and_the_others_stay(roster, tmp_path):
    rows, _ = roster()
    roster(out="pages")
    before = contents(tmp_path / "pages")
    team = next(row["team_name"] for row in rows if row["date"] == "2027-03-03")
    roster("--absent", team, out="pages", start="2027-03-03", days=1)
    after = contents(tmp_path / "pages")
    (gone,) = before.keys() - after.keys()
    assert (gone[:10], gone.split("-")[-1]) == ("2027-03-03", f"{team.lower()}.html")
    overview = after.pop("supervisor-2027-03-01.html").decode()
    assert all(before.get(name, page) == page for name, page in after.items())
    assert (f"{team} is absent" in overview, gone in overview) == (True, False)
    assert all(name in overview for name in after if "-team-" in name)


@pytest.mark.parametrize("survives", [0, 3, 8, 99])
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_roster_that_is_killed_leaves_all_old_pages_or_all_new(week, tmp_path, survives):
    old, new = (sf.make_roster(week, start="2027-03-01", days=7, key=tmp_path / k) for k in "ab")
    sf.save_roster(week, new, tmp_path / "new")
    sf.save_roster(week, old, tmp_path / "pages")
    before = contents(tmp_path / "pages")
    if not (child := os.fork()):
        left = iter(range(survives))
        os.fsync = lambda _: next(left, None) is None and os.kill(os.getpid(), 9)
        folders.shutil.rmtree = lambda *_, **__: os.kill(os.getpid(), 9)  # just after the swap
        try:
            sf.save_roster(week, new, tmp_path / "pages", overwrite=True)
        finally:
            os._exit(0)
    assert os.WIFSIGNALED(os.waitpid(child, 0)[1])
    assert contents(tmp_path / "pages") == (
        contents(tmp_path / "new") if survives == 99 else before
    )
    sf.save_roster(week, new, tmp_path / "pages", overwrite=True)
    assert contents(tmp_path / "pages") == contents(tmp_path / "new") != before
    assert not list(tmp_path.glob(".*partial"))


@pytest.mark.parametrize("lost", ["plan.key.history", "plan/keys-used.txt"])
def test_a_keys_backup_draws_the_same_days(cli, plan_folder, tmp_path, lost):
    def drawn(start, days, *options):
        where = ["--start", start, "--days", days, "--out", tmp_path / "r.csv", "--overwrite"]
        assert cli("roster", plan_folder, *where, *options)[0] == 0
        return read_sheet(tmp_path / "r.csv")

    drawn("2027-02-01", 1)
    backup = (tmp_path / "plan.key").read_bytes()
    issued = drawn("2027-03-01", 20, "--balanced")
    assert (tmp_path / "plan.key").read_bytes() == backup
    (tmp_path / lost).unlink()
    assert drawn("2027-03-11", 10, "--balanced") == [r for r in issued if r["date"] >= "2027-03-11"]


def test_the_library_makes_no_new_key_in_silence(plan_folder, tmp_path):
    def drawn(key, **options):
        plan = sf.load_plan(plan_folder)
        return sf.make_roster(plan, start="2027-03-01", days=1, key=tmp_path / key, **options)

    drawn("plan.key")
    shutil.move(tmp_path / "plan.key", tmp_path / "moved.key")
    with pytest.raises(sf.SpotfareError, match="has had rosters, and their key is not at"):
        drawn("plan.key")
    for key, options in (("other.key", {}), ("plan.key", {"new_key": True})):
        with pytest.warns(UserWarning, match="had another key"):
            drawn(key, **options)


def test_shuffled_days_keep_each_probability_and_hide_the_other_teams(town, tmp_path):
    plan = sf.make_plan(town, teams=3, settings={"fares.fine": 12, "spread": 1})
    probability = plan.table("strategy")["probability"]
    systematic = len(plan.table("schedule"))
    for balanced, within in ((False, 0.04), (True, 0.001)):
        options = {"key": tmp_path / f"{balanced}", "weekdays": "mon-fri", "balanced": balanced}
        roster = sf.make_roster(plan, start="2027-03-01", days=2100, **options)
        shares = np.bincount(roster["site"], minlength=len(probability)) / 1500
        assert abs(shares - probability).max() < within
        days = roster.groupby("date")["site"].agg(frozenset)
        assert (days.nunique() > 2 * systematic, set(map(len, days))) == (True, {3})
    strategy = sf.Game(sf.Network.from_gtfs(town), None, spread=1, fine=12).solve(3, "evasion")
    schedules = [strategy.schedule(method) for method in ("shuffled", "systematic")]
    assert schedules[0].site_probability == pytest.approx(strategy.probability, abs=1e-9)
    warned = [
        own.against(sf.Evader(warning_chance=0.3), samples=100).evasion_pct for own in schedules
    ]
    assert warned[0] < warned[1] - 1


@pytest.mark.parametrize(
    "per_check",
    [pytest.param(1, marks=pytest.mark.slow), 60],
    ids=["few", "more than the plan has on board"],
)
def test_a_month_from_plan_to_roster_to_review_to_plan(
    cli, week, grid, roster, tmp_path, per_check
):
    roster(days=28)
    sheet = pd.read_csv(tmp_path / "r.csv")
    duty = sheet.groupby(["date", "shift", "team"], sort=False).ngroup()
    is_made = (sheet["action"] == "check") & (duty != 3) & ((duty != 5) | (sheet["leg"] < 4))
    sheet.loc[is_made, "checked"] = per_check
    sheet.loc[is_made, "evaders"] = (sheet.index[is_made] % 9 == 0).astype(int)
    sheet.to_excel(tmp_path / "march.xlsx", index=False)
    options = ["--plan", tmp_path / "week", "--out", tmp_path / "march.html"]
    status, said = cli("review", tmp_path / "march.xlsx", *options)
    assert status == 0, said
    found = json.loads((tmp_path / "march.json").read_text())
    assert found["duties"] == {"in_full": 34, "in_part": 1, "not_at_all": 1}
    assert "the shifts 'day', 'night' on " in said
    assert "from 2027-03-01 to 2027-03-27" in text_of((tmp_path / "march.html").read_text("utf-8"))
    for part in ("by_shift", "by_hour", "by_line"):
        assert sum(row["checked"] for row in found[part]) == per_check * is_made.sum()
    day = week.shifts[0].summary
    assert found["forecast"][0]["forecast_per_duty"] == pytest.approx(day["checked_per_team"])
    assert 0 < found["forecast"][0]["forecast_found_pct"] < day["evasion_pct"]
    assert ("on board their buses" in said) == (per_check > 1)

    (tmp_path / "week.yaml").write_text(json.dumps(WEEK))
    files = ["--configfile", tmp_path / "week.yaml", *found["next_plan"].split()]
    status, said = cli("plan", grid, *files, "--out", tmp_path / "april", "--quiet")
    assert status == 0, said
    april = sf.load_plan(tmp_path / "april").summary
    assert april["today"]["team_shifts"] == pytest.approx(35 / 4, abs=0.02)
    checked = april["today"]["inspection_pct"] * april["passengers"] / 100
    assert checked == pytest.approx(per_check * is_made.sum() / 4, rel=0.01)
    assert april["evasion_pct"] > 0.9 * week.summary["evasion_pct"]

    status, said = cli(
        "review", tmp_path / "march.xlsx", *options[:2], "--shift=NIGHT", "--evasion=9"
    )
    assert "This covers the shift 'night' on 4 days" in said
    advised = said.split("For the next plan: ")[1].splitlines()[0].split()
    one = [
        "--sites=patrol",
        "--window=24:00-26:00",
        "--base=Elm",
        "--configfile",
        tmp_path / "q.yaml",
    ]
    (tmp_path / "q.yaml").write_text(json.dumps(QUICK))
    if per_check > 1:
        status, said = cli("plan", grid, *one, *advised, "--out", tmp_path / "night", "--quiet")
        assert status == 0, said


def test_a_survey_of_the_whole_week_meets_passengers_at_all_hours(cli, week, grid, tmp_path):
    week.save(tmp_path / "week")
    options = ["--start=2027-03-02", "--days=21", "--precision=0.5", "--seed=1"]
    status, said = cli("survey", "design", tmp_path / "week", *options, "--out", tmp_path / "s.csv")
    assert status == 0, said
    sheet = pd.read_csv(tmp_path / "s.csv")
    feed = Feed(grid)
    departures = {
        (call[0], feeds.clock(call[2] // 60 % 1440)[:5])
        for trip in feed.trips
        for call in feed.runs(trip)[0][:-1]
    }
    assert set(zip(sheet["kerb"], sheet["time"], strict=True)) <= departures
    in_the_day_shift = (pd.to_datetime(sheet["date"]).dt.day_of_week < 5) & sheet["time"].between(
        "15:00", "17:59"
    )
    share = 5 * week.shifts[0].summary["passengers"] / week.summary["passengers"]
    assert in_the_day_shift.mean() == pytest.approx(share, abs=0.05)
    sheet.assign(checked=20, evaders=2).to_csv(tmp_path / "s.csv", index=False)
    found = json.loads(
        cli("survey", "evaluate", tmp_path / "week", tmp_path / "s.csv", "--json")[1]
    )
    assert (found["evasion_pct"], found["plan_pct"]) == (
        pytest.approx(10),
        week.summary["evasion_pct"],
    )
    assert cli("survey", "evaluate", tmp_path / "week", tmp_path / "s.csv", "--shift=day")[0] == 2


def test_a_roster_says_what_it_undoes(roster, tmp_path):
    rows, said = roster()
    team, date = rows[0]["team_name"], rows[0]["date"]
    assert "undoes" not in said + roster("--absent", team, "--skip=2027-03-05")[1]
    assert "undoes" not in roster("--absent", team, "--skip=2027-03-05", out="r.ics")[1]
    said = roster("--feed", changed_grid(tmp_path, 4, 0))[1]
    assert f"had --absent {team}. This one does not, which undoes that for Mon {date}" in said
    assert "had --skip. This one does not, which undoes that for Fri 2027-03-05." in said
    said = roster(start="2027-03-09", days=1)[1]
    assert said.count("undoes") == said.count("had --feed") == 1


def test_one_day_can_be_cancelled(roster, tmp_path):
    for out in ("pages", "r.ics"):
        roster(out=out, days=2)
        roster("--skip=2027-03-02", out=out, start="2027-03-02", days=1)
    assert {page.name[:10] for page in (tmp_path / "pages").glob("2*")} == {"2027-03-01"}
    events = vobject.readOne((tmp_path / "r.ics").read_text("utf-8")).vevent_list
    assert {(own.uid.value[:10], own.status.value) for own in events} == {
        ("2027-03-02", "CANCELLED")
    }


def test_a_calendar_that_replaces_another_plans_says_how_to_cancel_that(
    cli, grid, roster, tmp_path
):
    cli("plan", grid, "--teams=1", "--out", tmp_path / "old")
    cli("roster", tmp_path / "old", "--start=2027-02-28", "--days=3", "--out", tmp_path / "r.ics")
    assert "with --skip 2027-03-01..2027-03-02." in roster(out="r.ics")[1]
    assert "another plan" not in roster(out="r.ics")[1]


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_counts_that_were_filled_in_outlive_a_new_roster(roster, tmp_path, ending):
    file = tmp_path / f"r.{ending}"
    roster(out=file.name, days=1)
    assert "kept as" not in roster(out=file.name, days=1)[1]
    table = pd.read_csv(file) if ending == "csv" else pd.read_excel(file)
    table.loc[3, "checked"] = 0
    (table.to_csv if ending == "csv" else table.to_excel)(file, index=False)
    filled = file.read_bytes()
    assert "kept as" in roster(out=file.name, days=1)[1]
    assert (tmp_path / f"r-filled-in-1.{ending}").read_bytes() == filled


def test_no_single_bus_rejoins_a_duty_sooner_than_its_fallback(grid, roster):
    feed = Feed(grid)
    hops = [hop for trip in feed.trips for hop in combinations(feed.runs(trip)[0], 2)]
    by_bus = 0
    for legs in duties_in(roster()[0]).values():
        for number, leg in enumerate(legs):
            if not leg["rejoins_leg"] or any(own["action"] == "break" for own in legs[number:]):
                continue
            midnight = feed.midnight(dt.date.fromisoformat(leg["service_date"]))
            gone = instant(leg["departs_at"]) - midnight
            by_bus += bool(leg["fallback_trip_id"])
            for passed in legs[number + 1 : int(leg["rejoins_leg"]) - 1]:
                due = instant(passed["departs_at"]) - midnight
                ends = (leg["from_stop_id"], passed["from_stop_id"])
                assert not any(
                    (on[0], off[0]) == ends and on[2] > gone and off[1] <= due - 240
                    for on, off in hops
                ), leg
    assert by_bus > 10


def test_a_holiday_in_a_new_feed_calls_for_no_new_plan(roster, tmp_path):
    files = feeds.grid()
    files["calendar.txt"].append(files["calendar.txt"][0] | {"service_id": "usual"})
    files["calendar_dates.txt"] = [{"service_id": "usual", "date": "20270303", "exception_type": 2}]
    for trip in files["trips.txt"]:
        if trip["route_id"] == "r4":
            trip["service_id"] = "usual"
    said = roster("--feed", feeds.write(tmp_path / "new.zip", files), days=4)[1]
    assert "Another timetable runs for a while: on 2027-03-03" in said
    assert "new plan is due" not in said


@pytest.mark.parametrize(("metres", "rides"), [(140, 4), (160, 0)])
def test_kerbs_across_the_road_are_one_end_of_a_shuttle(metres, rides):
    north = [0, 2000, 2000 + metres, metres]
    kerbs = [SimpleNamespace(stop=n, lat=own / 111_200, lon=0) for n, own in enumerate(north)]
    duty = [Leg("check", 1000 * n, 1000 * n + 900, 2 * n % 4, 2 * n % 4 + 1, n) for n in range(4)]
    assert len(shuttles(duty, kerbs)) == rides
    assert shuttles(duty, kerbs, by_stop_only=True) == []

"""One forecast for the whole week, the choice of hours, and the crew."""

import datetime as dt
import itertools
import random
import re
import subprocess
import sys
from collections import Counter

import numpy as np
import pandas as pd
import pytest

import duty_checks
import feeds
import spotfare as sf
from spotfare._io.progress import Progress
from spotfare.model.on_patrol.patrols import Patrols
from spotfare.model.week.crew import Crew, CrewWeek
from spotfare.model.week.periods import Hours, Out, cut_week
from spotfare.planning.roster.key import Key, write_key
from spotfare.planning.settings import plan_settings
from spotfare.planning.week.make import plan_week
from spotfare.planning.week.placing import place, staffing_of
from spotfare.planning.week.words import of_shifts
from test_pairs import text_of
from test_workers import on_a_terminal

TODAY = {"window": "15:00-17:00", "days": "mon-fri", "teams": 2}
WEEK = {
    "observed": {"evasion_pct": 14, "inspection_pct": 1.5, "shifts": {"day": TODAY}},
    "shifts": {
        "early": {"window": "15:00-17:00", "days": "mon-fri"},
        "late": {"window": "17:00-19:00", "days": "mon-fri"},
        "night": {"window": "23:00-26:00", "days": "sun"},
    },
    "team_shifts": 12,
    "team_cost": 40,
    "crew": {"teams": ["Red", "Blue", "Green", "Gold"], "most_shifts": 3, "rest_hours": 20},
    "fares": {"ticket": 3, "fine": 60},
    "patrol": {"passengers": 1500, "shuttle": True},
}
SMALL = {"patrol": {"passengers": 300, "shuttle": True, "longest_wait_minutes": None}}
ONE_SHIFT = SMALL | {"shifts": {"early": WEEK["shifts"]["early"] | {"teams": ["Red", "Blue"]}}}


@pytest.fixture(scope="module")
def grid(tmp_path_factory):
    files = feeds.grid()
    files["calendar.txt"][0]["end_date"] = "20290331"
    return feeds.write(tmp_path_factory.mktemp("grid") / "grid.zip", files)


@pytest.fixture(scope="module")
def week(grid):
    return sf.make_plan(grid, settings=WEEK, cores=2)


@pytest.fixture(scope="module")
def duties(week, tmp_path_factory):
    """Those of 100 weeks."""
    key = tmp_path_factory.mktemp("key") / "key"
    write_key(key, Key(bytes(range(32))))
    return sf.make_roster(week, start="2027-03-01", days=700, key=key)


def planned(grid, settings):
    return plan_week(grid, plan_settings(settings), 1, Progress())


def test_a_week_with_districts_offers_no_more_teams_than_it_has_districts(grid):
    summary = sf.make_plan(grid, settings=ONE_SHIFT | {"sites": {"zoned": True}}).summary
    assert [row["team_shifts"] for row in summary["other_counts"]] == [6, 8, 10]


def test_a_note_that_is_not_true_of_all_shifts_names_its_own():
    notes = [("early", ["All.", "Some."]), ("late", ["All."]), ("night", ["Some.", "All.", "One."])]
    assert list(of_shifts(notes)) == [
        "All.",
        "Shifts 'early', 'night': Some.",
        "Shift 'night': One.",
    ]


def test_one_core_gives_the_same_bytes(week, grid, tmp_path):
    week.save(tmp_path / "two")
    sf.make_plan(grid, settings=WEEK, cores=1).save(tmp_path / "one")
    one, two = ({f.name: f.read_bytes() for f in (tmp_path / n).iterdir()} for n in ("one", "two"))
    assert [name for name in one | two if one.get(name) != two.get(name)] == []


def test_a_long_roster_shows_its_progress(week, tmp_path):
    week.save(tmp_path / "week")
    call = [sys.executable, "-m", "spotfare", "roster", "week", "--start=2027-03-01", "--days=28"]
    call.append("--out=duties.csv")
    shown = on_a_terminal(lambda **own: subprocess.run(call, cwd=tmp_path, check=True, **own))
    assert re.search(r"The roster +━+ 100%.*Finding a fallback[\w ]+ +━+ 100%", shown, re.S)


def test_today_comes_back_and_the_parts_add_up(week, tmp_path):
    summary = week.summary
    today = summary["today"]
    assert (today["evasion_pct"], today["inspection_pct"]) == pytest.approx((14, 1.5))
    assert (today["team_shifts"], summary["team_shifts"]) == (10, 12)
    assert summary["evasion_pct"] < today["same_effort_evasion_pct"] < 14
    periods = pd.DataFrame(summary["periods"])
    assert (periods["end"] - periods["start"]).sum() == 7 * 86400
    passengers = periods["passengers"].sum()
    for column, total in (("evasion_pct", summary), ("todays_evasion_pct", today)):
        evaders = (periods["passengers"] * periods[column]).sum()
        assert evaders / passengers == pytest.approx(total["evasion_pct"])
    early = periods.query("weekday == 0 and start == 15 * 3600").iloc[0]
    shift = week.shifts[0].summary
    assert (early["evasion_pct"], early["passengers"]) == pytest.approx(
        (shift["evasion_pct"], shift["passengers"])
    )
    money = summary["money"]
    assert (money["before"]["wages"], money["plan"]["wages"]) == (400, 480)
    assert money["before"]["fares"] == pytest.approx(3 * 0.86 * passengers)
    tried = {own["source"]: own["tried"] for own in summary["range_sources"]}
    assert tried["the spillover"] == [0.25, 0.75]
    assert tried["the share of opportunists"] == pytest.approx([0.195, 0.36])
    counts = pd.DataFrame(summary["other_counts"])
    assert counts["team_shifts"].tolist() == [8, 10, 12, 14, 16]
    assert counts["evasion_pct"].is_monotonic_decreasing
    assert counts["needs_more_teams"].tolist()[::2] == [False, False, True]

    week.save(tmp_path / "week")
    page = (tmp_path / "week/report.html").read_text("utf-8")
    board = text_of(re.search('<section id="board">.*?</section>', page, re.S)[0])
    assert f"{summary['evasion_pct']:.1f}".removesuffix(".0") + "% do" in board
    assert not re.search(r"--\w|spillover|spread|opportunist|threshold|\w_\w", board)
    own = (tmp_path / "week/shift-2.report.html").read_text("utf-8")
    assert ("“late”" in own, 'href="report.html"' in own) == (True, True)
    cited = re.findall(r"[\w.-]+\.(?:csv|geojson|parquet)\b", text_of(own))
    assert cited
    assert all((tmp_path / "week" / name).exists() for name in cited)


def test_other_code_that_draws_whole_weeks_approaches_the_forecast(week, grid, duties):
    feed = duty_checks.Feed(grid)
    summary = week.summary
    departs = [call[2] for trip in feed.trips for call in feed.runs(trip)[0][:-1]]
    assert summary["passengers"] == 2 * 7 * len(departs)
    rows = duties.astype(str).to_dict("records")
    groups = []
    for shift, entry in zip(week.shifts, summary["shifts"], strict=True):
        start, end = map(duty_checks.seconds, entry["window"])
        days = len(entry["weekdays"])
        checks = duty_checks.checks_in(row for row in rows if row["shift"] == entry["name"])
        # The clock shows 00:30 where the feed has 24:30.
        seen = Counter((*bus, minute + 1440 * (60 * minute < start)) for *bus, minute in checks)
        people = duty_checks.people_of(feed, shift, 3000)
        risks = duty_checks.least_risks(people, seen, 100 * days, summary["productivity"])
        groups.append((2 * days * sum(start <= at < end for at in departs), np.array(risks)))
    groups.append((summary["passengers"] - sum(size for size, _ in groups), np.zeros(1)))
    sizes = [size for size, _ in groups]
    mean_risk = np.average([risks.mean() for _, risks in groups], weights=sizes)
    shares = [
        duty_checks.share_evading((risks + mean_risk) / 2, summary["threshold"], 1)
        for _, risks in groups
    ]
    assert 25 * np.average(shares, weights=sizes) == pytest.approx(summary["evasion_pct"], rel=0.03)


def test_no_team_breaks_the_crews_limits_and_the_days_differ(grid, tmp_path):
    """Nine team-shifts leave some days to the draw, and the night's rest reaches into Monday."""
    week = sf.make_plan(grid, settings=WEEK | SMALL | {"team_shifts": 9})
    duties = sf.make_roster(week, start="2027-03-01", days=140, key=tmp_path / "key")
    windows = {own["name"]: own["window"] for own in week.summary["shifts"]}
    worked = duties.drop_duplicates(["date", "shift", "team"])
    worked = worked.assign(monday=[day - dt.timedelta(day.weekday()) for day in worked["date"]])
    planned = {own["name"]: own["team_shifts"] for own in week.summary["shifts"]}
    assert planned["night"]
    patterns = set()
    for _, some in worked.groupby("monday"):
        assert Counter(some["shift"]) == Counter(planned)
        assert some["team"].value_counts().max() == 3
        patterns.add(
            tuple(sorted(zip(some["shift"], map(dt.date.weekday, some["date"]), strict=True)))
        )
    assert len(patterns) >= 5
    for _, own in worked.groupby("team"):
        spells = sorted(
            [
                24 * row.date.toordinal() + duty_checks.seconds(at) / 3600
                for at in windows[row.shift]
            ]
            for row in own.itertuples()
        )
        assert min(later[0] - earlier[1] for earlier, later in itertools.pairwise(spells)) >= 20
    assert worked.query("shift == 'night'")["team"].nunique() == 4


def test_a_date_has_the_same_duties_whichever_dates_are_asked_for(week, duties, tmp_path):
    write_key(tmp_path / "key", Key(bytes(range(32))))
    some = sf.make_roster(week, start="2027-03-14", days=2, key=tmp_path / "key")
    pd.testing.assert_frame_equal(
        some, duties[duties["date"].isin(some["date"])].reset_index(drop=True)
    )


@pytest.mark.parametrize("seed", range(12))
def test_a_crew_that_is_accepted_can_work_every_week(seed):
    rng = random.Random(seed)
    starts = [rng.randrange(24) for _ in range(3)]
    days = [tuple(sorted(rng.sample(range(7), rng.randint(1, 5)))) for _ in starts]
    shifts = [Hours(3600 * at, 3600 * (at + 8), own) for at, own in zip(starts, days, strict=True)]
    counts = [rng.randint(1, 2 * len(own)) for own in days]
    weeks = (CrewWeek(Crew(teams, 4, 12), shifts, counts) for teams in itertools.count(1))
    crew = next(own for own in weeks if own.can_be_worked())
    starts_of = {team: [] for team in range(crew.crew.teams)}
    for number in range(8):
        assigned = crew.assigned(
            crew.drawn(lambda *_: rng.random()), number, lambda *_: rng.random()
        )
        teams = Counter(team for own in assigned.values() for team in own)
        assert (teams.total(), max(teams.values()) <= 4) == (sum(counts), True)
        for out, own in assigned.items():
            for team in own:
                starts_of[team].append(24 * (7 * number + out.day) + starts[out.shift])
    assert all(
        b - a >= 20 for own in starts_of.values() for a, b in itertools.pairwise(sorted(own))
    )


def test_the_chosen_hours_are_the_best_of_all_choices(grid):
    found = planned(grid, WEEK | SMALL | {"team_shifts": 4, "crew": {}})
    evasion = {}
    for choice in itertools.product(range(5), repeat=3):
        if sum(choice) == 4:
            results = place(
                found.inputs, found.behaviour, found.chooser.efforts(choice), Progress()
            )
            evasion[choice] = found.behaviour.evasion_pct(staffing_of(results))
    assert len(evasion) == 15
    assert evasion[found.choice] == pytest.approx(found.forecast.evasion_pct)
    foreseen = {choice: found.chooser.search.evasion_pct(choice) for choice in evasion}
    assert foreseen[found.choice] == min(foreseen.values())
    # Here the search foresees the same for two choices, to a thousandth of a point.
    tied = [evasion[own] for own in evasion if foreseen[own] < foreseen[found.choice] + 0.005]
    assert min(tied) <= 1.002 * min(evasion.values()) < 0.95 * max(evasion.values())


@pytest.mark.slow
def test_a_target_gets_the_fewest_team_shifts(grid):
    settings = WEEK | SMALL | {"team_shifts": None, "target_evasion_pct": 13}
    found = planned(grid, settings)
    fewer = planned(grid, WEEK | SMALL | {"team_shifts": sum(found.choice) - 1})
    assert found.forecast.evasion_pct <= 13 < fewer.forecast.evasion_pct
    with pytest.raises(sf.SpotfareError, match=r"out of reach.*crew can work no more"):
        planned(grid, settings | {"target_evasion_pct": 1})


@pytest.mark.parametrize("spread", [0, 1])
def test_a_shifts_bounds_hold_however_its_teams_move_the_weeks_mean(grid, spread):
    found = planned(grid, ONE_SHIFT | {"spread": spread, "fares.fine": 15, "spillover": 0.7})
    game, placement = found.behaviour.settled(0, found.staffing)
    own = Patrols(game, placement)
    load = game.records.data.measured.ridership
    rivals = [game.evaluate(weight * load / load.mean(), 2) for weight in (0, 1, 5, 30)]
    for rival in (own, *rivals):
        assert own.evasion_bound_pct <= rival.evasion_pct
        assert own.bound >= rival.revenue
        in_week = found.behaviour.forecast({0: rival.placement})
        share = found.inputs.week.share_in(0)
        evading = 100 * share @ in_week.evaders / (share @ in_week.core.passengers)
        assert rival.evasion_pct == pytest.approx(evading)
    assert own.evasion_bound_pct >= 0.6 * spread * own.evasion_pct


def test_planned_checks_do_not_win_their_gain_again(grid):
    settings = ONE_SHIFT | {
        "observed": WEEK["observed"],
        "spillover": 0.25,
        "observed.evasion_pct": 17,
    }
    first = planned(grid, settings).forecast.evasion_pct
    again = planned(grid, settings | {"observed.placing": "planned"}).forecast.evasion_pct
    assert abs(17 - again) < 0.1 * (17 - first)


def test_a_new_fine_changes_evasion_and_not_todays_fines(grid):
    settings = ONE_SHIFT | {"observed": WEEK["observed"], "fares.collected_share": 0.5}
    same = planned(grid, settings | {"fares.fine": 60})
    higher = planned(grid, settings | {"fares.fine": 240, "observed.fine": 60})
    assert higher.today.fines.sum() == pytest.approx(same.today.fines.sum())
    assert higher.forecast.core.threshold == pytest.approx(same.forecast.core.threshold / 4)
    assert higher.forecast.evasion_pct < higher.at_new_prices.evasion_pct < 10


def test_a_released_week_says_what_it_takes_todays_teams_for(cli, grid, tmp_path):
    shifts = {
        "late": {"window": "23:00-26:00", "days": "mon-sat", "teams": ["Red"]},
        "idle": {"window": "15:00-17:00", "days": "sun"},
    }
    observed = {"evasion_pct": 14, "inspection_pct": 1, "teams": 1}
    settings = SMALL | {
        "shifts": shifts,
        "observed": observed,
        "crew.rest_hours": 22,
        "team_cost": 900,
    }
    (tmp_path / "week.yaml").write_text(str(settings).replace("None", "null"))
    status, said = cli(
        "plan", grid, "--configfile", tmp_path / "week.yaml", "--out", tmp_path / "w"
    )
    assert status == 0, said
    page = text_of((tmp_path / "w/report.html").read_text("utf-8")).split("The shifts")[0]
    for where in (said, page):
        assert "Today's team is taken to work every one of the plan's shifts" in where
    assert "give observed.shifts" in said
    assert "Team Red works 6 shifts a week, more than 5" in said
    assert "Team Red has 21 hours of rest" in said
    assert sf.load_plan(tmp_path / "w").summary["money"]["plan"]["wages"] == 6 * 900


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"team_shifts": 13}, "a crew of 4 teams cannot work 13 team-shifts a week, but 12"),
        (
            {"crew": {"teams": 1, "most_shifts": 9}, "team_shifts": 8},
            "1 team cannot work 8 .* but 6",
        ),
        ({"spillover": 0}, "observed.evasion_pct, observed.shifts, .* and spillover conflict"),
        ({"observed.inspection_pct": 40}, "Today's shifts cannot check 40%"),
        ({"shifts": ONE_SHIFT["shifts"]}, "leave out team_shifts"),
        ({"observed": {}, "team_shifts": None}, "give one of team_shifts"),
    ],
)
def test_weeks_that_cannot_be_planned(grid, change, message):
    with pytest.raises(sf.SpotfareError, match=message):
        planned(grid, WEEK | SMALL | change)


def passengers_by_hours(grid, tmp_path, rows, **more):
    (tmp_path / "ons.csv").write_text(feeds.text(rows))
    found = planned(grid, ONE_SHIFT | {"demand.file": str(tmp_path / "ons.csv")} | more)
    week = found.inputs.week
    by_hours = {
        (p.weekday, p.start // 3600): n for p, n in zip(week.periods, week.passengers, strict=True)
    }
    assert week.shifts[0].game.demand["passengers"].sum() == pytest.approx(by_hours[0, 15])
    return by_hours, " ".join(found.inputs.notes)


def test_ridership_with_times_is_split_by_them(grid, tmp_path):
    rows = [
        {"origin": "Alder", "destination": "Fir", "day": day, "hour": hour, "passengers": n * hour}
        for day, n in (("weekday", 2), ("Saturday", 1))
        for hour in (15, 16, 17, 23)
    ]
    by_hours, notes = passengers_by_hours(grid, tmp_path, rows)
    assert (by_hours[2, 15], by_hours[2, 17], by_hours[2, 0]) == (62, 80, 0)
    assert (by_hours[5, 0], by_hours[6, 0]) == pytest.approx((71, 142))
    assert "says nothing of Sundays" in notes


@pytest.mark.parametrize("total", [None, 50])
def test_ridership_without_times_is_shared_by_the_buses(grid, tmp_path, total):
    rows = [{"origin": "Alder", "destination": "Fir", "passengers": 1000}]
    by_hours, notes = passengers_by_hours(grid, tmp_path, rows, **{"demand.passengers": total})
    feed = duty_checks.Feed(grid)
    departs = np.array([call[2] // 3600 for trip in feed.trips for call in feed.runs(trip)[0][:-1]])
    assert by_hours[0, 15] == pytest.approx((total or 1000) * np.isin(departs, (15, 16)).mean())
    assert sum(by_hours.values()) == pytest.approx(7 * (total or 1000))
    assert "shared among the hours by the buses" in notes


def test_periods_follow_a_shift_past_the_weeks_end():
    periods = cut_week([Hours(22 * 3600, 26 * 3600, (6,)), Hours(3600, 5 * 3600, (0,))])
    monday = [(p.start // 3600, p.end // 3600, p.shifts) for p in periods if p.weekday == 0]
    night, early = Out(0, -1), Out(1, 0)
    assert monday == [(0, 1, (night,)), (1, 2, (night, early)), (2, 5, (early,)), (5, 24, ())]


def test_overlapping_shifts_count_each_passenger_once(grid):
    both = {"window": "15:00-17:00", "days": "mon-fri"}
    apart = planned(
        grid, SMALL | {"shifts": {"a": both | {"teams": "A"}, "b": both | {"teams": "B"}}}
    )
    together = planned(grid, ONE_SHIFT)
    assert apart.inputs.week.passengers.sum() == together.inputs.week.passengers.sum()
    assert apart.forecast.evasion_pct == pytest.approx(together.forecast.evasion_pct, rel=0.02)


def test_two_plans_side_by_side(cli, week, plan, tmp_path):
    week.save(tmp_path / "<b>week")
    plan.save(tmp_path / "shift")
    out = tmp_path / "both.html"
    status, said = cli("compare", tmp_path / "<b>week", tmp_path / "shift", "--out", out)
    assert (status, "their figures do not compare" in said) == (0, True)
    assert "<b>week" not in out.read_text("utf-8")
    assert re.search(r"fares\.fine +60 +12", said)
    assert "fares.collected_share" not in said
    status, said = cli("compare", *[tmp_path / "<b>week"] * 2, "--out", out, "--overwrite")
    assert ("Note" in said, "same settings" in out.read_text("utf-8")) == (False, True)
    assert re.search(r"Wages +\u2212480 +\u2212480 +0", said)

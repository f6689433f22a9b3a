"""Ridership in the shapes that agencies hold it in."""

import datetime as dt
import json
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given

import feeds
import spotfare as sf
import toys
from spotfare.network.demand.fit import estimate
from spotfare.network.demand.read import read_demand
from spotfare.network.settings import Reading
from test_damage import clean

CODES = dict(zip("ABCDEF", ["11", "12", "13", "14", "15", "16"], strict=True))


@pytest.fixture(scope="module")
def feed(tmp_path_factory):
    files = clean()
    for row in files["stops.txt"]:
        row["stop_code"] = CODES[row["stop_id"]]
    files["calendar.txt"][0]["saturday"] = 1
    return feeds.write(tmp_path_factory.mktemp("ridership") / "feed.zip", files)


@pytest.fixture(scope="module")
def tuesday(feed):
    return sf.Network.from_gtfs(feed, feeds.DATE, "16:00-17:30")


def csv(separator, encoding):
    def save(path, rows):
        cells = (['"' + c + '"' if separator in c else c for c in map(str, row)] for row in rows)
        path.write_bytes("\r\n".join(map(separator.join, cells)).encode(encoding))

    return save


def xlsx(path, rows, more=()):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for title, other in dict(more).items():
        sheet = book.create_sheet(title)
        for row in other:
            sheet.append(row)
    book.save(path)


SAVED = {"csv": csv(",", "utf-8-sig"), "semicolons": csv(";", "cp1252")}
SAVED |= {"tabs": csv("\t", "utf-16"), "xlsx": xlsx}


@pytest.fixture(params=SAVED)
def read(request, tmp_path, tuesday):
    def run(rows, network=tuesday, **options):
        SAVED[request.param](tmp_path / "od.xlsx", rows)
        return read_demand(tmp_path / "od.xlsx", network, Reading(**options))

    return run


def pairs(ridership):
    rows = ridership.rows.query("passengers > 0")
    assert not rows["problem"].any()
    sums = rows.groupby(["origin", "destination"])["passengers"].sum()
    return {"ABCDEF"[a] + "ABCDEF"[b]: pytest.approx(n) for (a, b), n in sums.items()}


def notes(ridership):
    return " ".join(map(str, ridership.notes))


MATRICES = {
    "corner": [["from/to", "A", "D"], ["A", 0, 1200], ["D", 35, 0]],
    "corner, other way": [["To \\ From", "A", "D"], ["A", "-", 35], ["D", 1200, ""]],
    "captions": [
        ["Exit stations", "Entry stations->", "", "June 2018"],
        ["", "A", "D", "Exits", "", "Share"],
        ["A", 0, 35, 35],
        ["D", 1200, 0, 1200],
        ["Entries", 1200, 35, 1235],
    ],
    "totals alone": [["", "A", "D", "Alightings"], ["A", 0, 35, 35], ["D", 1200, 0, 1200]],
    "padded, with titles and notes": [
        ["Trips to work, Süd"],
        [],
        ["", "", "", "Destination"],
        ["", "", " Alder ", "DUNE", "Summa", "Notes"],
        ["Origin", "Alder", "", "1,200", "1,200", "counted twice"],
        ["", "Dune", 35, "", 35],
        ["", "Yhteensä", 35, "1,200", "1,235"],
        [],
        ["Source: tickets", "see page 2"],
    ],
}


@pytest.mark.parametrize("form", MATRICES)
def test_a_matrix_either_way_round(read, form, request):
    rows = MATRICES[form]
    if "semicolons" in request.node.name:
        rows = [[str(cell).replace("1,2", "1.2") for cell in row] for row in rows]
    ridership = read(rows)
    assert pairs(ridership) == {"AD": 1200, "DA": 35}
    assert "which way round" not in notes(ridership)


def test_a_matrix_that_does_not_say_or_contradicts_itself(read):
    bare = [["", "A", "D"], ["A", 0, 9], ["D", 2, 0]]
    assert pairs(read(bare)) == {"AD": 9, "DA": 2}
    assert "give --origins top" in notes(read(bare))
    assert pairs(read(bare, origins="top")) == {"AD": 2, "DA": 9}
    with pytest.raises(sf.SpotfareError, match=r"disagree.*--origins"):
        read([["from/to", "A", "D", "Exits"], ["A", 0, 9, 9], ["D", 2, 0, 2]])


def test_the_sheet_for_the_plans_kind_of_day(tmp_path, feed, tuesday):
    def matrix(passengers):
        return [["from/to", "A", "D"], ["A", 0, passengers], ["D", 0, 0]]

    path = tmp_path / "od.xlsx"
    xlsx(path, [["Read me"]], {"Total": matrix(9), "Sat OD": matrix(2), "Avg Weekday": matrix(1)})
    saturday = sf.Network.from_gtfs(feed, "2021-03-27")
    assert pairs(read_demand(path, tuesday, Reading())) == {"AD": 1}
    assert pairs(read_demand(path, saturday, Reading())) == {"AD": 2}
    assert pairs(read_demand(path, tuesday, Reading(sheet="total"))) == {"AD": 9}
    xlsx(path, matrix(1), {"May": matrix(2)})
    with pytest.raises(sf.SpotfareError, match=r"'Sheet', 'May'.*--sheet"):
        read_demand(path, tuesday, Reading())


DAYS = {dt.date(2021, 3, 1): 10, dt.date(2021, 3, 16): 30, dt.date(2021, 3, 20): 1000}


@pytest.mark.parametrize("date", ["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d/%m/%y", "%Y%m%d"])
@pytest.mark.parametrize("hour", ["{0}", "{0:02}:00", "{0}:00-{0}:59", "{0}-{1}"])
def test_a_list_by_date_and_hour(tmp_path, tuesday, date, hour):
    """The window has an hour and a half of a mean weekday, which has 20 an hour."""
    rows = [["Date", "Hour", "Origin", "Destination", "Ridership"]]
    rows += [
        [day.strftime(date), hour.format(h, h + 1), "A", "D", n]
        for day, n in DAYS.items()
        for h in range(6, 22)
    ]
    SAVED["semicolons"](tmp_path / "od.csv", [*rows, ["Total", "", "A", "D", 16640]])
    ridership = read_demand(tmp_path / "od.csv", tuesday, Reading())
    assert pairs(ridership) == {"AD": 30}
    assert notes(ridership) == "The ridership is the mean of the file's 2 weekdays."


def test_timestamps_and_kinds_of_day(read):
    header = ["From Station", "To Station", "Trips"]
    stamps = [
        [dt.datetime.combine(day, dt.time(16, minute)), "A", "D", n]
        for day, n in DAYS.items()
        for minute in (0, 15)
    ]
    assert pairs(read([["Timestamp", *header], *stamps])) == {"AD": 40}
    serials = [[44256, "A", "D", 10], [44271, "A", "D", 30], [44275, "A", "D", 1000]]
    assert pairs(read([["Date", *header], *serials])) == {"AD": 20}
    kinds = [["Weekday", "A", "D", 5], ["Saturday", "A", "D", 70]]
    assert pairs(read([["Day type", *header], *kinds], window_share=0.2)) == {"AD": 1}
    days = [["Mon", "A", "D", 5], ["Tuesday", "A", "D", 7], ["SUN", "A", "D", 70]]
    assert pairs(read([["Weekday", *header], *days])) == {"AD": 6}


@pytest.mark.parametrize(
    ("dates", "hour", "options", "message"),
    [
        (["03/04/2021", "03/05/2021"], 16, {}, "read two ways.*--date-order"),
        (["2021-03-20"], 16, {}, "no row for a weekday"),
        (["2021-03-23"], 9, {}, "no row in 16:00-17:30"),
        (["2021-03-23", "spring"], 16, {}, "row 3, column 'date': 'spring' is not a date"),
        (["2021-03-23"], 16, {"window_share": 0.5}, "has times, so leave out --window-share"),
    ],
)
def test_times_that_do_not_fit(read, dates, hour, options, message):
    rows = [["date", "hour", "from", "to", "count"], *([date, hour, "A", "D", 4] for date in dates)]
    with pytest.raises(sf.SpotfareError, match=message):
        read(rows, **options)


def test_the_order_of_dates_can_be_named_and_other_columns_are_passed_over(read):
    rows = [["date", "time", "from", "to", "count"], ["03/04/2021", 12, "A", "D", 4]]
    rows.append(["03/05/2021", 14, "A", "D", 8])
    assert pairs(read(rows, date_order="day")) == {"AD": 8}
    assert pairs(read(rows, date_order="month")) == {"AD": 6}
    assert "looks like time, and was not used" in notes(read(rows, date_order="day"))


def margins(ridership):
    ends = (
        ridership.estimated.groupby(end)["passengers"].sum() for end in ("origin", "destination")
    )
    return [{"ABCDEF"[stop]: pytest.approx(n, rel=1e-4) for stop, n in e.items()} for e in ends]


ON = {"A": 40, "B": 30, "D": 20}
OFF = {"A": 25, "B": 35, "D": 30}


def test_boardings_per_stop(read):
    header = ["StopID", "StopDescription", "Lat", "Lon", "Weekday", "Saturday", "Sunday"]
    rows = [header, *([CODES[stop], "Café", 52, 13, n, 1, 1] for stop, n in ON.items())]
    ridership = read([*rows, ["Total", "", "", "", 90, 3, 3]])
    assert margins(ridership) == [ON, ON]
    assert "is estimated. As many are taken to alight" in notes(ridership)
    both = [["Stop Name", "Ons", "Offs"], ["Alder", 40, 50], ["Birch", 30, 70], ["Dune", 20, 60]]
    assert margins(read(both)) == [ON, OFF]
    hourly = [["Date", "Hour", "Station", "Ridership"]]
    hourly += [["2021-03-23", hour, stop, n] for stop, n in ON.items() for hour in (15, 16)]
    assert margins(read(hourly)) == [ON, ON]


def test_gtfs_ride_boardings_take_their_times_from_the_feed(read):
    """Trip t0 stands for the three that run in the window, and t3 runs after it."""
    header = ["trip_id", "stop_id", "stop_sequence", "record_use", "boardings", "alightings"]
    rows = [[*header, "service_date"]]
    for date, n in ((20210324, 10), (20210323, 30), (20210327, 99)):
        rows += [["t0", "A", 1, 0, n, "", date], ["t0", "D", 4, 0, "", n, date]]
        rows += [["t3", "B", 2, 0, 7, 0, date], ["t1", "A", 1, 1, "", "", date]]
    assert margins(read(rows)) == [{"A": 60}, {"D": 60}]


def test_gtfs_ride_riders_in_a_zip(tmp_path, tuesday):
    text = "rider_id,boarding_stop_id,alighting_stop_id,service_date,boarding_time\n"
    times = ["15:59:00", "16:00:00", "17:29:59", "17:30:00"]
    text += "".join(f"r,A,D,{date},{time}\n" for date in (20210324, 20210323) for time in times)
    with zipfile.ZipFile(tmp_path / "ride.zip", "w") as archive:
        archive.writestr("ride/rider_trip.txt", text + "r,E,F,20210323,16:45:00\n")
    assert pairs(read_demand(tmp_path / "ride.zip", tuesday, Reading())) == {"AD": 2, "EF": 0.5}


def test_tides_stop_visits(read):
    header = ["service_date", "trip_id_performed", "stop_id", "actual_departure_time"]
    rows = [[*header, "boarding_1", "alighting_1", "boarding_2", "alighting_2"]]
    for time in ("2021-03-23T15:10:00Z", "2021-03-23T16:20:00+01:00", "2021-03-23T16:40:00Z"):
        rows += [
            ["2021-03-23", "x", "A", time, 3, 0, 2, ""],
            ["2021-03-23", "x", "D", time, 0, 1, "", 4],
        ]
    assert margins(read(rows)) == [{"A": 10}, {"D": 10}]


@given(toys.seeds)
def test_fitting_gives_back_a_product_of_factors_from_its_totals(tuesday, seed):
    rng = np.random.default_rng(seed)
    true = np.outer(rng.uniform(1, 9, 6), rng.uniform(1, 9, 6)) * (1 - np.eye(6))
    fitted = estimate(tuesday, true.sum(axis=1), 3 * true.sum(axis=0), are_journeys=True).pairs()
    assert fitted["passengers"].tolist() == pytest.approx(true[true > 0].tolist(), rel=1e-3)


def test_the_kind_of_label_is_one_for_the_whole_file(read, tmp_path):
    files = feeds.street(*map(feeds.clock, (960, 961, 962, 963)), stops="1234")
    for row, code in zip(files["stops.txt"], "2349", strict=True):
        row["stop_code"] = code
    network = sf.Network.from_gtfs(feeds.write(tmp_path / "f.zip", files), feeds.DATE)
    header = ["origin", "destination", "passengers"]
    by_code = read([header, [2, 9, 5], [3, 4, 1]], network)
    assert pairs(by_code) == {"AD": 5, "BC": 1}
    assert "give --match id" in notes(by_code)
    assert pairs(read([header, [1, 4, 5], [2, 3, 1]], network)) == {"AD": 5, "BC": 1}
    with pytest.raises(sf.SpotfareError, match="--match id or --match code"):
        read([header, [2, 4, 5]], network)
    assert pairs(read([header, [2, 4, 5]], network, match="code")) == {"AC": 5}
    assert pairs(read([["from_stop_id", "to_stop_id", "trips"], [2, 4, 5]], network)) == {"BD": 5}
    mixed = read([header, [1, 2, 5], [1, 3, 5], [1, 9, 1]], network, match="id").rows
    assert mixed["problem"].tolist() == ["", "", "no stop has the id '9'"]


def test_the_users_own_codes(read, tmp_path):
    matrix = [["from/to", "AG", 7, "ML"], ["AG", 0, 9, 0], [7, 2, 0, 0], ["ML", 0, 0, 0]]
    with pytest.raises(sf.SpotfareError, match=r"no stop has .* '7', 'AG'.*--stop-ids"):
        read(matrix)
    (tmp_path / "ids.csv").write_text("Code;Stop ID\nag;A\n07;D\n", "utf-16")
    assert pairs(read(matrix, stop_ids=str(tmp_path / "ids.csv"))) == {"AD": 9, "DA": 2}


def test_a_quote_does_not_swallow_rows(tmp_path, tuesday):
    (tmp_path / "od.csv").write_text(
        'from,to,count,note\nA,D,1,ok\nA,C,2,"rain\nB,D,3,\nB,C,4,"x\n'
    )
    with pytest.raises(sf.SpotfareError, match="row 3: a quote is not closed"):
        read_demand(tmp_path / "od.csv", tuesday, Reading())


def test_a_plan_and_a_game_from_boardings(cli, feed, tuesday, tmp_path):
    boardings = pd.DataFrame({"stop_id": [*ON, "Z"], "boardings": [*ON.values(), 5]})
    boardings.to_csv(tmp_path / "on.csv", index=False)
    options = ["--demand", tmp_path / "on.csv", "--window-share=0.5", "--out", tmp_path / "plan"]
    assert cli("plan", feed, "--teams=1", *options)[0] == 0
    summary = sf.load_plan(tmp_path / "plan").summary
    assert (summary["passengers"], summary["unused_demand_rows"]) == (pytest.approx(45), 1)
    assert summary["demand_estimated"]
    first_page = (tmp_path / "plan/report.html").read_text().partition("</section>")[0]
    assert "where passengers travel to is estimated" in first_page
    game = sf.Game(tuesday, boardings, skip_unusable=True, reading={"window_share": 0.5})
    assert (game.demand["passengers"].sum(), len(game.notes)) == (pytest.approx(45), 1)


def test_check_says_what_was_understood(cli, feed, tmp_path):
    (tmp_path / "od.csv").write_text("origin,destination,passengers\nA,D,100\nB,C,7\n")
    status, said = cli("check", feed, "--demand", tmp_path / "od.csv", "--date", feeds.DATE)
    assert status == 0
    assert "Tuesday 2021-03-23, 16:00-18:00: 6 stops, 3 lines, 19 buses." in said
    assert "107 of 107 passengers are matched" in said
    assert "100.0  Alder to Dune" in said


def test_check_gives_every_problem_at_once(cli, tmp_path):
    files = clean()
    files["stops.txt"][5] |= {"stop_lat": 0, "stop_lon": 0}
    files["stop_times.txt"][1] |= {"arrival_time": "00:00:00"}
    files["stop_times.txt"][5] |= {"stop_sequence": "x"}
    (tmp_path / "od.csv").write_text("origin,destination,passengers\nA,D,9\nA,Y,1\nZ,D,2\nA,F,4\n")
    options = ["--demand", tmp_path / "od.csv", "--json"]
    status, said = cli("check", feeds.write(tmp_path / "f.zip", files), *options)
    result = json.loads(said)
    assert (status, result["status"], result["demand"]["passengers_left_out"]) == (1, "warning", 7)
    found = [(p["effect"], p["file"][-9:], p["lines"]) for p in result["problems"]]
    assert found == [
        ("left out", found[0][1], [3, 4]),
        ("left out", found[0][1], [5]),
        ("left out", "times.txt", [7]),
        ("left out", "stops.txt", [7]),
        ("mended", "times.txt", [3]),
        ("note", "", []),
    ]
    del files["trips.txt"]
    files["calendar.txt"] = "service_id\nweek\n"
    status, said = cli("check", feeds.write(tmp_path / "f.zip", files))
    assert (status, "trips.txt: is missing" in said, "no column monday" in said) == (2, True, True)

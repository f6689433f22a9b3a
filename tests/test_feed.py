import datetime as dt

import pandas as pd
import pytest

import feeds
from spotfare import SpotfareError
from spotfare._io.dates import parse_date, parse_window
from spotfare.network.gtfs.timetable import read_timetable

PLAIN = [("A", "B", 960, 5), ("B", "C", 965, 5)]


@pytest.fixture
def read(tmp_path):
    def run(files, date=feeds.DATE, window="16:00-18:00", name="feed.zip", **choice):
        path = feeds.write(tmp_path / name, files)
        return read_timetable(path, date and parse_date(date), parse_window(window), **choice)

    return run


def hops(timetable):
    """From, to, departure and length in minutes."""
    ids = timetable.stops["stop_id"]
    rows = timetable.hops.sort_values("departs").itertuples()
    return [
        (ids[h.from_stop], ids[h.to_stop], round(h.departs / 60, 2), round(h.minutes, 2))
        for h in rows
    ]


def no_zeros(name, rows):
    return (
        [row | {"stop_id": int(row["stop_id"])} for row in rows]
        if name == "stop_times.txt"
        else rows
    )


def padded(_, rows):
    return [
        {f" {k} ": f" {v} " if "\n" not in str(v) else v for k, v in row.items()} for row in rows
    ]


def german(_, rows):
    rows = [
        {k: str(v).replace(".", ",") if isinstance(v, float) else v for k, v in r.items()}
        for r in rows
    ]
    return feeds.text(rows, ";")


SAVED_AS = {
    "byte-order mark": lambda _, rows: feeds.text(rows).encode("utf-8-sig"),
    "UTF-16": lambda _, rows: feeds.text(rows, "\t").encode("utf-16"),
    "UTF-16 without a mark": lambda _, rows: feeds.text(rows).encode("utf-16-be"),
    "Windows-1252": lambda _, rows: feeds.text(rows).replace("\n", "\r\n").encode("cp1252"),
    "old Mac line ends": lambda _, rows: feeds.text(rows).replace("\n", "\r"),
    "semicolons and decimal commas": german,
    "capital headers": lambda _, rows: [{k.upper(): v for k, v in row.items()} for row in rows],
    "spaces": padded,
    "empty rows": lambda _, rows: "\n" + feeds.text([{}, *rows, {}]) + "\n\n",
    "a title": lambda _, rows: "Export, March 2021\n\n" + feeds.text(rows),
    "a totals row": lambda _, rows: feeds.text([*rows, {next(iter(rows[0])): "Total"}]),
    "a totals row with sums": lambda _, rows: [
        *rows,
        {next(iter(rows[0])): "Total"} | {key: 624.1 for key in rows[0] if key == "stop_lat"},
    ],
    "a stray byte": lambda _, rows: (
        feeds.text([row | {"note": "~"} for row in rows]).encode().replace(b"~", b"\xff", 1)
    ),
    "rows out of order": lambda _, rows: rows[::-1],
    "every row twice": lambda _, rows: rows * 2,
    "lost leading zeros": no_zeros,
    "blank direction_id": lambda _, rows: [row | {"direction_id": ""} for row in rows],
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_feed_as_people_save_it(read, form):
    clean = read(feeds.town())
    saved = read({name: SAVED_AS[form](name, rows) for name, rows in feeds.town().items()})
    assert sorted(hops(saved)) == sorted(hops(clean))
    stops = [
        t.stops.set_index("stop_id")[["name", "lat", "lon"]].sort_index() for t in (saved, clean)
    ]
    pd.testing.assert_frame_equal(*stops)
    assert saved.timezone == "Europe/Berlin"


def test_a_last_row_that_only_sounds_like_a_total_is_kept(read):
    files = feeds.street()
    files["routes.txt"][0] |= {"route_id": "ALL", "agency_id": ""}
    files["trips.txt"][0] |= {"route_id": "ALL", "service_id": "all"}
    files["calendar.txt"][0] |= {"service_id": "all"}
    assert hops(read(files)) == PLAIN


def test_folders_nesting_and_letter_case(read):
    assert hops(read(feeds.street(), name="folder")) == PLAIN
    nested = {f"a/b/{name.upper()}": rows for name, rows in feeds.street().items()}
    assert hops(read(nested | {"__MACOSX/a/b/._stop_times.txt": b"\0\5"})) == PLAIN


def test_nothing_is_unpacked(read, tmp_path):
    assert hops(read({f"../../{name}": rows for name, rows in feeds.street().items()})) == PLAIN
    assert [
        path.name
        for path in tmp_path.parent.parent.rglob("stops.txt")
        if path.parent in tmp_path.parents
    ] == []
    assert [path.name for path in tmp_path.iterdir()] == ["feed.zip"]


def test_short_and_padded_times(read):
    files = feeds.street(" 9:38:00", "9:40:30", "09:45")
    assert hops(read(files, window="9:00-10:00")) == [("A", "B", 578, 2.5), ("B", "C", 580.5, 4.5)]


def test_ids_are_text(read):
    found = hops(read(feeds.street(stops=["NA", "007", "7"])))
    assert [hop[:2] for hop in found] == [("NA", "007"), ("007", "7")]


def test_the_window_has_its_start_but_not_its_end(read):
    assert hops(read(feeds.street(), window="16:00-16:05")) == PLAIN[:1]


def test_calendar_exceptions(read):
    exceptions = "service_id,date,exception_type\nweek,20210323,2\nweek,20210327,1\n"
    files = feeds.street() | {"calendar_dates.txt": exceptions}
    assert hops(read(files, "2021-03-27")) == PLAIN
    with pytest.raises(SpotfareError, match=r"no service on 2021-03-23.*2021-03-22, 2021-03-24"):
        read(files)
    del files["calendar.txt"]
    assert read(files, None).date == dt.date(2021, 3, 27)


def test_a_service_id_in_another_spelling_or_in_no_calendar(read):
    files = feeds.street()
    (trip,), (week,) = files["trips.txt"], files["calendar.txt"]
    files["trips.txt"] = [trip | {"service_id": "WEEK"}, trip | {"trip_id": "x", "service_id": "?"}]
    timetable = read(files)
    assert hops(timetable) == PLAIN
    assert any("line 3: service_id '?' is in no calendar" in w for w in timetable.warnings)

    files["trips.txt"] = [trip | {"service_id": "007"}]
    files["calendar.txt"] = [week | {"service_id": "007"}]
    files["calendar_dates.txt"] = [{"service_id": 7, "date": 20210323, "exception_type": 2.0}]
    with pytest.raises(SpotfareError, match="no service on 2021-03-23"):
        read(files)
    files["calendar.txt"].append(week | {"service_id": "7"})  # now another service
    assert hops(read(files)) == PLAIN


def test_a_typical_weekday_is_no_holiday(read):
    files = feeds.street() | {
        "calendar_dates.txt": "service_id,date,exception_type\nweek,20210301,2"
    }
    assert read(files, None).date == dt.date(2021, 3, 2)


def test_the_previous_service_day_runs_past_midnight(read):
    files = feeds.street("24:10:00", "24:15:00", "24:20:00")
    assert hops(read(files, "2021-03-27", "00:00-01:00")) == [("A", "B", 10, 5), ("B", "C", 15, 5)]
    assert len(hops(read(files, "2021-03-26", "23:00-01:00"))) == 2
    with pytest.raises(SpotfareError, match="nothing runs"):
        read(files, "2021-03-22", "00:00-01:00")


def test_a_clock_that_restarts_at_midnight(read):
    timetable = read(feeds.street("23:58:00", "00:03:00", "00:05:00"), window="23:00-25:00")
    assert hops(timetable) == [("A", "B", 1438, 5), ("B", "C", 1443, 2)]
    assert "past midnight" in timetable.warnings[0]


def test_blank_times_follow_distance(read):
    stops = {"A": ("A", 0, 0), "B": ("B", 0, 1), "C": ("C", 0, 4)}
    files = feeds.feed(stops, [("1", [("A", "16:00:00"), ("B", ""), ("C", "16:08:00")])])
    assert hops(read(files)) == [("A", "B", 960, 2), ("B", "C", 962, 6)]


def test_frequencies_replace_their_template(read):
    runs = "trip_id,start_time,end_time,headway_secs\nt0,15:57:00,16:37:00,1200\n"
    found = hops(read(feeds.street() | {"frequencies.txt": runs}))
    assert found == [("B", "C", 962, 5), ("A", "B", 977, 5), ("B", "C", 982, 5)]


def test_a_loop_with_gaps_and_disorder_in_its_sequence(read):
    files = feeds.street(*map(feeds.clock, (960, 961, 962, 963)), stops="ABCA")
    for row, sequence in zip(files["stop_times.txt"], (2, 9, 10, 100), strict=True):
        row["stop_sequence"] = sequence
    files["stop_times.txt"].reverse()
    assert ["".join(hop[:2]) for hop in hops(read(files))] == ["AB", "BC", "CA"]


def test_boarding_restrictions(read):
    files = feeds.street()
    files["stop_times.txt"][1] |= {"pickup_type": 1, "drop_off_type": 3}
    files["stop_times.txt"][2] |= {"drop_off_type": 1}
    assert read(files).hops[["boards", "alights"]].to_numpy().tolist() == [
        [True, True],
        [False, False],
    ]


def test_a_missing_parent_and_empty_optional_files(read):
    files = feeds.street() | {
        "frequencies.txt": "",
        "calendar_dates.txt": "service_id,date,exception_type\n",
    }
    files["stops.txt"][0]["parent_station"] = "gone"
    timetable = read(files)
    assert hops(timetable) == PLAIN
    assert timetable.stops["station"].tolist() == [0, 1, 2]
    assert "parent_station" in timetable.warnings[0]


def test_modes_and_agencies(read):
    files = feeds.town()
    files["agency.txt"].append({"agency_id": "b", "agency_name": "Rival"})
    files["routes.txt"][0] |= {"route_type": 700}
    files["routes.txt"][1] |= {"route_type": 799, "agency_id": "b", "route_short_name": "1"}
    files["routes.txt"][2] |= {
        "route_type": 900,
        "route_short_name": "",
        "route_long_name": "Tramway",
    }

    def lines(**choice):
        return set(read(files, **choice).hops["line"])

    assert lines() == {"1 (Town Buses)", "1 (Rival)", "4", "X5", "Ring"}
    assert lines(agencies=["rival"]) == {"1"}
    assert lines(modes=["tram"]) == {"Tramway"}
    with pytest.raises(SpotfareError, match="modes are: bus, tram"):
        lines(modes=["ferry"])
    with pytest.raises(SpotfareError, match="It has: Rival, Town Buses"):
        lines(agencies=["nobody"])


def test_missing_files_and_columns(read):
    with pytest.raises(SpotfareError, match=r"feed.zip: trips.txt: is missing"):
        read({name: rows for name, rows in feeds.street().items() if name != "trips.txt"})
    with pytest.raises(
        SpotfareError, match=r"stops.txt, line 1: the header has no column stop_lon"
    ):
        read(feeds.street() | {"stops.txt": "stop_id,stop_lat\nA,1\n"})
    with pytest.raises(SpotfareError, match="has service in 16:00-17:00"):
        read(feeds.street(), window="07:00-09:00")

"""Duty sheets beside the raw feed. This shares no code with spotfare."""

import csv
import datetime as dt
import io
import math
import random
import zipfile
from bisect import bisect_left
from collections import Counter, defaultdict
from itertools import groupby, pairwise
from statistics import NormalDist

DAY = 86400


def seconds(text):
    parts = [*map(int, text.split(":")), 0]
    return 3600 * parts[0] + 60 * parts[1] + parts[2]


def metres(a, b):
    north = math.radians(a[0] - b[0])
    east = math.radians(a[1] - b[1]) * math.cos(math.radians((a[0] + b[0]) / 2))
    return 6371009 * math.hypot(north, east)


class Feed:
    def __init__(self, path):
        self._zip = zipfile.ZipFile(path)
        stops = [s for s in self.rows("stops.txt") if s["stop_lat"]]
        self.place = {s["stop_id"]: (float(s["stop_lat"]), float(s["stop_lon"])) for s in stops}
        self.parent = {s["stop_id"]: s.get("parent_station") or s["stop_id"] for s in stops}
        self.trips = {trip["trip_id"]: trip for trip in self.rows("trips.txt")}
        self.routes = {route["route_id"]: route for route in self.rows("routes.txt")}
        self.weekly = self.rows("calendar.txt")
        self.dated = {(r["service_id"], r["date"]): r for r in self.rows("calendar_dates.txt")}
        self._calls, self._periods = defaultdict(list), defaultdict(list)
        for call in self.rows("stop_times.txt"):
            self._calls[call["trip_id"]].append(call)
        for period in self.rows("frequencies.txt"):
            self._periods[period["trip_id"]].append(period)

    def rows(self, name):
        for member in (m for m in self._zip.namelist() if m.rpartition("/")[2] == name):
            text = self._zip.read(member).decode("utf-8-sig", "replace")
            rows = csv.DictReader(io.StringIO(text, newline=""))
            return [{k.strip(): (v or "").strip() for k, v in row.items()} for row in rows]
        return []

    def runs_on(self, trip_id, date):
        service, day = self.trips[trip_id]["service_id"], f"{date:%Y%m%d}"
        if (service, day) in self.dated:
            return self.dated[service, day]["exception_type"] == "1"
        rows = (row for row in self.weekly if row["service_id"] == service)
        weekday = f"{date:%A}".lower()
        return any(r[weekday] == "1" and r["start_date"] <= day <= r["end_date"] for r in rows)

    def runs(self, trip_id):
        """Each a list of (stop_id, arrives, departs, boards, alights)."""
        calls = sorted(self._calls[trip_id], key=lambda call: int(call["stop_sequence"]))
        if len(calls) < 2:
            return []
        along = [0]
        for a, b in pairwise(calls):
            along.append(along[-1] + 1 + metres(self.place[a["stop_id"]], self.place[b["stop_id"]]))
        times, last = {}, 0
        for i, call in enumerate(calls):
            if given := [seconds(call[c]) for c in ("arrival_time", "departure_time") if call[c]]:
                given = [time + DAY * (time < last - DAY / 2) for time in given]
                times[i], last = (given[0], given[-1]), given[-1]
        for low, high in pairwise(sorted(times)):
            for i in range(low + 1, high):
                share = (along[i] - along[low]) / (along[high] - along[low])
                times[i] = (times[low][1] + share * (times[high][0] - times[low][1]),) * 2
        shifts = [
            start - times[0][1]
            for p in self._periods[trip_id]
            for start in range(
                seconds(p["start_time"]), seconds(p["end_time"]), int(p["headway_secs"])
            )
        ]
        allowed = [(c.get("pickup_type") != "1", c.get("drop_off_type") != "1") for c in calls]
        return [
            [
                (calls[i]["stop_id"], *(t + shift for t in times[i]), *allowed[i])
                for i in sorted(times)
            ]
            for shift in shifts or [0]
        ]

    def ride(self, trip_id, date, start, departs, end, arrives=None):
        """The true times of such a ride, which must exist. Times count from the date's midnight."""
        for day in (0, -1, 1, -2):
            for run in (
                self.runs(trip_id) if self.runs_on(trip_id, date + dt.timedelta(day)) else ()
            ):
                for i, (stop, _, leaves, boards, _) in enumerate(run):
                    if (stop, boards) == (start, True) and same_minute(leaves + day * DAY, departs):
                        for other, comes, _, _, alights in run[i + 1 :]:
                            comes = max(comes, leaves) + day * DAY
                            if (other, alights) == (end, True) and same_minute(comes, arrives):
                                return leaves + day * DAY, comes
        raise AssertionError(f"{trip_id} has no ride from {start} to {end} on {date}")


def same_minute(true, printed):
    """Interpolated times may differ by a second or two."""
    return printed is None or printed - 2 <= true < printed + 62


def read_sheet(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def check_sheet(rows, feed, window, change=2, check=4, base=None, pause=0, kmh=4):
    """Assert that every duty can be ridden. Returns how many of each action there were."""
    start, end = map(seconds, window)

    def time(text):
        return start + (seconds(text) - start) % DAY

    def near(a, b):
        return feed.parent[a] == feed.parent[b] or metres(feed.place[a], feed.place[b]) <= 160

    checked = set()
    for (date, _), duty in groupby(rows, lambda row: (row["date"], row["team"])):
        date, legs = dt.date.fromisoformat(date), list(duty)
        assert [int(leg["leg"]) for leg in legs] == list(range(1, len(legs) + 1))
        at, free, owed = base or legs[0]["from_stop_id"], start, 0
        for leg in legs:
            here, there = leg["from_stop_id"], leg["to_stop_id"]
            departs, arrives = time(leg["departs"]), time(leg["arrives"])
            assert near(at, here), leg
            if leg["action"] in ("check", "ride"):
                departs, arrives = feed.ride(leg["trip_id"], date, here, departs, there, arrives)
                assert departs >= free + owed - 2, leg
                owed = 60 * change
            elif leg["action"] == "walk":
                distance = metres(feed.place[here], feed.place[there])
                assert distance - 160 <= (arrives - departs) * kmh / 3.6, leg
            else:
                assert (leg["action"], here, arrives - departs) == ("break", there, 60 * pause)
                assert abs(departs + arrives - start - end) / 2 <= 46 * 60, leg
                owed = 0
            assert free - 2 <= departs <= arrives <= end + 2, leg
            if leg["action"] == "check":
                assert arrives - departs >= 60 * check - 2, leg
                bus = (date, leg["trip_id"], here, leg["departs"])
                assert bus not in checked
                checked.add(bus)
                assert leg["fallback"]
            if leg["fallback_trip_id"]:
                on, off = leg["fallback_from_stop_id"], leg["fallback_to_stop_id"]
                later = time(leg["fallback_departs"])
                leaves, comes = feed.ride(leg["fallback_trip_id"], date, on, later, off)
                goal = [*legs, None][int(leg["rejoins_leg"]) - 1]
                assert (leaves > departs, near(here, on)) == (True, True), leg
                assert near(off, goal["from_stop_id"] if goal else base), leg
                assert comes <= (time(goal["departs"]) + 62 - 60 * change if goal else end + 2), leg
            at, free = there, arrives
        assert base is None or near(at, base)
        assert sum(leg["action"] == "break" for leg in legs) == (pause > 0)
    return Counter(row["action"] for row in rows)


def score(rows, feed, plan, passengers, horizons):
    """Evasion after so many of the sheet's days, for passengers drawn here, on buses found here.

    Of the plan it takes the stops, the demand and each pair's routes, but no probability.
    """
    summary = plan.summary
    date = dt.date.fromisoformat(summary["date"])
    start, end = map(seconds, summary["settings"]["network"]["window"])
    stop_of = dict(plan.table("feed_stops")[["stop_id", "stop"]].to_numpy().tolist())
    buses, onward = defaultdict(list), {}
    for trip_id in (trip_id for trip_id in feed.trips if feed.runs_on(trip_id, date)):
        line = feed.routes[feed.trips[trip_id]["route_id"]]["route_short_name"]
        for run in feed.runs(trip_id):
            hops = [
                (
                    a[2],
                    b[1],
                    (stop_of[a[0]], stop_of[b[0]], line),
                    (trip_id, a[0], a[2] // 60),
                    a[3],
                )
                for a, b in pairwise(run)
                if start <= a[2] < end and stop_of[a[0]] != stop_of[b[0]]
            ]
            onward |= dict(pairwise(hops))
            for hop in (hop for hop in hops if hop[4]):
                buses[hop[2]].append(hop)
    for hops in buses.values():
        hops.sort()
    links = plan.table("links")[["from_stop", "to_stop", "line"]].to_numpy().tolist()
    minutes = plan.table("minutes")["minutes"].tolist()

    def journey(path, ready):
        hop, ridden = None, []
        for link in path:
            if (key := tuple(links[link]))[2] == "(walk)":
                hop, ready = None, ready + 60 * minutes[link]
                continue
            hop = onward.get(hop)
            if not hop or hop[2] != key:
                if (place := bisect_left(buses[key], (ready,))) == len(buses[key]):
                    return None
                hop = buses[key][place]
            ready = max(hop[:2])
            ridden.append(hop[3])
        return ridden

    routes = defaultdict(list)
    for path in plan.table("paths").itertuples():
        routes[path.origin, path.destination].append(path.links)
    demand = plan.table("demand")
    pairs = list(zip(demand["origin"], demand["destination"], strict=True))
    rng, people = random.Random(1), []
    for pair in rng.choices(pairs, demand["passengers"].tolist(), k=passengers):
        for ready in (rng.uniform(start, end) for _ in range(8)):
            if ways := list(filter(None, (journey(path, ready) for path in routes[pair]))):
                people.append(ways)
                break

    fares = summary["settings"]["fares"]
    thresholds = NormalDist(math.log(fares["ticket"] / fares["fine"]), summary["spread"])
    seen, results = Counter(), {}
    for day, (_, legs) in enumerate(groupby(rows, lambda row: row["date"]), 1):
        checks = (leg for leg in legs if leg["action"] == "check")
        seen.update((c["trip_id"], c["from_stop_id"], seconds(c["departs"]) // 60) for c in checks)
        if day in horizons:
            escapes = (max(math.prod(1 - seen[h] / day for h in way) for way in p) for p in people)
            evading = sum(1 if e == 1 else 1 - thresholds.cdf(math.log(1 - e)) for e in escapes)
            results[day] = summary["no_inspection_evasion_pct"] * evading / len(people)
    return results

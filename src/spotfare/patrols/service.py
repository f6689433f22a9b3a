"""The buses of a shift, and the work rules under which teams ride them."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from spotfare._arrays import Array, Floats
from spotfare._errors import SpotfareError
from spotfare._memory import Workload, machine_megabytes, refuse_if_too_large
from spotfare.network.build import LINK_KEY, links_per_path
from spotfare.network.gtfs.shapes import headings
from spotfare.network.lines import line_names
from spotfare.network.model import Network
from spotfare.patrols.changes import shift_changes
from spotfare.patrols.dates import Dates, shift_dates
from spotfare.patrols.kerbs import stop_named
from spotfare.patrols.shift import Shift, WorkRules, break_minutes_of

_PASSENGERS_PER_HOP = 12
_PASSENGERS = (20_000, 600_000)
"""With fewer per hop, patrols learn their sample. The upper limit keeps to some 2 GB."""
_BY_PHONE = 2
"""This value of pickup_type or drop_off_type needs a call to the agency."""
_BYTES_PER_HOP = 3000
"""For the graph of patrols, with its walks and a break, while it is built."""


@dataclass(frozen=True)
class ShiftService:
    """A `Shift` on one network, with nothing left to a default."""

    hops: pd.DataFrame
    """The hops of the window, in the order of their runs. docs/plan-files.md lists the columns."""
    kerbs: pd.DataFrame
    """The feed's stops at which teams can stand: stop, stop_id, name, lat, lon, platform, timezone,
    and whether it `takes_break`."""
    walks: pd.DataFrame
    exceptions: pd.DataFrame
    """The changes that teams can make, as `Changes` describes them."""
    later: pd.DataFrame
    """With a base, the hops of the hours after the shift. They are numbered on from `hops`."""
    dates: Dates
    window: tuple[int, int]
    base: int | None
    check_seconds: float
    change_minutes: int
    break_minutes: int
    longest_wait_minutes: int | None
    shuttle: bool
    first_bus_share: float
    passengers: int
    """The size of each sample of passengers."""

    @property
    def minutes(self) -> int:
        return (self.window[1] - self.window[0]) // 60

    @property
    def work_rules(self) -> WorkRules:
        return WorkRules(
            *self.window,
            self.base,
            self.change_minutes,
            self.break_minutes,
            self.longest_wait_minutes,
            self.shuttle,
        )

    def check_ends(self) -> Array:
        """Return, per hop, the hop by whose end a check that began with it is done, or -1."""
        hops = self.hops
        apart = 1e6 * hops["run"].to_numpy()  # longer than any window, so that runs do not mix
        arrives = np.maximum.accumulate(apart + hops["arrives"].to_numpy())
        due = apart + hops["departs"].to_numpy() + self.check_seconds
        done = np.maximum(np.searchsorted(arrives, due - 1e-3), hops.index)
        return np.where(np.append(hops["run"], -1)[done] == hops["run"], done, -1)

    def minutes_on_board(self) -> Floats:
        """Return how long a check lasts that begins with each hop: until the team can get off."""
        hops = self.hops
        can_leave = hops["arrives"].where(hops["can_alight"]).groupby(hops["run"]).bfill()
        seconds = can_leave.to_numpy()[self.check_ends()] - hops["departs"].to_numpy()
        return np.fmax(np.where(self.check_ends() >= 0, seconds, 0), self.check_seconds) / 60


def shift_service(
    network: Network, shift: Shift, k: int, weekdays: Collection[int] = ()
) -> ShiftService:
    """Refuse a base that is no stop, and a job that is too large with k paths a passenger."""
    if network.parts.timetable is None:
        raise SpotfareError("Patrols need a timetable. Make the network with Network.from_gtfs.")
    window = network.parts.timetable.window
    if any(end % 60 for end in window):
        raise SpotfareError("A patrol's window must start and end on whole minutes.")
    minutes = (window[1] - window[0]) // 60
    pause = break_minutes_of(shift, minutes)
    if pause >= minutes:
        raise SpotfareError(f"A break of {pause} min leaves nothing of the shift.")
    timetable = network.parts.timetable
    kerbs = _kerbs(network)
    hops = _hops(network, timetable.hops, kerbs)
    later = _hops(network, timetable.later[: 0 if shift.base is None else None], kerbs)
    later = later.assign(run=later["run"] + len(hops)).set_axis(later.index + len(hops))
    passengers = shift.passengers or int(np.clip(_PASSENGERS_PER_HOP * len(hops), *_PASSENGERS))
    load = Workload(2 * passengers, k, links_per_path(network.parts.graph))
    refuse_if_too_large(
        f"Patrols on {len(hops):,} hops, for {passengers:,} passengers with k = {load.k}",
        load.megabytes("plan") + len(hops) * _BYTES_PER_HOP // 10**6,
        machine_megabytes(),
        "Shorten --window, narrow the feed with --radius, or lower patrol.passengers or paths.k.",
    )
    known = network.parts.known_stops()
    base = None if shift.base is None else stop_named(known, shift.base, "The base")
    places = [stop_named(known, name, "break_at") for name in shift.break_at]
    kerbs["takes_break"] = kerbs["stop"].isin(places) | (not places)
    dates = shift_dates(timetable, hops, later, weekdays)
    directions = headings(timetable, np.append(hops.pop("call"), later.pop("call")))
    for own, is_common in ((hops, dates.is_common), (later, dates.is_later_common)):
        own["can_board"] = own["boards"] & (own["pickup"] != _BY_PHONE) & is_common
        own["can_alight"] = own["alights"] & (own["drop_off"] != _BY_PHONE)
        own["heading"] = directions[own.index].round(1)
    metres = network.walk_metres if shift.walk_metres is None else shift.walk_metres
    walking = (metres, shift.walk_kmh or network.walk_kmh)
    changes = shift_changes(
        timetable, pd.concat([hops, later]), kerbs, walking, shift.change_minutes
    )
    return ShiftService(
        hops,
        kerbs.drop(columns=["row", "code", "station"]),
        changes.walks,
        changes.exceptions,
        later,
        dates,
        window,
        base,
        60 * shift.check_minutes,
        shift.change_minutes,
        pause,
        shift.longest_wait_minutes,
        shift.shuttle,
        shift.first_bus_share,
        passengers,
    )


def _kerbs(network: Network) -> pd.DataFrame:
    """Return the kerbs that the window's buses serve."""
    timetable = network.parts.timetable
    assert timetable is not None
    number = network.parts.known_stops()["stop"].to_numpy()
    rows = np.unique(timetable.hops[["from_stop", "to_stop"]])
    kerbs = timetable.stops.assign(stop=number).iloc[rows].query("stop >= 0")
    return kerbs.sort_values(["stop", "stop_id"]).reset_index(names="row")


def _hops(network: Network, feed: pd.DataFrame, kerbs: pd.DataFrame) -> pd.DataFrame:
    """Return some of the timetable's hops, each with its row of the timetable's calls."""
    timetable = network.parts.timetable
    assert timetable is not None
    feed = feed.sort_values(["day", "trip", "start", "order"], ignore_index=True)
    number = network.parts.known_stops()["stop"].to_numpy()
    run = feed.groupby(["day", "trip", "start"]).ngroup()
    inside = (number[feed["from_stop"]] >= 0) | (number[feed["to_stop"]] >= 0)
    # A bus that leaves the area and comes back is two runs, with no way to stay on board.
    feed = feed.loc[inside]
    breaks = (run.loc[inside].diff() != 0) | (feed["order"].diff() != 1)
    trips = timetable.trips.iloc[feed["trip"]]
    lines = line_names(timetable)
    known = network.parts.graph.links["line"]
    has_bare_name = timetable.routes["line"].isin(known) & ~pd.Series(lines).isin(known).to_numpy()
    lines = np.where(has_bare_name, timetable.routes["line"], lines)  # as in the paper's network
    hops = pd.DataFrame(
        {
            "run": breaks.cumsum().to_numpy() - 1,
            "call": feed["order"].to_numpy(),
            "trip": feed["trip"].to_numpy(),
            "trip_id": trips["trip_id"].to_numpy(),
            "day": feed["day"].to_numpy(),
            "start": feed["start"].to_numpy(),
            "line": lines[feed["route"]],
            "headsign": _signs(feed, trips["trip_headsign"], timetable.stops["name"]),
            "departs": feed["departs"].to_numpy().round(3),
            "arrives": (feed["departs"] + 60 * feed["minutes"]).to_numpy().round(3),
        }
    )
    for column in ("headway", "pickup", "drop_off"):
        hops[column] = feed[column].to_numpy()
    # Where only a headway is promised, a team that is there so much earlier cannot be later.
    hops["be_at"] = hops["departs"] - hops["headway"]
    for end, allowed in (("from", "boards"), ("to", "alights")):
        places = timetable.stops.iloc[feed[f"{end}_stop"]]
        hops[f"{end}_stop"] = number[feed[f"{end}_stop"]]
        hops[f"{end}_kerb"] = pd.Index(kerbs["row"]).get_indexer(places.index)
        hops[allowed] = feed[allowed].to_numpy() & (hops[f"{end}_kerb"] >= 0)
        for column in ("stop_id", "name", "lat", "lon"):
            hops[f"{end}_{column}"] = places[column].to_numpy()
    links = network.parts.graph.bus_links[[*LINK_KEY, "link", "edge"]]
    hops = hops.astype({"line": links["line"].dtype}).merge(links, "left", LINK_KEY)
    return hops.fillna({"link": -1, "edge": -1}).astype({"link": int, "edge": int})


def _signs(feed: pd.DataFrame, of_trips: "pd.Series[str]", names: "pd.Series[str]") -> Array:
    """Return what each hop's bus shows: its stop's sign, else its trip's, else where it ends."""
    signs = feed["sign"].to_numpy(object)
    ends = "towards " + names.to_numpy(object)[feed["last_stop"]]
    return np.where(signs != "", signs, np.where(of_trips != "", of_trips, ends))

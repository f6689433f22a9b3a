"""The duties of a patrol plan or of a week, on real dates."""

import datetime as dt
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from spotfare._errors import SpotfareError
from spotfare._io.progress import Progress
from spotfare.model.on_patrol.new_timetable import Carried
from spotfare.model.on_patrol.stored_shift import Duty, StoredShift, as_table
from spotfare.planning.contents import PlanContents
from spotfare.planning.roster.key import Key
from spotfare.planning.roster.patrols.cover import Cover
from spotfare.planning.roster.patrols.gaps import report_gaps
from spotfare.planning.roster.patrols.shifts import RosterShift
from spotfare.planning.roster.patrols.staff import Staff
from spotfare.planning.roster.request import Drawn, Request, Restart
from spotfare.planning.settings import errors_named_after

_MUCH_CHANGED = 0.1
"""Once this share of the checks is lost, or of the buses is new, the plan is well off."""
_DRAWN = 0.15
_MENDED = 0.7
"""About so much of a roster's time has passed after each stage. Fallbacks take the rest."""


@dataclass(frozen=True)
class _Worked:
    """One shift on one service day."""

    date: dt.date
    shift: RosterShift
    timetable: StoredShift
    """The legs are on this one."""
    duties: list[Duty]


def duty_sheet(plan: PlanContents, request: Request) -> Drawn:
    shifts = [RosterShift(shift, plan.team_names, request.feed) for shift in plan.shifts]
    staff = Staff(plan, request.key, lambda shift, date: shifts[shift].stored.holds_on(date))
    # Last night's shift may still be out, and checks a bus first whatever dates are asked for.
    nights = {date - dt.timedelta(1) for date in request.dates} if len(shifts) > 1 else set()
    worked = []
    say = request.say
    say.until(_DRAWN)
    say("Drawing the duties")
    dates = sorted({*request.dates, *nights})
    for done, date in enumerate(dates):
        say.count(done, len(dates))
        for number in staff.shifts_on(date) or (staff.due(date) if request.feed else []):
            shift = shifts[number]
            teams = {t: shift.uniforms(request.key, date, t) for t in staff.teams_on(date, number)}
            worked.append(_Worked(date, shift, shift.stored, shift.stored.draw(date, teams)))
    _check_each_bus_once(worked)
    if request.feed:
        worked = _on_new_feed(worked, request)
    by_date: dict[dt.date, list[int]] = {date: [] for date in request.dates}
    for own in worked:
        by_date.get(own.date, []).append(shifts.index(own.shift))
    notes = report_gaps(shifts, staff, by_date)
    if request.restart:
        worked = [_resumed(worked, request.key, request.dates[0], request.restart)]
    asked = sorted(
        (own for own in worked if own.date in by_date), key=lambda own: shifts.index(own.shift)
    )
    table = _table(plan, asked, bool(request.feed), say)
    return Drawn(table, notes, Cover(plan, staff, request.absent) if plan.is_week else None)


def _table(
    plan: PlanContents, worked: list[_Worked], is_on_new_feed: bool, say: Progress
) -> pd.DataFrame:
    say.until(1.0)
    say("Finding a fallback for each bus")
    rows: list[dict[str, Any]] = []
    shifts, changes = [], []
    for done, own in enumerate(worked):
        say.count(done, len(worked))
        for duty in own.duties:
            rows += own.timetable.rows(own.date, duty)
            shifts += [own.shift.name] * len(duty.legs)
            changes += [duty.changed] * len(duty.legs)
    table = as_table(rows)
    if plan.is_week:
        table["shift"] = pd.array(shifts, "str")
        table["team_name"] = pd.array([plan.team_names[team - 1] for team in table["team"]], "str")
    if is_on_new_feed:
        table["changed"] = pd.array(changes, "str")
    return table.sort_values("date", kind="stable", ignore_index=True)


def _on_new_feed(worked: list[_Worked], request: Request) -> list[_Worked]:
    carried = []
    asked: list[tuple[_Worked, Carried]] = []
    request.say.until(_MENDED)
    request.say("Mending the duties for the new feed")
    for done, own in enumerate(worked):
        request.say.count(done, len(worked))
        new = own.shift.new_timetable
        assert new is not None
        if not new.has_service(own.date):
            continue

        def uniforms(team: int, own: _Worked = own) -> Iterator[float]:
            return own.shift.uniforms(request.key, own.date, team, "mended")

        with errors_named_after(own.shift.name):
            timetable = new.on(own.date)
            duties = new.carry_over(own.date, own.duties, uniforms)
        carried.append(replace(own, timetable=timetable.shift, duties=duties))
        if own.date in request.dates:
            asked.append((own, timetable))
    for note in dict.fromkeys(_about_feed(asked)):
        warnings.warn(note, stacklevel=5)
    _check_each_bus_once(carried)
    return carried


def _about_feed(asked: list[tuple[_Worked, Carried]]) -> Iterator[str]:
    """A new plan is due for a large change that lasts, and not for a holiday's timetable."""
    timetables = {id(timetable): timetable for _, timetable in asked}
    shares = {key: timetable.mender.shares_changed() for key, timetable in timetables.items()}
    told = set()
    for place, (own, timetable) in enumerate(asked):
        yield from timetable.warnings
        lost, added = shares[id(timetable)]
        if max(lost, added) < _MUCH_CHANGED or own.shift.name in told:
            continue
        where = f" in the shift '{own.shift.name}'" if own.shift.name else ""
        facts = (
            f"{own.date}{where}, {lost:.0%} of the planned checks have no bus, and {added:.0%} of "
            "the buses are new to the plan"
        )
        later = (shares[id(new)] for other, new in asked[place:] if other.shift is own.shift)
        if any(max(both) < _MUCH_CHANGED for both in later):
            yield f"Another timetable runs for a while: on {facts}. Consider --skip for it."
        else:
            told.add(own.shift.name)
            yield f"A new plan is due: on {facts}. Make one from the new feed."


def _check_each_bus_once(worked: list[_Worked], last: Sequence[_Worked] = ()) -> None:
    """A team only rides a bus that an earlier shift checks at that stop, or an unmended duty."""
    checked = set()
    turns = [(own, is_mended) for is_mended in (False, True) for own in worked]
    for own, is_mended in turns + [(resumed, False) for resumed in last]:
        legs = (leg for duty in own.duties if bool(duty.changed) == is_mended for leg in duty.legs)
        checks = [leg for leg in legs if leg.action == "check"]
        buses = [own.timetable.bus_of(own.date, leg) for leg in checks]
        for leg, bus in zip(checks, buses, strict=True):
            leg.action = "ride" if bus in checked else "check"
        checked.update(buses)


def _resumed(worked: list[_Worked], key: Key, date: dt.date, restart: Restart) -> _Worked:
    """Return the rest of one team's duty. All other teams keep their checks."""
    for own in worked:
        seconds = own.timetable.seconds_at(date, restart.time)
        duty = next((duty for duty in own.duties if duty.team == restart.team), None)
        if own.date == date and duty and seconds is not None:
            uniforms = own.shift.uniforms(key, date, restart.team, "resumed", seconds)
            rest = own.timetable.resumed(
                date, own.duties, duty.team, restart.stop, seconds, uniforms
            )
            duty.legs.clear()
            resumed = replace(own, duties=[Duty(restart.team, rest)])
            _check_each_bus_once(worked, [resumed])
            return resumed
    raise SpotfareError(f"That team has no shift at {restart.time} on the service day {date}.")

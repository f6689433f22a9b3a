"""A week's first page, its files, and its lines for the terminal."""

import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from spotfare._io.dates import DAY, WEEKDAYS, clock
from spotfare._io.formats import number, percent
from spotfare._io.pages import render
from spotfare._io.parquet import write_frame
from spotfare._io.words import count
from spotfare.planning.areas.results import largest_network
from spotfare.planning.assumptions import about_prices
from spotfare.planning.days import hours_in_words, teams_in_words, weekdays_in_words
from spotfare.planning.kinds.patrols import advice_on_sightings
from spotfare.planning.pages.areas import areas_part
from spotfare.planning.pages.board import FAR_MORE, about_elasticity, amount
from spotfare.planning.pages.files import ShiftFiles, short_digest
from spotfare.planning.pages.headline import elasticity_line
from spotfare.planning.store import sealed
from spotfare.planning.week.boardings import survey_tables
from spotfare.planning.week.results import PlannedWeek
from spotfare.planning.week.summary import PeriodRow, WeekSummary
from spotfare.planning.week.words import todays_teams_as_assumed

WEEKS_A_YEAR = 52
_ROOM_FOR_A_RATE = 0.125
_ROOM_FOR_A_WORD = 0.2
"""On a phone, these shares of a day's width hold a percentage, and "2 teams"."""
_DARK = 0.6
"""Above this share of the darkest shade, white text is the easier to read."""


class Block(NamedTuple):
    """A part of a day in the picture of the week. Its place and width are shares of the day."""

    left: float
    width: float
    text: str
    title: str
    shade: float = 0.0


class PictureDay(NamedTuple):
    name: str
    evasion: list[Block]
    teams: list[Block]


class MoneyRow(NamedTuple):
    label: str
    sums: list[str]
    """Before, as planned and their difference, for a week and then for a year."""


@dataclass(frozen=True)
class WeekBoard:
    pictures: dict[str, list[PictureDay]]
    darkest_pct: float
    money: list[MoneyRow]
    balance: str
    flags: list[str]
    elasticity: str
    why_lower: str
    """Why sightings leave fewer evaders than the headline, if they do."""


def week_files(
    planned: PlannedWeek, week: WeekSummary, shifts: Sequence[ShiftFiles]
) -> dict[str, bytes]:
    files: dict[str, bytes] = {}
    rows = []
    for entry, own in zip(week.shifts, shifts, strict=True):
        files |= {entry.prefix + name: content for name, content in own.files.items()}
        when = f"{weekdays_in_words(entry.weekdays)}, {hours_in_words(entry.window)}"
        teams = teams_in_words(entry.team_shifts, len(entry.weekdays))
        rows.append((entry, own.summary, when, teams))
    with tempfile.TemporaryDirectory() as scratch:
        for name, table in survey_tables(planned).items():
            write_frame(file := Path(scratch) / f"{name}.parquet", table)
            files[file.name] = file.read_bytes()
    areas = None
    if week.areas and (own_areas := planned.inputs.shifts[0].areas):
        areas = areas_part(week.areas, own_areas, largest_network(planned.inputs.week))
        files["areas.csv"] = areas.csv
    page = render(
        "spotfare.planning",
        "week.html",
        s=week,
        rows=rows,
        board=week_board(week),
        areas=areas,
        amount=amount,
        weeks=WEEKS_A_YEAR,
        dark=_DARK,
    )
    files["report.html"] = page.encode()
    identity: list[object] = [own.id for own in shifts]
    if week.crew:
        identity += [week.team_names, dict(week.crew)]
    return sealed(files, {"id": short_digest(identity)} | week.model_dump(mode="json"))


def week_board(week: WeekSummary) -> WeekBoard:
    rates = [own for row in week.periods for own in (row.evasion_pct, row.todays_evasion_pct)]
    darkest = max(filter(None, rates), default=1.0)
    pictures = {"Planned": _picture(week, darkest, is_today=False)}
    if week.today:
        pictures = {"Today": _picture(week, darkest, is_today=True)} | pictures
    flags = [about_prices(week.settings), _about_effort(week)]
    if assumed := todays_teams_as_assumed(week.settings, week.today):
        flags.append(f"{assumed} If they do not, list today's shifts, as the first note says.")
    return WeekBoard(
        pictures,
        darkest,
        _money(week),
        _balance(week),
        list(filter(None, flags)),
        about_elasticity(week.elasticity),
        _why_lower(week),
    )


def week_headline(week: WeekSummary) -> list[str]:
    lines = []
    if today := week.today:
        rules = " within the rules" if week.rules else ""
        prices = " at today's prices" if today.at_new_prices_pct is not None else ""
        lines.append(
            f"Today {today.evasion_pct:g}% of the week's passengers evade, with "
            f"{number(today.team_shifts)} team-shifts. Better routes alone, in today's "
            f"hours{rules}, would give {today.same_effort_evasion_pct:.2f}%{prices}."
        )
    low, high = week.headline_range_pct
    lines.append(
        f"With the plan's {count(week.team_shifts, 'team-shift')} a week, "
        f"{week.evasion_pct:.2f}% evade ({low:.2f}% to {high:.2f}%) and "
        f"{week.inspection_pct:.2f}% are checked."
    )
    for shift in week.shifts:
        low, high = shift.headline_range_pct
        lines.append(
            f"  {shift.name}, {weekdays_in_words(shift.weekdays)}: with "
            f"{teams_in_words(shift.team_shifts, len(shift.weekdays))}, "
            f"{shift.evasion_pct:.2f}% evade ({low:.2f}% to {high:.2f}%)."
        )
    lines += [about_prices(week.settings), _about_effort(week), _balance(week)]
    if week.elasticity is not None:
        lines.append(elasticity_line(week.elasticity, week.settings))
    if (warned := week.warned) and week.team_shifts:
        when = ", and do so today as well" if week.today else ""
        advice = advice_on_sightings(week.settings) or " The plan is made for that."
        lines.append(
            f"If evaders share {warned.chance:.0%} of their sightings of teams{when}, "
            f"{warned.evasion_pct:.2f}% evade.{_why_lower(week)}{advice}"
        )
    return list(filter(None, lines))


def _why_lower(week: WeekSummary) -> str:
    if not (week.today and week.warned and week.warned.evasion_pct < week.evasion_pct):
        return ""
    return " That is lower, because sightings would then cause a part of today's evasion."


def _about_effort(week: WeekSummary) -> str:
    today = week.today
    settings = week.settings
    if not today or settings.observed.teams or settings.observed.shifts:
        return ""
    if (times := week.inspection_pct / today.inspection_pct) < FAR_MORE:
        return ""
    return f"This assumes {number(round(times, 1))} times today's checks."


def _rounded(week: WeekSummary) -> dict[str, tuple[int, int]]:
    """Sums are taken after rounding, so that every row and column adds up as it is printed."""
    before, plan = week.money.before, week.money.plan
    lines = {"Fares": (before.fares, plan.fares), "Fines": (before.fines, plan.fines)}
    if week.settings.team_cost:
        lines["Wages"] = (-before.wages, -plan.wages)
    rounded = {label: (round(was), round(now)) for label, (was, now) in lines.items()}
    was, now = map(sum, zip(*rounded.values(), strict=True))
    return rounded | {"Balance": (was, now)}


def _money(week: WeekSummary) -> list[MoneyRow]:
    return [
        MoneyRow(label, [*_sums(was, now, 1), *_sums(was, now, WEEKS_A_YEAR)])
        for label, (was, now) in _rounded(week).items()
    ]


def _sums(was: int, now: int, weeks: int) -> list[str]:
    return [amount(weeks * was, 0), amount(weeks * now, 0), amount(weeks * (now - was), 0, "+")]


def _balance(week: WeekSummary) -> str:
    def result(yearly: float) -> str:
        currency = f" {week.currency}" if week.currency else ""
        return f"a {'loss' if yearly < 0 else 'gain'} of {abs(yearly):,.0f}{currency}"

    def roughly(weekly: float) -> str:
        return result(float(f"{WEEKS_A_YEAR * weekly:.2g}"))

    was, now = _rounded(week)["Balance"]
    low, high = map(roughly, week.net_change_range)
    against = "today" if week.today else "sending the same teams where most people ride"
    wages = "" if week.settings.team_cost else " before wages, for which no cost was given"
    words = f"Against {against}, that is {result(WEEKS_A_YEAR * (now - was))} a year{wages}."
    if low != high:
        words += f" The range is from {low} to {high}."
    if week.today and week.today.net_change_by_prices is not None:
        words += f" The new prices alone would bring {roughly(week.today.net_change_by_prices)}."
    return words


def _picture(week: WeekSummary, darkest: float, is_today: bool) -> list[PictureDay]:
    days = []
    for weekday, name in enumerate(WEEKDAYS):
        periods = list(_by_hour(week, weekday))
        rates = [row.todays_evasion_pct if is_today else row.evasion_pct for row in periods]
        teams = [row.todays_teams if is_today else row.teams for row in periods]
        evasion = []
        for start, end, rate in _runs(periods, [own and round(own, 1) for own in rates]):
            text = percent(rate) if end - start >= _ROOM_FOR_A_RATE * DAY else ""
            title = f"{clock(start)}\u2013{clock(end)}: {percent(rate)}"
            evasion.append(Block(start / DAY, (end - start) / DAY, text, title, rate / darkest))
        lanes = []
        for start, end, out in _runs(periods, [round(own or 0, 2) or None for own in teams]):
            title = f"{out:g} team{'' if out == 1 else 's'}"
            text = title if end - start >= _ROOM_FOR_A_WORD * DAY else f"{out:g}"
            lanes.append(Block(start / DAY, (end - start) / DAY, text, title))
        days.append(PictureDay(name[:3].title(), evasion, lanes))
    return days


def _by_hour(week: WeekSummary, weekday: int) -> Iterator[PeriodRow]:
    """Yield a day's periods, cut at each hour. Where only a part has buses, the rest is blank."""
    for period in (row for row in week.periods if row.weekday == weekday):
        hours = range(period.start // 3600, -(-period.end // 3600))
        served = set(hours) & set(week.hours_with_buses[weekday])
        for hour in hours:
            part = {
                "start": max(period.start, 3600 * hour),
                "end": min(period.end, 3600 * (hour + 1)),
            }
            blank = {"evasion_pct": None, "todays_evasion_pct": None}
            yield period.model_copy(update=part | blank if served and hour not in served else part)


def _runs(
    periods: Sequence[PeriodRow], values: Sequence[float | None]
) -> Iterator[tuple[int, int, float]]:
    """Yield the start, end and value of each run of periods that have the same value."""
    for value, pairs in groupby(zip(periods, values, strict=True), key=lambda pair: pair[1]):
        run = [period for period, _ in pairs]
        if value is not None:
            yield run[0].start, run[-1].end, value

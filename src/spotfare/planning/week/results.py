"""A week whose teams are placed, and its figures."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from spotfare._arrays import Floats
from spotfare._errors import SpotfareError
from spotfare._io.ids import loose
from spotfare.model.common.forecast import Forecast, with_passengers
from spotfare.model.inputs.rules import Rules
from spotfare.model.on_patrol.patrols import Patrols
from spotfare.model.week.behaviour import Behaviour
from spotfare.model.week.hours import Choice
from spotfare.model.week.periods import KINDS_OF_DAY
from spotfare.model.week.week import Staffing
from spotfare.planning import evidence
from spotfare.planning.areas.results import of_week
from spotfare.planning.assumptions import about_prices, about_thresholds
from spotfare.planning.evidence import Variation
from spotfare.planning.kinds.patrols import USUAL_WARNING_CHANCE
from spotfare.planning.pages.files import ShiftFiles
from spotfare.planning.summary import Payments, Range, RangeSource, Today
from spotfare.planning.week import words
from spotfare.planning.week.choosing import Chooser
from spotfare.planning.week.placing import (
    Efforts,
    about_unkept_rules,
    by_ridership,
    shared_rules,
    staffing_of,
)
from spotfare.planning.week.setup import WeekInputs
from spotfare.planning.week.summary import (
    CrewLimits,
    Ledger,
    OtherCount,
    PeriodRow,
    WeekMoney,
    WeekShiftSummary,
    WeekSummary,
    WeekToday,
    WeekWarned,
)

_STEPS_TO_NONE = 5
"""More or fewer shifts are shown in steps of about a fifth of the plan's, two either way."""


@dataclass(frozen=True)
class PlannedWeek:
    inputs: WeekInputs
    behaviour: Behaviour
    chooser: Chooser
    choice: Choice
    results: dict[int, Patrols]
    todays_placed: dict[int, Patrols]
    """Today's shifts, placed as the plan's are. An uncalibrated week has none."""

    @property
    def efforts(self) -> Efforts:
        return self.chooser.efforts(self.choice)

    @property
    def todays_efforts(self) -> Efforts:
        return {shift: own.effort for shift, own in self.todays_placed.items()}

    @property
    def todays_team_shifts(self) -> float:
        return sum(own * self.inputs.days(shift) for shift, own in self.todays_efforts.items())

    @property
    def staffing(self) -> Staffing:
        return staffing_of(self.results)

    @cached_property
    def forecast(self) -> Forecast:
        return self.behaviour.forecast(self.staffing)

    @cached_property
    def baseline(self) -> Forecast:
        """The same teams, checking in proportion to ridership."""
        return self.behaviour.forecast(by_ridership(self.inputs, self.efforts))

    @property
    def today(self) -> Forecast | None:
        return self.behaviour.today.forecast if self.behaviour.today else None

    @cached_property
    def same_effort(self) -> Forecast:
        return self.behaviour.as_today().forecast(staffing_of(self.todays_placed))

    @cached_property
    def same_effort_by_spread(self) -> list[Forecast]:
        return [self.same_effort.changed(own) for own in evidence.nearby_spreads(self.same_effort)]

    @cached_property
    def keeps_rules_today(self) -> bool:
        """Whether today's shifts, placed as planned, make the least checks that the rules ask."""
        asked = {s: shared_rules(self.inputs, s, self.todays_efforts) for s in self.todays_placed}
        return all(
            asked[shift].on(None) == (own.rules or Rules())
            for shift, own in self.todays_placed.items()
        )

    @cached_property
    def at_new_prices(self) -> Forecast | None:
        if not (self.today and about_prices(self.inputs.settings)):
            return None
        return Forecast(self.behaviour.core, self.today.risk, self.today.quickest_risk)

    def teams_in(self, period: int, efforts: Efforts) -> float:
        return sum(efforts.get(out.shift, 0.0) for out in self.inputs.week.periods[period].shifts)

    def today_in(self, shift: int) -> tuple[Today | None, Payments | None]:
        """Return today's results and payments for the passengers of a shift, on a mean day."""
        if (today := self.today) is None:
            return None, None
        week = self.inputs.week
        share = week.share_in(shift) / self.inputs.days(shift)
        passengers = _total(share, today.core.passengers)

        def evasion_pct(forecast: Forecast) -> float:
            return 100 * _total(share, forecast.evaders) / passengers

        periods = week.periods_of(shift)
        lengths = [week.periods[own].end - week.periods[own].start for own in periods]
        teams = [self.teams_in(own, self.todays_efforts) for own in periods]
        by_spread = list(map(evasion_pct, self.same_effort_by_spread))
        results = Today(
            evasion_pct=evasion_pct(today),
            inspection_pct=100 * _total(share, today.checked) / passengers,
            revenue=_total(share, today.revenue),
            teams=np.average(teams, weights=lengths),
            productivity=today.core.parameters.productivity,
            same_effort_evasion_pct=evasion_pct(self.same_effort),
            same_effort_range_pct=(min(by_spread), max(by_spread)),
            same_effort_revenue=_total(share, self.same_effort.revenue),
            same_effort_keeps_rules=self.keeps_rules_today,
            at_new_prices_pct=evasion_pct(self.at_new_prices) if self.at_new_prices else None,
        )
        return results, Payments(fares=_total(share, today.fares), fines=_total(share, today.fines))


class WeekRanges(NamedTuple):
    """How far the week's evasion and its gain move with what nobody has measured."""

    sources: list[RangeSource]
    net_change: Range


def week_ranges(planned: PlannedWeek) -> WeekRanges:
    forecast = planned.forecast
    tried = [*evidence.variations(forecast), *_by_trip_length(planned)]
    return WeekRanges(
        evidence.range_sources(forecast.evasion_pct, tried),
        _net_change_range(_money(planned), planned.today or planned.baseline, forecast, tried),
    )


def week_summary(
    planned: PlannedWeek,
    shifts: Sequence[ShiftFiles],
    warned: WeekWarned | None,
    ranges: WeekRanges,
    other_counts: list[OtherCount],
) -> WeekSummary:
    inputs = planned.inputs
    settings = inputs.settings
    forecast = planned.forecast
    core = forecast.core
    first = shifts[0].summary
    team_shifts = sum(planned.choice)
    names = _team_names(planned)
    today = _today(planned)
    weights = np.array(planned.choice) / max(team_shifts, 1)
    areas = inputs.shifts[0].areas
    results = list(planned.results.values())
    notes = [
        *words.about_today(settings, today),
        *words.of_shifts(
            [
                (inputs.shifts[n].shift.name, own.summary.warnings)
                for n, own in zip(inputs.planned, shifts, strict=True)
            ]
        ),
        *inputs.notes,
        *about_unkept_rules(inputs, planned.efforts),
        *words.about_named_teams(inputs),
    ]
    limits = CrewLimits(most_shifts=settings.crew.most_shifts, rest_hours=settings.crew.rest_hours)
    return WeekSummary(
        teams=len(names),
        team_names=names,
        team_shifts=team_shifts,
        crew=limits if settings.chooses_hours else None,
        shifts=[_entry(own, names) for own in shifts],
        evasion_pct=forecast.evasion_pct,
        inspection_pct=forecast.inspection_pct,
        no_inspection_evasion_pct=core.evasion_pct(np.zeros_like(forecast.risk)),
        ridership_evasion_pct=planned.baseline.evasion_pct,
        headline_range_pct=evidence.widest(ranges.sources),
        range_sources=ranges.sources,
        warned=warned,
        today=today,
        money=_money(planned),
        net_change_range=ranges.net_change,
        periods=_periods(planned),
        hours_with_buses=_hours_with_buses(inputs),
        other_counts=other_counts,
        areas=of_week(areas, inputs.week, forecast, planned.today, results) if areas else None,
        passengers=inputs.week.passengers.sum(),
        demand=first.demand,
        spread=first.spread,
        spillover=settings.spillover,
        threshold=core.threshold,
        productivity=first.productivity,
        elasticity=first.elasticity,
        checked_per_team=weights @ [own.summary.checked_per_team for own in shifts],
        on_board_per_team=weights @ [own.summary.on_board_per_team for own in shifts],
        currency=first.currency,
        rules=first.rules,
        feed=first.feed,
        timezone=first.timezone,
        warnings=list(dict.fromkeys(notes)),
        assumptions=[
            *filter(None, [about_prices(settings)]),
            *about_thresholds(core.threshold, first.spread, settings),
            *words.week_assumptions(settings),
        ],
        settings=settings,
    )


def _team_names(planned: PlannedWeek) -> list[str]:
    if planned.inputs.settings.chooses_hours:
        return planned.chooser.team_names(planned.choice)
    names: dict[str, str] = {}
    for team in (team for own in planned.inputs.shifts for team in own.shift.team_names):
        names.setdefault(loose(team), team)
    return list(names.values())


def _entry(shift: ShiftFiles, team_names: list[str]) -> WeekShiftSummary:
    summary = shift.summary
    assert summary.week is not None
    numbers = {loose(name): number for number, name in enumerate(team_names, 1)}
    return WeekShiftSummary(
        **dict(summary.week),
        window=summary.settings.network.window,
        teams=[numbers[loose(team)] for team in shift.request.team_names],
        date=summary.date,
        evasion_pct=summary.evasion_pct,
        headline_range_pct=summary.headline_range_pct,
        effort=shift.board.effort,
        warned=shift.board.warned,
    )


def _today(planned: PlannedWeek) -> WeekToday | None:
    if (today := planned.today) is None:
        return None
    inputs = planned.inputs
    by_prices = None
    if planned.at_new_prices:
        by_prices = _ledger(planned, planned.at_new_prices, 0).net - _ledger(planned, today, 0).net
    return WeekToday(
        net_change_by_prices=by_prices,
        evasion_pct=today.evasion_pct,
        inspection_pct=today.inspection_pct,
        team_shifts=planned.todays_team_shifts,
        shifts_are_assumed=not inputs.settings.observed.shifts,
        same_effort_evasion_pct=planned.same_effort.evasion_pct,
        same_effort_keeps_rules=planned.keeps_rules_today,
        at_new_prices_pct=planned.at_new_prices.evasion_pct if planned.at_new_prices else None,
    )


def _money(planned: PlannedWeek) -> WeekMoney:
    team_shifts = sum(planned.choice)
    before = _ledger(planned, planned.baseline, team_shifts)
    if planned.today:
        before = _ledger(planned, planned.today, planned.todays_team_shifts)
    return WeekMoney(before=before, plan=_ledger(planned, planned.forecast, team_shifts))


def _ledger(planned: PlannedWeek, forecast: Forecast, team_shifts: float) -> Ledger:
    wages = team_shifts * (planned.inputs.settings.team_cost or 0.0)
    return Ledger(fares=forecast.fares.sum(), fines=forecast.fines.sum(), wages=wages)


def _net_change_range(
    money: WeekMoney, before: Forecast, plan: Forecast, tried: Sequence[Variation]
) -> Range:
    def paid(forecast: Forecast, variation: Variation) -> float:
        changed = forecast.changed(variation.change)
        return float(changed.fares.sum() + changed.fines.sum())

    wages = money.plan.wages - money.before.wages
    changes = [paid(plan, own) - paid(before, own) - wages for own in tried]
    changes.append(money.plan.net - money.before.net)
    return min(changes), max(changes)


def _by_trip_length(planned: PlannedWeek) -> list[Variation]:
    """Return the week's evasion if every shift's estimated trips were shorter, or were longer."""
    inputs = planned.inputs
    week = inputs.week
    factors = [
        evidence.trip_factors(shift.game, own.travellers)
        for shift, own in zip(week.shifts, inputs.shifts, strict=True)
    ]
    found = []
    for place, km in enumerate(factors[0] if all(factors) else ()):
        parts = []
        for sample in week.samples:
            weights = np.ones(1)
            if sample.view:
                weights = list(factors[sample.view.host].values())[place][sample.types]
            parts.append(sample.passengers * weights / weights.sum())
        change = with_passengers(np.concatenate(parts))
        with suppress(SpotfareError):  # today's evasion may rule such trips out
            evasion_pct = planned.forecast.changed(change).evasion_pct
            found.append(Variation("the length of trips", km, change, evasion_pct))
    return found


def week_warned(planned: PlannedWeek) -> WeekWarned | None:
    settings = planned.inputs.settings
    chance = settings.warning_chance or USUAL_WARNING_CHANCE
    evader = settings.warned(chance)
    try:
        evasion_pct = planned.behaviour.evasion_against(planned.staffing, evader, settings.seed)
    except SpotfareError:  # today's evasion may rule such warnings out
        return None
    return WeekWarned(chance=chance, evasion_pct=evasion_pct)


def _periods(planned: PlannedWeek) -> list[PeriodRow]:
    week = planned.inputs.week
    today = planned.today
    rows = []
    for number, period in enumerate(week.periods):
        passengers = week.passengers[number]
        per_hundred = 100 * week.share_of([number]) / (passengers or 1)
        rows.append(
            PeriodRow(
                weekday=period.weekday,
                start=period.start,
                end=period.end,
                passengers=passengers,
                teams=planned.teams_in(number, planned.efforts),
                evasion_pct=_total(per_hundred, planned.forecast.evaders) if passengers else None,
                todays_teams=planned.teams_in(number, planned.todays_efforts) if today else None,
                todays_evasion_pct=_total(per_hundred, today.evaders)
                if today and passengers
                else None,
            )
        )
    return rows


def _hours_with_buses(inputs: WeekInputs) -> list[list[int]]:
    hours = []
    for kind, weekdays in enumerate(KINDS_OF_DAY):
        departs = inputs.buses[kind].departures["departs"] if kind in inputs.buses else ()
        hours += [sorted({int(at // 3600) for at in departs})] * len(weekdays)
    return hours


def week_other_counts(planned: PlannedWeek) -> list[OtherCount]:
    plan = _money(planned).plan
    own = sum(planned.choice)
    step = max(1, round(own / _STEPS_TO_NONE))
    counts = [own + steps * step for steps in range(-2, 3) if own + steps * step >= 0]
    rows = []
    for choice, staffing in planned.chooser.around(planned.choice, planned.staffing, counts):
        is_the_plan = choice == planned.choice
        forecast = planned.forecast if is_the_plan else planned.behaviour.forecast(staffing)
        rows.append(
            OtherCount(
                team_shifts=sum(choice),
                evasion_pct=forecast.evasion_pct,
                net_change=_ledger(planned, forecast, sum(choice)).net - plan.net,
                needs_more_teams=not planned.chooser.can_be_worked(choice),
            )
        )
    return rows


def _total(weights: Floats, values: Floats) -> float:
    return float(weights @ values)

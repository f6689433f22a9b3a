"""Placing the teams of a week's shifts, once each shift's number of teams is known."""

from collections.abc import Mapping

from spotfare._arrays import in_threads
from spotfare._errors import RulesConflictError
from spotfare._io.progress import Progress
from spotfare._io.words import joined
from spotfare.model.inputs.rules import Frequency, Rules, without_minimums
from spotfare.model.on_patrol.patrols import Patrols
from spotfare.model.on_patrol.rules import amounts_of, hops_of, subject_of
from spotfare.model.week.behaviour import Behaviour
from spotfare.model.week.week import Staffing
from spotfare.planning.days import weekdays_in_words
from spotfare.planning.kinds.patrols import PatrolPlans
from spotfare.planning.settings import errors_named_after
from spotfare.planning.week.setup import WeekInputs

Efforts = Mapping[int, float]
"""Some shifts' teams on a mean day, by the shifts' numbers."""


def staffing_of(results: Mapping[int, Patrols]) -> Staffing:
    return {shift: own.placement for shift, own in results.items()}


def by_ridership(inputs: WeekInputs, efforts: Efforts) -> Staffing:
    shifts = inputs.week.shifts
    return {shift: shifts[shift].data.by_ridership(own) for shift, own in efforts.items() if own}


def place(
    inputs: WeekInputs, behaviour: Behaviour, efforts: Efforts, say: Progress
) -> dict[int, Patrols]:
    """Solve each shift beside the latest patrols of those that are out at the same time.

    The solves take the week's mean risk as given. A solve that chased it would crowd the teams onto
    full buses, and leave many passengers with no risk of their own.

    If today's teams are too few for the rules' least checks, they keep only the other rules.
    """
    latest = dict(by_ridership(inputs, efforts))
    week_risk = behaviour.week_risk(latest)
    answering = [s for s in latest if any(other < s for other in beside(inputs, s, efforts))]

    def solve(shift: int) -> Patrols:
        settings = inputs.shifts[shift].settings
        rules = shared_rules(inputs, shift, efforts).on(None)
        game = behaviour.game_of(shift, latest, week_risk)
        evader = PatrolPlans().solve_arguments(settings).get("evader")
        own_rules = None if rules == Rules() else rules
        with errors_named_after(inputs.shifts[shift].shift.name):
            try:
                return game.solve(
                    efforts[shift], settings.objective, rules=own_rules, evader=evader
                )
            except RulesConflictError:
                if shift in inputs.planned:
                    raise
                fewer = without_minimums(rules)
                return game.solve(efforts[shift], settings.objective, rules=fewer, evader=evader)

    results = {}
    for shifts in _apart_in_time(inputs, [*answering, *efforts], efforts):
        names = joined([f"'{inputs.shifts[shift].shift.name}'" for shift in shifts])
        say(f"Placing the teams of {names}")
        for shift, result in zip(shifts, in_threads(solve, shifts, inputs.threads), strict=True):
            results[shift] = result
            latest[shift] = result.placement
    return {shift: results[shift] for shift in efforts}


def _apart_in_time(inputs: WeekInputs, shifts: list[int], efforts: Efforts) -> list[list[int]]:
    """Cut a list of shifts into runs in which none waits for an earlier one's patrols."""
    runs: list[list[int]] = []
    for shift in shifts:
        if runs and not {shift, *beside(inputs, shift, efforts)} & set(runs[-1]):
            runs[-1].append(shift)
        else:
            runs.append([shift])
    return runs


def beside(inputs: WeekInputs, shift: int, efforts: Efforts) -> list[int]:
    """Return the other shifts with teams that are out at the same time, on all of its days."""
    others = dict.fromkeys(out.shift for out in inputs.week.always_beside(shift))
    return [other for other in others if efforts.get(other)]


def shared_rules(inputs: WeekInputs, shift: int, efforts: Efforts) -> Rules:
    """Return a shift's rules. A day's checks are shared among the teams that could make them."""
    rules = inputs.shifts[shift].settings.rules
    places = {id(rule): place for place, rule in enumerate(amounts_of(rules))}

    def its_share(rule: Frequency) -> Frequency | None:
        if rule.at_most == 0:
            return rule
        able = _able(inputs, places[id(rule)], efforts)
        if shift not in able:
            return None
        out = [_teams_on(inputs, day, able) for day in inputs.shifts[shift].shift.weekdays]
        least = rule.at_least * efforts[shift] / min(out)
        most = rule.at_most and max(rule.at_most * efforts[shift] / max(out), least)
        return rule.model_copy(update={"at_least": least, "at_most": most})

    return rules.with_amounts(its_share)


def about_unkept_rules(inputs: WeekInputs, efforts: Efforts) -> list[str]:
    """Return a note on each least number of checks that no team can make on some days."""
    worked = sorted({day for shift in efforts for day in inputs.shifts[shift].shift.weekdays})
    notes = []
    for place, rule in enumerate(amounts_of(inputs.settings.rules)):
        able = _able(inputs, place, efforts)
        if rule.at_least and (days := [day for day in worked if not _teams_on(inputs, day, able)]):
            subject = subject_of(rule)
            notes.append(
                f"{subject[0].upper()}{subject[1:]} has buses in no shift with a team on "
                f"{weekdays_in_words(days)}, and gets no checks then."
            )
    return notes


def _able(inputs: WeekInputs, place: int, efforts: Efforts) -> Efforts:
    """Return the shifts with teams in which a rule has any bus. `place` is the rule's."""
    able = {}
    for shift, effort in efforts.items():
        rule = amounts_of(inputs.shifts[shift].settings.rules)[place]
        data = inputs.week.shifts[shift].data
        if (
            effort
            and hops_of(rule, data.tables.network, data.tables.sites, data.service.hops).any()
        ):
            able[shift] = effort
    return able


def _teams_on(inputs: WeekInputs, weekday: int, efforts: Efforts) -> float:
    return sum(
        own for shift, own in efforts.items() if weekday in inputs.shifts[shift].shift.weekdays
    )

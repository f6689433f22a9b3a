"""The duties that absent teams leave, and what that costs."""

from collections.abc import Collection, Iterator

import pandas as pd

from spotfare._io.dates import DAY
from spotfare._io.words import count
from spotfare.planning.contents import PlanContents
from spotfare.planning.roster.request import Drawn
from spotfare.planning.roster.scope import Absence, service_day

_NO_COVER = "Every other team is out in the same shift, so none can take it."


def absences_in(plan: PlanContents, drawn: Drawn, absent: Collection[int]) -> list[Absence]:
    table = drawn.table.assign(shift=drawn.table.get("shift", ""))
    duties = table.loc[table["team"].isin(absent), ["date", "shift", "team"]].drop_duplicates()
    return [
        Absence(
            date=date,
            shift=shift,
            team=team,
            cover=drawn.cover(service_day(plan, shift, date), shift, team)
            if drawn.cover
            else _NO_COVER,
        )
        for date, shift, team in duties.itertuples(index=False)
    ]


def about_absences(plan: PlanContents, absences: list[Absence]) -> Iterator[str]:
    """Yield what it costs each shift if the teams stay away, and who could take each duty."""
    if absences and plan.crew:  # its duties move from week to week, so the plan has no figure
        yield (
            f"The absence leaves {count(len(absences), 'shift')} unworked. For cover, give another "
            "team the absent one's duty, as a roster without --absent has it."
        )
    for shift in () if plan.crew else plan.shifts:
        later = shift.summary.window[0] // DAY
        dates = [
            own.date
            for own in absences
            if own.shift == shift.name and (own.date.weekday() - later) % 7 in shift.weekdays
        ]
        if not dates:
            continue
        away = int(pd.Series(dates).value_counts().max())
        where = f" on the shift '{shift.name}'" if shift.name else ""
        rates = shift.summary.evasion_if_absent_pct
        if away > len(rates):
            yield f"The plan has no figure for {away} teams fewer{where}. Make it again."
        else:
            yield (
                f"If that absence lasts, {rates[away - 1]:.2f}% evade{where} rather than "
                f"{shift.summary.evasion_pct:.2f}%."
            )
    if absences and not plan.is_week:
        yield _NO_COVER
    for own in absences if plan.is_week else ():
        team = plan.team_names[own.team - 1]
        yield f"{own.date:%a %Y-%m-%d}, {own.shift}: {team} is absent. {own.cover}"

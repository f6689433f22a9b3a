"""From a feed to the files of a plan."""

from dataclasses import replace

from spotfare._io.files import StrPath
from spotfare._io.progress import Progress
from spotfare.planning.drafting import draft_shift, fitted_game, idle_notes, read_inputs
from spotfare.planning.kinds.registry import kind_of
from spotfare.planning.pages.files import NewPlan, shift_files
from spotfare.planning.pages.headline import headline
from spotfare.planning.settings import PlanSettings, ShiftRequest, WeekSettings
from spotfare.planning.week.make import new_week


def new_plan(feed: StrPath, settings: PlanSettings, threads: int, say: Progress) -> NewPlan:
    if isinstance(settings, WeekSettings):
        return new_week(feed, settings, threads, say)
    kind = kind_of(settings.sites.type)
    say.until(kind.shares_of_time.inputs)
    inputs = read_inputs(feed, ShiftRequest(settings), kind, threads, say)
    inputs = replace(inputs, notes=(*inputs.notes, *idle_notes(settings, inputs)))
    say.until(kind.shares_of_time.game)
    draft = draft_shift(inputs, fitted_game(inputs, kind, threads, say), kind, say)
    say.until(1.0)
    say("Writing the report")
    shift = shift_files(draft, kind)
    return NewPlan(shift.files, shift.summary.warnings, list(headline(shift.summary, kind)))

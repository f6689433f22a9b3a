"""Notes on keys that were changed, and cannot affect the study, scenario or experiment."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any, NamedTuple

from spotfare._io.settings import values_of
from spotfare._io.words import no_effect
from spotfare.model.inputs import idle
from spotfare.model.inputs.catalogue import BUILT_IN, PATROL, is_address
from spotfare.model.inputs.idle import Idle
from spotfare.model.inputs.settings import Service
from spotfare.study.experiments.design import Design
from spotfare.study.methods import options_for
from spotfare.study.settings import StudySettings


class _Run(NamedTuple):
    """Some settings, and how far their cells are taken."""

    settings: StudySettings
    methods: Collection[str]
    through: str = "simulation"


def idle_notes(
    base: StudySettings, scenarios: Mapping[str, StudySettings], experiments: Mapping[str, Design]
) -> list[str]:
    """A key of the study itself is idle only if no scenario and no experiment uses it either."""
    runs_by_place = {
        f" in scenario '{name}'": [_Run(settings, [settings.objective])]
        for name, settings in scenarios.items()
    }
    notes = []
    for name, design in experiments.items():
        where = f" in experiment '{name}'"
        levels = [level for planned, rescored in design.levels for level in (planned, *rescored)]
        runs_by_place[where] = [
            _Run(level.settings, design.methods, design.given.through) for level in levels
        ]
        if design.given.subsidy_share and not design.given.team_cost:
            notes.append(no_effect(["subsidy_share"], "no team_cost is given", where))
    for where, runs in runs_by_place.items():
        changed = {key: None for run in runs for key in _changed(run.settings, base)}
        notes += idle.notes_on(_idle_in_all(changed, runs), {}, where)
    # The target `comparison` places teams for the fewest evaders, whatever the objective.
    every_run = [_Run(base, [base.objective, "evasion"])]
    every_run += [run for runs in runs_by_place.values() for run in runs]
    return idle.notes_on(_idle_in_all(_changed(base, StudySettings()), every_run), {}) + notes


def _changed(settings: StudySettings, before: StudySettings) -> list[str]:
    """A study's file lists every key, so a key counts as given only if its value is another."""
    was = _values(before)
    return [key for key, value in _values(settings).items() if value not in (was.get(key), None)]


def _values(settings: StudySettings) -> dict[str, Any]:
    options = {f"method_options.{key}": own for key, own in settings.method_options.items()}
    return values_of(settings) | {"method_options": None} | options


def _idle_in_all(keys: Collection[str], runs: list[_Run]) -> dict[str, str]:
    reasons = idle.reasons_for(keys, _idle(runs[0]))
    for run in runs[1:]:
        reasons = {key: reasons[key] for key in idle.reasons_for(reasons, _idle(run))}
    return reasons


def _idle(run: _Run) -> Iterator[Idle]:
    settings = run.settings
    if settings.network.stops:
        of_feeds = [f"network.{key}" for key in ("feed", *Service.model_fields)]
        yield Idle(of_feeds, "the network is given as tables")
        yield Idle(["travel.speed_kmh"], "the table of links gives their minutes")
    yield from idle.idle_in_inputs(settings.network, settings.demand.file)
    if settings.demand.file:
        yield Idle(["demand.passengers"], "the ridership file gives the passengers")
    else:
        yield Idle(["demand.skip_unusable"], "no ridership file is given")
    yield from _idle_for_site_types(settings)
    yield from idle.idle_in_solves(
        "evasion" in run.methods, bool(settings.spread or settings.response)
    )
    if run.through == "strategy":
        yield Idle(["schedule", "simulation"], "its cells stop at the strategy (see `through`)")
    elif run.through == "schedule":
        yield Idle(["simulation"], "its cells stop at the schedule (see `through`)")
    if "revenue" not in run.methods:
        yield Idle(["schedule"], "only a strategy for revenue has a choice of schedules")
    own_methods = list(filter(is_address, run.methods))
    taken = {
        key.lower() for own in own_methods for key in options_for(own, settings.method_options)
    }
    reason = "none of your methods takes it" if own_methods else "no method is one of your own"
    yield Idle([f"method_options.{key}" for key in settings.method_options.keys() - taken], reason)
    if not settings.evader.value_of_time:
        yield Idle(["evader.adapts"], "evaders put no value on their time")
    if not settings.evader.warning_chance:
        yield Idle(["evader.warning_minutes"], "evaders share no sightings")


def _idle_for_site_types(settings: StudySettings) -> Iterator[Idle]:
    site_types = settings.site_types
    yield from idle.idle_in_sites(site_types, settings.sites.zoned and PATROL in site_types)
    for name in BUILT_IN.keys() - site_types:
        yield Idle([f"sites.buses_counted.{name}"], f"the site type is not '{name}'")
    if PATROL in site_types:
        yield from idle.idle_in_work_rules(settings.patrol, settings.network.window, "patrol")
    else:
        yield idle.WITHOUT_PATROLS
    if site_types == [PATROL]:
        yield from idle.WITHOUT_SITES
    elif not BUILT_IN.keys() & site_types:
        yield Idle(["sites.checks"], "a site type of your own says what its teams check")

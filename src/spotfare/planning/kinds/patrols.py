"""Plans whose teams ride from bus to bus."""

from collections.abc import Iterator, Mapping
from contextlib import suppress

import numpy as np
import pandas as pd

from spotfare import _defaults as defaults
from spotfare._arrays import Array, Floats, random_stream
from spotfare._errors import SpotfareError
from spotfare._geo import great_circle_km
from spotfare._io.dates import time_of_day
from spotfare._io.progress import Progress
from spotfare._io.words import count
from spotfare.model.inputs.keywords import SolveArguments
from spotfare.model.on_patrol.game import PatrolGame
from spotfare.model.on_patrol.patrols import MOST_DELAY_MINUTES, Patrols
from spotfare.model.on_patrol.rules import amounts_of, check_shift, subject_of
from spotfare.model.on_patrol.stored_shift import DATED_TABLES
from spotfare.model.public import Network, design_districts
from spotfare.planning.areas.read import Areas
from spotfare.planning.areas.results import checks_by_area
from spotfare.planning.draft import Details, Inputs, Solved
from spotfare.planning.kinds.interface import Kind, SharesOfTime, sites_with_lines
from spotfare.planning.settings import PlanSettings
from spotfare.planning.summary import (
    DatedRules,
    MostChecked,
    PatrolFacts,
    Range,
    Rosters,
    Summary,
    UnderWarnings,
)

_REPORTED_DAYS = (1, 7, 30, 60, 90, 120, defaults.DAYS)
"""Each takes a pass over all sampled passengers, so only these few are measured."""
_EXAMPLE_COLUMNS = ["action", "departs", "arrives", "line", "from_name", "to_name"]
_MOST_VARIANTS = 20
"""Each set of dated rules takes a solve, and a policy of its own."""
USUAL_WARNING_CHANCE = 0.3
"""Near this chance, patrols that are planned for no warnings lose their lead over simple ones."""
_WARNED_CHECKS = 2000
"""Days with so many checks in all give the evasion under warnings to about a fifth of a point."""
_FEW_REDRAWN_PCT = 10
"""Real networks stay under half of this. Above it, the duties are no longer those planned."""
_SURELY = 2
"""A shortfall of so many standard errors is hardly chance."""
_NEVER = 1e-9
"""An edge with a lower chance of a check is left off the map."""


class PatrolPlans(Kind[PatrolGame, Patrols]):
    shares_of_time = SharesOfTime(0.11, 0.18, 0.31, 0.39, 0.65, 0.96)
    """Between those of Berlin's centre and of the whole city."""
    template = "patrols.html"
    baseline_name = "simple patrols"
    baseline_label = "on the best simple patrols"

    def check(self, network: Network, settings: PlanSettings) -> list[str]:
        rules = settings.rules
        check_shift(network, settings.patrol, settings.paths.k, rules)
        words = [f"'{p}' is off limits" if isinstance(p, str) else str(p) for p in rules.off_limits]
        for rule in amounts_of(rules):
            amounts = [f"at least {rule.at_least:g}"] if rule.at_least else []
            if rule.at_most:
                amounts.append(f"at most {rule.at_most:g}")
            noun = "check" if (rule.at_most or rule.at_least) == 1 else "checks"
            checks = f"{' and '.join(amounts)} {noun} a day" if amounts else "no checks"
            words.append(f"{subject_of(rule)} gets {checks}")
        return words

    def without(self, result: Patrols, absent: int) -> Patrols:
        return result.game.evaluate(result, max(result.effort - absent, 0))

    def game(self, inputs: Inputs, threads: int, say: Progress) -> PatrolGame:
        settings = inputs.settings
        say("Following passengers from bus to bus")
        game = PatrolGame(
            inputs.network,
            inputs.travellers,
            settings.patrol,
            k=settings.paths.k,
            weekdays=inputs.shift.weekdays,
            seed=settings.seed,
            cores=threads,
            **settings.parameters(),
        )
        say(f"Planning patrols on {count(len(game.hops), 'departure')} from stops")
        return game

    def as_planned(self, game: PatrolGame, inputs: Inputs, say: Progress) -> PatrolGame:
        settings = inputs.settings
        if not (settings.sites.zoned and settings.teams):
            return game
        say("Designing a district for each team")
        balance = settings.sites.zone_balance
        zones = design_districts(inputs.network, settings.teams, balance, settings.seed)
        return game.zoned(zones)

    def solve_arguments(self, settings: PlanSettings) -> SolveArguments:
        chance = settings.warning_chance
        return {"evader": settings.warned(chance)} if chance else {}

    def baselines(self, result: Patrols) -> Mapping[str, Patrols]:
        return result.game.simple_patrols(result.effort, rules=result.rules)

    def site_table(self, result: Patrols) -> pd.DataFrame:
        """An edge's hops are taken for independent, which is too high where teams shuttle on it."""
        game = result.game
        edges = game.sites["site"]
        by_hop = pd.Series(result.own_probability)
        unchecked = (1 - by_hop).groupby(game.hops["edge"]).prod()
        checked = 1 - unchecked.reindex(edges, fill_value=1.0).to_numpy()
        sites = sites_with_lines(game, np.where(checked > _NEVER, checked, 0.0))
        checks = by_hop.groupby(game.hops["edge"]).sum().reindex(edges, fill_value=0.0)
        return sites.drop(columns=["checks", "exposure"]).assign(checks_per_day=checks)

    def assumptions(self, settings: PlanSettings) -> list[str]:
        shift = settings.patrol
        return [
            "A site is one bus as it leaves one stop. A team checks those on board then, stays at "
            f"least {shift.check_minutes:g} min, and needs {shift.change_minutes} min to change. "
            "Those who board later are not counted. Buses run on time.",
            "Passengers set out evenly over the window, and catch the next bus on their route; "
            "they do not wait for a safer one. Only journeys that lie within the window count. The "
            "figures are measured at other departure times than those that the patrols were made "
            "for.",
        ]

    def details(self, solved: Solved[Patrols]) -> Details:
        patrols = solved.result
        game = patrols.game
        settings = solved.inputs.settings
        # These take much memory for a while, so they come before the tables and the duties do.
        costs = game.costs_of_terms(patrols) if patrols.teams else {}
        warned = _under_warnings(solved)
        tables = patrols.tables()
        hops = tables["hops"]

        def days() -> np.random.Generator:
            """Every part of the report shows the same days, which owe nothing to a roster's key."""
            return random_stream(settings.seed, "days")

        drawn = patrols.draw(defaults.DAYS, days())
        (evasion,) = game.evasion_by_day([drawn], _REPORTED_DAYS)
        dated_rules, dated_tables = _under_dated_rules(solved, tables["dates"])
        facts = PatrolFacts(
            **game.shift_terms,
            checks_per_team=patrols.checks_per_team,
            km_from_base=_km_from_base(patrols, hops),
            most_checked=_most_checked(hops),
            simple={name: simple.evasion_pct for name, simple in solved.baselines.items()},
            checks_made_pct=patrols.checks_made_pct(days()),
            most_delay_minutes=MOST_DELAY_MINUTES,
            costs_of_terms=costs,
            warned=warned,
            zoned=settings.sites.zoned,
            redrawn_pct=patrols.redrawn_pct(days()),
            dated_rules=dated_rules,
            unchecked_hops_pct=100 * (hops["boards"] & ~hops["can_board"]).mean(),
        )
        # A productivity that was fitted or given holds the delays already.
        is_allowed_for = game.productivity != 1 or settings.productivity
        late = game if is_allowed_for else game.replace(productivity=facts.checks_made_pct / 100)
        simulation = {"replication": 0, "day": _REPORTED_DAYS, "evasion_pct": evasion}
        tables |= dated_tables | {
            "simulation": pd.DataFrame(simulation),
            "waits": patrols.long_waits(days()),
            "example": patrols.duties(1, days(), team=1)[_EXAMPLE_COLUMNS],
        }
        return Details(
            Rosters(days=defaults.DAYS, independent_evasion_pct=evasion[-1]),
            list(_about_redraws(solved, facts.redrawn_pct, drawn)),
            tables,
            evasion_with_delays_pct=late.evaluate(patrols).evasion_pct,
            patrol=facts,
        )

    def checks_by_area(self, areas: Areas, result: Patrols) -> Floats:
        return checks_by_area(areas, result)

    def about_warnings(self, summary: Summary) -> str:
        """Return what warnings would do: those that are planned for, or else usual ones."""
        assert summary.patrol is not None
        planned = summary.settings.warning_chance
        tried = [row for row in summary.patrol.warned if planned in (0, row.chance)]
        if not tried:
            return (
                "Sightings could not be tried: if evaders shared them, today's checks could not "
                "keep evasion as low as it is."
            )
        (row,) = tried
        words = (
            f"If evaders share {100 * row.chance:g}% of their sightings of teams, "
            f"{row.evasion_pct:.1f}% evade, against {row.simple_evasion_pct:.1f}% on simple "
            "patrols."
        )
        if summary.today:
            words += " That assumes that they do so today as well."
        if planned:
            return f"{words} The plan is made for that. Its other figures assume that they do not."
        return words

    def more_headlines(self, summary: Summary) -> list[str]:
        assert summary.patrol is not None
        return [
            f"A duty has {summary.patrol.checks_per_team:.0f} checks. The best "
            f"simple patrols leave {summary.ridership_evasion_pct:.2f}% evading.",
            f"Allowing for late buses, {summary.evasion_with_delays_pct:.2f}% evade.",
            self.about_warnings(summary) + advice_on_sightings(summary.settings),
        ]


def advice_on_sightings(settings: PlanSettings) -> str:
    """Return what the terminal adds to a figure for sightings. A board's page names no option."""
    if settings.warning_chance:
        return ""
    return f" To plan for that, add --warning-chance {USUAL_WARNING_CHANCE:g}."


def _under_warnings(solved: Solved[Patrols]) -> list[UnderWarnings]:
    """Return the evasion under the plan and under the best simple patrols, by warning chance."""
    settings = solved.inputs.settings
    patrols = solved.result
    days = max(2, min(round(_WARNED_CHECKS / (patrols.probability.sum() or 1)), defaults.SAMPLES))
    found = []
    for chance in sorted({USUAL_WARNING_CHANCE, settings.warning_chance} - {0}):
        warned = settings.warned(chance)
        with suppress(SpotfareError):  # today's evasion may rule such warnings out
            own = patrols.against(warned, settings.seed, samples=days)
            simple = solved.best_baseline.against(warned, settings.seed, samples=days)
            found.append(
                UnderWarnings(
                    chance=chance,
                    evasion_pct=own.evasion_pct,
                    simple_evasion_pct=simple.evasion_pct,
                    error_pct=own.error_pct,
                )
            )
    return found


def _about_redraws(solved: Solved[Patrols], redrawn: float, drawn: list[Array]) -> Iterator[str]:
    """Yield where duties as issued fall short of the plan, since shuttles are drawn again."""
    cause = (
        f"{redrawn:.0f}% of the duties drawn would ride to and fro for an hour, "
        f"so others are drawn in their place"
    )
    advice = "The setting patrol.shuttle allows them."
    if redrawn > _FEW_REDRAWN_PCT:
        yield f"{cause}. The forecast leaves that out. {advice}"
    patrols = solved.result
    for limit in patrols.game.records.data.check_limits(patrols.rules) if redrawn else ():
        checks = np.array([limit.hops[day].sum() for day in drawn])
        if (
            limit.sign * (limit.checks - checks.mean())
            > _SURELY * checks.std() / len(checks) ** 0.5
        ):
            yield (
                f"Teams make about {checks.mean():.1f} checks a day {limit.subject}, not "
                f"{limit.checks:g}, because {cause}. {advice}"
            )


def _under_dated_rules(
    solved: Solved[Patrols], dates: pd.DataFrame
) -> tuple[list[DatedRules], dict[str, pd.DataFrame]]:
    """Solve for each set of dates with rules of its own. Return their results, and their tables."""
    patrols = solved.result
    settings = solved.inputs.settings
    window = settings.network.window
    by_date = [repr(settings.rules.on(date, window)) for date in (None, *dates["date"])]
    variant, rules = pd.factorize(pd.Series(by_date))
    if len(rules) > _MOST_VARIANTS + 1:
        raise SpotfareError(
            f"rules: their dates make over {_MOST_VARIANTS} kinds of day. Join some."
        )
    dates = dates.assign(variant=variant[1:])
    tables = {"dates": dates}
    found = []
    for number, some in dates.query("variant > 0").groupby("variant")["date"]:
        dated = settings.rules.on(some.min(), window)
        try:
            own = patrols.game.solve(
                patrols.effort, settings.objective, rules=dated, evader=patrols.evader
            )
        except SpotfareError as error:
            raise SpotfareError(f"Under the rules for {some.min()}: {error}") from None
        tables |= {f"{n}-{number}": table for n, table in own.tables().items() if n in DATED_TABLES}
        found.append(
            DatedRules(first=str(some.min()), last=str(some.max()), evasion_pct=own.evasion_pct)
        )
    return found, tables


def _km_from_base(patrols: Patrols, hops: pd.DataFrame) -> Range | None:
    base = patrols.game.shift_terms["base_stop"]
    if base is None or not hops["probability"].any():
        return None
    stop = patrols.game.network.stops.iloc[base]
    km = great_circle_km(hops["from_lat"], hops["from_lon"], stop["lat"], stop["lon"])
    weights = hops["probability"].to_numpy()
    half, most = np.quantile(km, [0.5, 0.9], weights=weights, method="inverted_cdf")
    return half, most


def _most_checked(hops: pd.DataFrame) -> MostChecked:
    hop = hops.iloc[int(hops["probability"].argmax())]
    return MostChecked(
        line=hop["line"],
        stop=hop["from_name"],
        departs=time_of_day(hop["departs"]),
        days_pct=100 * hop["probability"],
    )

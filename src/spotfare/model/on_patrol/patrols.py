"""Patrols: a policy that every team follows, its results, and the days drawn from it."""

from __future__ import annotations

from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Self

import numpy as np
import pandas as pd

from spotfare import _defaults as defaults
from spotfare._arrays import Array, Floats
from spotfare._io.arguments import whole
from spotfare._io.words import count
from spotfare._kernels.curved import Curve
from spotfare.game import curves
from spotfare.game.core import CoreGame
from spotfare.model.common.days import Seed, simulation_table, stream_of, streams_of
from spotfare.model.common.outcome import Outcome
from spotfare.model.inputs.keywords import SolveOptions
from spotfare.model.inputs.limits import MOST_DAYS
from spotfare.model.on_patrol.placement import PatrolPlacement
from spotfare.model.on_patrol.solver import PatrolSolver
from spotfare.patrols import delays
from spotfare.patrols.duties import Duties, duty_tables
from spotfare.patrols.legs import Clock, Leg
from spotfare.patrols.optimise import lower_bound
from spotfare.patrols.sheet import DutySheet, as_table
from spotfare.patrols.turns import shuttles

if TYPE_CHECKING:
    from spotfare.game.evader import Evader
    from spotfare.model.inputs.rules import Rules
    from spotfare.model.on_patrol.game import PatrolGame

MOST_DELAY_MINUTES = delays.MOST_DELAY_MINUTES
_EVASION_PROOF_STEPS = 300
_REVENUE_PROOF_STEPS = 60
"""A bound holds after any number of steps, and more only tighten it."""
_SAMPLED_DUTIES = 200
"""Enough for a share of duties or of their checks to within a point or two."""


class Patrols(Outcome):
    """How teams patrol. `PatrolGame.solve`, `evaluate` and `by_ridership` give them.

    Each team draws its day from one policy, independently of the others. Every result is measured
    on other passengers than the patrols were made for. The bounds are proved when they are first
    read, for all patrols within the shift's work rules, even if teams were drawn together.
    """

    game: PatrolGame
    placement: PatrolPlacement
    """:meta private:"""
    scores: Floats
    """Each hop's score. A patrol is as likely as the exponential of the scores of its checks."""
    own_probability: Floats
    """Each hop's chance of a check by these teams. `probability` counts those of `beside` too."""
    evader: Evader | None
    """The evaders whose sightings they were planned for, if any. Only `against` counts those."""

    def __init__(
        self,
        game: PatrolGame,
        placement: PatrolPlacement,
        objective: str | None = None,
        rules: Rules | None = None,
        evader: Evader | None = None,
    ) -> None:
        super().__init__(game, placement, placement.effort, objective, rules)
        self.evader = evader
        self.scores = placement.scores
        self.own_probability = placement.own_probability
        self._graph = placement.graph
        self._service = game.records.data.service

    @property
    def checks_per_team(self) -> float:
        """The buses that a team checks in a mean shift. One that two teams meet counts once."""
        if not self.effort:
            return float(self.placement.one_teams_chance.sum())
        return float(self.own_probability.sum() / self.effort)

    @cached_property
    def policy(self) -> pd.DataFrame:
        """A table of the steps that a team can take, as docs/plan-files.md describes it."""
        return self._graph.policy(self.scores)

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return all that duties are drawn from, in the tables of docs/plan-files.md."""
        closures = self._records.data.feasible(self.rules).closures
        hops = self.game.hops.assign(probability=self.own_probability)
        return duty_tables(self._service, hops, self._graph, self.policy, closures)

    def long_waits(self, seed: Seed = defaults.SEED) -> pd.DataFrame:
        """Return the kerbs at which the timetable can force a longer wait than the shift allows.

        Parameters
        ----------
        seed
            As for `duties`. 150 days are drawn.

        Returns
        -------
        pandas.DataFrame
            stop_id, name, and of those days: such waits per duty, and the longest in minutes.
        """
        service = self._service
        duties = [duty for day in self._days(defaults.DAYS, stream_of(seed)) for duty in day]
        gaps = [
            (b.stop, (b.departs - a.arrives) // 60) for duty in duties for a, b in pairwise(duty)
        ]
        waits = pd.DataFrame(gaps, columns=["kerb", "minutes"])
        long = waits.loc[waits["minutes"] > (service.longest_wait_minutes or np.inf)].groupby(
            "kerb"
        )
        table = service.kerbs.loc[self._graph.long_waits, ["stop_id", "name"]]
        table["per_duty"] = long.size().reindex(table.index, fill_value=0) / max(len(duties), 1)
        table["longest_minutes"] = long["minutes"].max().reindex(table.index).astype(float)
        return table.sort_values(
            ["per_duty", "stop_id"], ascending=[False, True], ignore_index=True
        )

    def redrawn_pct(self, seed: Seed = defaults.SEED) -> float:
        """Return the share of duties that shuttle for an hour, and are therefore drawn again.

        `evasion_pct` counts them as they first come, and `simulate` as they are issued.

        Parameters
        ----------
        seed
            As for `duties`. Some 200 duties are drawn.
        """
        if self._service.shuttle:
            return 0.0
        uniforms = iter(stream_of(seed).random, None)
        drawn = (self._duties.drawn(uniforms, team) for team in range(_SAMPLED_DUTIES))
        return 100 * float(np.mean([bool(shuttles(duty, self._duties.kerbs)) for duty in drawn]))

    def duties(
        self, days: int = 1, seed: Seed = defaults.SEED, *, team: int | None = None
    ) -> pd.DataFrame:
        """Draw every team's duties. Anyone can repeat a seed, so use `make_roster` for real days.

        Parameters
        ----------
        days
            How many days to draw. Each is one more draw of the network's date.
        seed
            A whole number or a numpy Generator. The same seed gives the same days, here and in
            `draw` and `simulate`.
        team
            Give only this team's duties. Teams count from 1.

        Returns
        -------
        pandas.DataFrame
            A row per leg: day (from 1), and the columns of a duty sheet in docs/plan-files.md.
        """
        drawn = [
            [(number, duty) for number, duty in enumerate(day, 1) if team in (None, number)]
            for day in self._days(days, stream_of(seed))
        ]
        date = self.game.network.date
        assert date is not None
        clock = Clock(date, self.game.network.timezone or "", int(self.game.hops["day"].min()))
        rows = DutySheet(self._duties, clock, {}).rows
        sheet = as_table([row for day in drawn for own in day for row in rows(*own)])
        legs = [sum(len(duty) for _, duty in day) for day in drawn]
        sheet.insert(0, "day", np.repeat(np.arange(1, len(drawn) + 1), legs))
        return sheet

    def draw(self, days: int = defaults.DAYS, seed: Seed = defaults.SEED) -> list[Array]:
        """Draw days, and return the rows of `PatrolGame.hops` that are checked on each.

        Parameters
        ----------
        days, seed
            As for `duties`.
        """
        return [
            np.array([leg.hop for duty in day for leg in duty if leg.action == "check"], int)
            for day in self._days(days, stream_of(seed))
        ]

    def simulate(
        self, days: int = defaults.DAYS, seed: Seed = defaults.SEED, *, replications: int = 1
    ) -> pd.DataFrame:
        """Draw duties day by day. Passengers judge each bus by how often it was checked.

        Parameters
        ----------
        days, seed, replications
            As for `Schedule.simulate`.

        Returns
        -------
        pandas.DataFrame
            replication, day (from 1), and evasion_pct after that day.
        """
        runs = [self.draw(days, stream) for stream in streams_of(seed, replications)]
        return pd.DataFrame(simulation_table(self.game.evasion_by_day(runs)))

    def checks_made_pct(self, seed: Seed = defaults.SEED) -> float:
        """Return the share of checks that are made if each bus runs 0 to 5 minutes late.

        Parameters
        ----------
        seed
            As for `duties`. Some 200 duties are drawn, and a team that misses a bus takes its
            fallback.
        """
        stream = stream_of(seed)
        days = self._days(-(-_SAMPLED_DUTIES // max(1, self.teams)), stream)
        return delays.checks_made_pct(self._duties, days, stream)

    @cached_property
    def _duties(self) -> Duties:
        return Duties(self.tables(), self._service.work_rules)

    def _days(self, days: int, stream: np.random.Generator) -> list[list[list[Leg]]]:
        """Return each day's duties. A fraction of a team is out on that share of days."""
        always, part = divmod(self.effort, 1)
        zones = len(self._graph.zones)
        drawn = []
        for _ in range(whole("days", days, least=1, most=MOST_DAYS)):
            teams = range(int(always) + (part > 0 and stream.random() < part))
            out = teams if not zones else np.sort(stream.permutation(zones)[: len(teams)])
            drawn.append(self._duties.day(dict.fromkeys(out, iter(stream.random, None))))
        return drawn

    def _most_paid(self) -> float:
        if not self.effort:
            return self.revenue / (self.game.full_fares or 1.0)
        shortfall, most = curves.revenue_envelope(self._at_most_spillover)
        return most - self._least_loss(shortfall, _REVENUE_PROOF_STEPS)

    def _least_evading(self) -> float:
        core = self._records.measured
        if not self.effort:
            return float(core.weight @ core.evades(self.risk))
        return self._least_loss(
            curves.evasion_envelope(self._at_most_spillover), _EVASION_PROOF_STEPS
        )

    @cached_property
    def _at_most_spillover(self) -> CoreGame:
        """The game that expects the highest mean risk that any patrols could bring about.

        A passenger's risk is at most the sum of the chances along their quickest path. So a bound
        in this game holds with spillover, however the teams' placing moves the week's mean.
        """
        core = self._records.measured
        if not core.spills_over:
            return core
        data = self._records.data
        met = data.measured.ridership * core.exposure
        own = self.effort * self._graph.best(met)
        return core.expecting(min(own + float(np.sum(met * data.other_shifts)), 1.0))

    @property
    def _own_probability(self) -> Floats:
        return self.own_probability

    def _least_loss(self, envelope: Curve, steps: int) -> float:
        core = self._records.measured
        others = self._records.data.other_shifts
        return lower_bound(self._graph, core, envelope, self.effort, self.scores, steps, others)

    def _placed_for_revenue(self) -> Self:
        solver = PatrolSolver(self._records, self.effort, SolveOptions("revenue", self.rules))
        return type(self)(self.game, solver.placement(), "revenue", self.rules)

    def __repr__(self) -> str:
        return f"<Patrols: {count(self.teams, 'team')}, {self.evasion_pct:.2f}% evade>"

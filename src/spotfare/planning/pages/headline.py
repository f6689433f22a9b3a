"""A plan's results, as the terminal gives them."""

from collections.abc import Iterator
from typing import Any

from spotfare._io.words import count, joined
from spotfare.planning.assumptions import about_prices
from spotfare.planning.evidence import FIELD_ELASTICITY
from spotfare.planning.kinds.interface import Kind
from spotfare.planning.pages.board import about_effort, about_elasticity
from spotfare.planning.settings import PlanSettings
from spotfare.planning.summary import Summary

_UNKNOWN = {
    "the spread": "how much passengers differ",
    "those who never pay": "how many never pay",
    "the elasticity": "how strongly they respond",
    "the share of opportunists": "how many are tempted to evade",
    "the spillover": "how far checks deter at other hours",
    "the length of trips": "how long trips are",
}
"""The sources of a range, in words for someone who does not know the model."""


def headline(summary: Summary, kind: Kind[Any, Any]) -> Iterator[str]:
    yield f"{summary.day}, {'-'.join(summary.settings.network.window)}."
    if today := summary.today:
        low, high = today.same_effort_range_pct
        yield (
            f"Today {today.evasion_pct:g}% evade. The same effort, placed as planned, gives "
            f"{today.same_effort_evasion_pct:.2f}% ({low:.2f}% to {high:.2f}%)."
        )
    yield (
        f"With {count(summary.teams, 'team')}, {summary.evasion_pct:.2f}% of passengers "
        f"evade ({summary.no_inspection_evasion_pct:g}% with none) and "
        f"{summary.inspection_pct:.2f}% are checked."
    )
    effort = about_effort(summary)
    if effort and not summary.settings.observed.teams:
        effort += " For a forecast at your teams' real rate of work, give --observed-teams."
    yield from filter(None, [about_prices(summary.settings), effort])
    low, high = summary.headline_range_pct
    unknown = joined([_UNKNOWN[source.source] for source in summary.range_sources])
    yield f"It may be {low:.2f}% to {high:.2f}%, depending on {unknown}."
    if summary.elasticity is not None:
        yield elasticity_line(summary.elasticity, summary.settings)
    if not summary.spread:
        yield (
            "That is if everyone tempted to evade turns at the same risk. If they differ (a spread "
            "of 1), "
            f"{summary.evasion_at_spread_1_pct:.2f}% evade. Plan for that with --spread 1."
        )
    if summary.best_teams is not None:
        yield f"Net revenue is highest with {count(summary.best_teams, 'team')}."
    yield from kind.more_headlines(summary)


def elasticity_line(elasticity: float, settings: PlanSettings) -> str:
    if settings.elasticity:
        return f"The spread was fitted to an elasticity of {elasticity:.2f}."
    return (
        f"{about_elasticity(elasticity)} To plan for that, add --elasticity {FIELD_ELASTICITY:g}."
    )

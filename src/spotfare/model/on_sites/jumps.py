"""Where a schedule's evasion is far from its strategy's."""

_LARGE_SHARE = 0.05
_LARGE_POINTS = 0.25
"""A difference is large if it is both this share of the strategy's evasion, and so many points."""
WHY_IT_JUMPS = (
    "Where opportunists are alike, all who make the same journey start or stop paying at once"
)


def is_large_jump(strategy_pct: float, schedule_pct: float) -> bool:
    return abs(schedule_pct - strategy_pct) > max(_LARGE_SHARE * strategy_pct, _LARGE_POINTS)


def about_jump(strategy_pct: float, schedule_pct: float) -> str:
    """Return two sentences if the difference is large, and otherwise none."""
    if not is_large_jump(strategy_pct, schedule_pct):
        return ""
    return (
        f"Under the schedule {schedule_pct:.3g}% evade, under its strategy {strategy_pct:.3g}%. "
        f"{WHY_IT_JUMPS}. A spread above 0 evens out such jumps."
    )

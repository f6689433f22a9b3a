"""Counts in words."""


def count(number: float, noun: str) -> str:
    return f"{number:,.0f} {noun}" + ("" if number == 1 else "s")


def team_choice(teams: int, reached: bool, target_pct: float) -> str:
    """Why a figure shows this many teams."""
    why = "the fewest run that reach" if reached else "the most run; none reach"
    return f"{count(teams, 'team')} ({why} {target_pct:g}% evasion)"

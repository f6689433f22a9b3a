"""Day-by-day draws from a schedule, and the evasion that they lead to."""

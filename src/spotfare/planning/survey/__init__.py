"""The check of a plan's evasion rate by sampling passengers."""

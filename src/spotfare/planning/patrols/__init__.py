"""Patrols: teams that ride from bus to bus on the day's real trips."""

"""Where a team can stand or ride, and which paths it meets there."""

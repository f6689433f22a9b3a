"""Plans for an agency's own feed, with their rosters and surveys."""

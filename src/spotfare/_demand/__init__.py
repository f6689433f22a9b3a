"""Who travels where in an agency's network."""

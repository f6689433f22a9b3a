"""Who travels where."""

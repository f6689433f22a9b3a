"""Who goes where on each day."""

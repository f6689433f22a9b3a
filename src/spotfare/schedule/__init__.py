"""Algorithm 2 and other ways from a strategy to daily allocations, and their simulation."""

"""Algorithm 1: each site's inspection probability, and what follows from it."""

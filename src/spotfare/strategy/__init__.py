"""Algorithm 1 and other ways to choose each site's inspection probability."""

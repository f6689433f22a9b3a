"""The compiled loops: the search for paths, and building and summing rows."""

"""Stops and links, the passengers who travel between them, and their paths."""

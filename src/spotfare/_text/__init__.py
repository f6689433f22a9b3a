"""Reading text as people really save and type it."""

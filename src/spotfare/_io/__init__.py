"""Files, text and settings, as people really save and type them."""

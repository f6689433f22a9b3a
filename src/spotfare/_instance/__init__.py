"""The random quantities of one instance of the study."""

"""An agency's plan: from a feed to a folder."""

"""An invented town, with all the files that a planner would bring."""

"""The public model: a game, its strategies and their schedules."""

"""The classroom game. `rules` plays a round on the simulator, `session` runs a class, and `web` shows it."""

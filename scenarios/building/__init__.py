"""From checked tables to the simulator's types."""

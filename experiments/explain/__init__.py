"""One step of a run, told in words and drawn."""

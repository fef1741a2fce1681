"""Ready-made experiments, one command each."""

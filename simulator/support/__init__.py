"""Array types, tolerances, errors, registries, and saving state."""

"""Who pays whom, and the checks that a day must pass."""

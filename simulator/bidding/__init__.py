"""What participants submit, and the checks on it."""

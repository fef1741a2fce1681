"""Results as files and as frames."""

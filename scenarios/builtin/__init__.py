"""Built-in scenarios, as package data."""

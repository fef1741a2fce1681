"""Synthetic load, wind and sun for the built-in scenarios."""

from scenarios.weather.table import generate

__all__ = ["generate"]

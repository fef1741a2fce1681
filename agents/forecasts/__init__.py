"""How a participant guesses tomorrow's prices. Importing a module registers its methods."""

from agents.forecasts import learning, simple

__all__ = ["learning", "simple"]

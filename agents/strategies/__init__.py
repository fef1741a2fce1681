"""How a participant turns a forecast into bids. Importing a module registers its strategies."""

from agents.strategies import combined, honest, learners, manipulation, reacting

__all__ = ["combined", "honest", "learners", "manipulation", "reacting"]

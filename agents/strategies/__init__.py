"""How a participant turns a forecast into bids. Importing a module registers its strategies."""

from agents.strategies import honest, learners, manipulation

__all__ = ["honest", "learners", "manipulation"]

"""How a participant turns a forecast into bids. Importing a module registers its strategies."""

from agents.strategies import honest, manipulation

__all__ = ["honest", "manipulation"]

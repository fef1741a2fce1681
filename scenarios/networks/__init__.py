"""PyPSA networks as scenarios, and back. PyPSA itself is imported only when one is converted."""

from scenarios.networks.exporting import to_pypsa
from scenarios.networks.importing import from_pypsa

__all__ = ["from_pypsa", "to_pypsa"]

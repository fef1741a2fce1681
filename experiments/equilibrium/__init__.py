"""Where bidding settles under each mechanism, and what the market then costs."""

from experiments.equilibrium.finding import equilibrium
from experiments.equilibrium.tables import Equilibrium

__all__ = ["Equilibrium", "equilibrium"]

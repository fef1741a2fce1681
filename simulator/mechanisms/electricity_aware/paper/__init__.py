"""The formulations of Mitridati, Kazempour and Van Hentenryck (2025), in cvxpy. Numbers such as (7b) are theirs.

They are the reference for tests and benchmarks, so they share no program with heatbid's own selector.
"""

from simulator.mechanisms.electricity_aware.paper.selector import select_as_in_paper

__all__ = ["select_as_in_paper"]

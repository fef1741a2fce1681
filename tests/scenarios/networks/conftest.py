from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

from scenarios.networks.library import quiet_pypsa


@pytest.fixture
def pypsa():
    pytest.importorskip("pypsa")
    with quiet_pypsa() as module:
        yield module


@pytest.fixture
def network(pypsa):
    """One made-up day in four snapshots: a market, a gas boiler and a heat load."""
    network = pypsa.Network(snapshots=pd.date_range("2025-01-06", periods=4, freq="6h"))
    network.snapshot_weightings.loc[:, :] = 6.0
    network.add("Bus", ["grid", "town", "gas"], carrier=["AC", "urban central heat", "gas"])
    network.add("Load", "heat", bus="town", p_set=np.array([20.0, 35, 25, 40]))
    prices = np.array([-5.0, 140, 30, 90])
    network.add("Generator", "market", bus="grid", p_nom=100, p_min_pu=-1, marginal_cost=prices)
    network.add("Generator", "gas supply", bus="gas", p_nom=1000, marginal_cost=30)
    network.add("Link", "boiler", bus0="gas", bus1="town", efficiency=0.9, p_nom=50)
    return network


@pytest.fixture
def optimum():
    def optimum(network, **options):
        solver = {"output_flag": False, "mip_rel_gap": 0}
        with ThreadPoolExecutor(1) as thread:  # HiGHS keeps a thread's settings from one solve to the next
            assert thread.submit(network.optimize, solver_options=solver, **options).result()[1] == "optimal"
        return network.objective

    return optimum

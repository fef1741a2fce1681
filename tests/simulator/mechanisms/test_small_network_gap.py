"""A village in a national grid: a gap on the whole grid's cost must not swamp the village's."""

import numpy as np
import pytest

import experiments
from tests.support.builders import boiler, chp, generator, heat_pump, load, town


def village(seed):
    draw = np.random.default_rng(seed)
    slow = {"start_cost_eur": 40, "no_load_cost_eur_h": 6, "min_up_h": 3, "min_down_h": 2}
    units = {
        "engine": chp(4, 5, 55, heat_min_mw=1.5, **slow),
        "chips": boiler(3, 24, heat_min_mw=1, **slow),
        "straw": boiler(2.5, 26, heat_min_mw=1, **slow),
        "pump": heat_pump(2, 3, heat_min_mw=0.5, start_cost_eur=10),
        "oil": boiler(8, 70),
        **{f"station{n}": generator(5_000, cost) for n, cost in enumerate((10, 45, 70, 95))},
    }
    loads = draw.uniform(2, 8, 24).round(2).tolist(), draw.uniform(6_000, 19_000, 24).round().tolist()
    return load(town(units, *loads) | {"forecast": {"method": "joint"}})


@pytest.mark.parametrize("seed", range(4))
def test_default_gap_shows_no_negative_value_of_coordination(seed):
    table = experiments.compare(village(seed), ["decoupled", "ladder", "integrated"]).table
    assert table.loc["integrated", "total_cost_eur"] > 1e7
    assert table.loc[["ladder", "integrated"], "solver_gap_eur"].max() < 0.01
    assert table.loc["integrated", "saving_eur"] > -0.01

"""`heatbid.Model` gives what `run` gives, through Mesa's own tools."""

import mesa
import numpy as np
import pandas as pd
import pytest

import heatbid

TOTALS = ["profit_eur", "loss_eur", "invalid_bid_hours"]


def test_model_gets_its_own_joint_forecast_and_stops_cleanly():
    overrides = {"forecast": {"method": "joint", "bias_eur_mwh": 30}}
    model = heatbid.Model("classroom", "decoupled", overrides=overrides)
    result = heatbid.run("classroom", "decoupled", overrides=overrides)
    model.run_model()
    model.step()
    assert (model.steps, model.running) == (3, False)
    days, units = model.datacollector.get_model_vars_dataframe(), model.datacollector.get_agent_vars_dataframe()
    assert days["total_cost_eur"].tolist() == pytest.approx(result.days["total_cost_eur"].cumsum().tolist())
    assert len(units) == 3 * 4
    assert units.loc[2].set_index("name")[TOTALS].to_numpy() == pytest.approx(result.agents[TOTALS].to_numpy())


def test_batch_run_reports_the_last_day():
    mechanisms = ["decoupled", "ladder"]
    rows = mesa.batch_run(heatbid.Model, {"scenario": "classroom", "mechanism": mechanisms}, display_progress=False)
    chp = pd.DataFrame(rows).query("name == 'chp'").set_index("mechanism")
    for mechanism, result in heatbid.compare("classroom", mechanisms).items():
        assert chp.loc[mechanism, "total_cost_eur"] == result.summary["total_cost_eur"]
        assert chp.loc[mechanism, "loss_eur"] == result.agents.loc["chp", "loss_eur"]


def test_seeds_of_every_kind():
    def forecast(**seed):
        model = heatbid.Model("classroom", "decoupled", days=1, **{"forecast.error_sd_eur_mwh": 5}, **seed)
        model.step()
        return model.result.forecast_eur_mwh[0, 1]

    assert forecast(rng=7) == forecast(rng=np.int64(7)) == forecast(seed=7, rng=None) == forecast(overrides={"seed": 7})
    assert forecast(rng=np.random.SeedSequence(7)) == forecast(rng=np.random.default_rng(7)) != forecast(rng=None)
    with pytest.raises(heatbid.InputError, match="the seed is -1"):
        forecast(rng=-1)


def test_batch_run_is_told_to_wrap_a_dict():
    with pytest.raises(heatbid.InputError, match="a list of dicts"):
        mesa.batch_run(heatbid.Model, {"scenario": "classroom", "overrides": {"days": 1}}, display_progress=False)

"""Trying a day, forking, pickling and restoring: each gives what plain stepping gives, and leaves no trace."""

import json
import pickle

import pytest

import heatbid
from tests.support.builders import boiler, chp, generator, heat_pump, store, town

DEARER = {"name": "markup", "heat_eur_mwh": 30}


def model_of(mechanism="decoupled", method="joint"):
    """Every kind of state: forecast errors, a selector's errors, a learner, a store, a portfolio and a look-ahead."""
    units = {
        "boiler": boiler(150, 35, strategy="bandit"),
        "chp": chp(80, 120, 35, heat_min_mw=20, start_cost_eur=300, owner="utility"),
        "pump": heat_pump(30, 3, owner="utility"),
        "gas": generator(300, 50),
        "tank": store(15, 200, initial_mwh=80),
    }
    errors = {"forecast": {"method": method, "error_sd_eur_mwh": 8.0}, "selector": {"load_error_sd": 0.2}}
    keys = {"start": "2024-01-01", "days": 4, "step_minutes": 360, "market": {"look_ahead_h": 6}}
    return heatbid.Model(town(units, 100, 150, **keys, **errors), mechanism)


def ending(model):
    model.run_model()
    return model.totals, json.dumps(model.save())


@pytest.mark.parametrize("mechanism", ["decoupled", "replanned", "ladder", "integrated"])
@pytest.mark.parametrize("method", ["joint", "learning"])
@pytest.mark.slow
def test_tries_change_nothing_and_equal_the_step_under_the_same_strategies(mechanism, method):
    model, changed = model_of(mechanism, method), []
    for tried in ({"chp": DEARER}, {"utility": "bandit", "tank": DEARER}, {"boiler": DEARER}):
        twin, before, cost_eur = model.fork(), json.dumps(model.save()), model.totals.get("total_cost_eur", 0)
        other, same = model.what_if(tried), model.what_if()
        changed.append(other.summary != same.summary)
        assert mechanism == "integrated" or list(model.situations("tank")) == ["tank"]
        assert json.dumps(model.save()) == before
        for each in (twin, late := model.fork()):
            for name, strategy in tried.items():
                each.set_strategy(name, strategy)
        for each, result in ((twin, other), (late, other), (model, same)):
            each.step()
            assert each.totals["total_cost_eur"] - cost_eur == pytest.approx(result.summary["total_cost_eur"])
            assert each.result.ledger.profit_eur == pytest.approx(result.agents["profit_eur"].to_numpy(), abs=1e-4)
    assert any(changed) == (mechanism != "integrated")
    assert ending(model) == ending(model_of(mechanism, method))


@pytest.mark.parametrize("has_tried", [False, True])
@pytest.mark.parametrize("days", [0, 2])
def test_pickled_and_restored_models_end_alike(days, has_tried):
    model, fresh = model_of(), model_of()
    for _ in range(days):
        model.step()
    if has_tried:
        model.what_if({"chp": DEARER})
    fresh.restore(saved := json.loads(json.dumps(model.save())))
    assert fresh.totals == model.totals
    copied, end = pickle.loads(pickle.dumps(model)), ending(model)
    rows = model.datacollector.get_model_vars_dataframe()
    assert ending(copied) == ending(fresh) == end
    model.restore(saved)
    assert ending(model) == end
    assert model.datacollector.get_model_vars_dataframe().equals(rows)
    assert copied.datacollector.get_model_vars_dataframe().equals(rows)


CALLS, FAILURES = [], []


class Watched(heatbid.Strategy):
    def heat_bid(self, situation):
        CALLS.append(situation.plant.name)
        if FAILURES:
            raise FAILURES.pop()
        return super().heat_bid(situation)


def test_rivals_bid_once_however_often_the_day_is_tried():
    CALLS.clear()
    model = heatbid.Model("classroom", overrides={"units.boiler.strategy": Watched()})
    for eur_mwh in (1, 2, 3):
        model.what_if({"chp": {"name": "markup", "heat_eur_mwh": eur_mwh}})
    model.step()
    assert CALLS == ["boiler"]


@pytest.mark.parametrize("failure", [ValueError, KeyboardInterrupt])
def test_day_that_failed_can_be_tried_again(failure):
    def watched():
        model = model_of()
        model.set_strategy("pump", Watched())
        model.step()
        return model

    model = watched()
    FAILURES.append(failure())
    with pytest.raises(failure):
        model.step()
    assert (model.steps, model.days_done) == (1, 1)
    for _ in range(3):
        model.step()
    assert (model.steps, model.days_done) == (4, 4)
    assert ending(model) == ending(watched())


def test_seated_strategies_are_agents_with_ids_of_their_own():
    model = model_of()
    model.set_strategy("utility", DEARER)
    model.set_strategy("pump", "band")
    assert len({agent.unique_id for agent in model.agents}) == len(model.agents)
    assert [owner.units for owner in model.cast.seating.owners] == [[0], [1], [2], [3], [4]]


@pytest.mark.parametrize(
    ("tried", "message"),
    [({"cph": "band"}, "one of utility, boiler, chp"), ({"chp": 5}, "give a Strategy"), (["chp"], "give a dict")],
)
def test_bad_tries_are_refused(tried, message):
    with pytest.raises(heatbid.InputError, match=message):
        model_of(method="yesterday").what_if(tried)


def test_there_is_no_day_after_the_last():
    (model := heatbid.Model("classroom")).run_model()
    with pytest.raises(heatbid.InputError, match="no next one"):
        model.what_if()

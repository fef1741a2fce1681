"""Taxes, fuels and CO₂, against figures worked by hand."""

import pytest

from scenarios import load
from tests.support.builders import boiler, chp, generator, heat_pump, simulate, town

WAYS = ["decoupled", "electricity-aware", "ladder", "integrated", "paper"]
# A MWh of gas costs 20 + 0.2 × 50 = 30.
GAS = {"fuels": {"gas": {"price_eur_mwh": 20, "co2_t_mwh": 0.2}}, "market": {"co2_price_eur_t": 50}}
TAXES = {"heat_tax_eur_mwh": 7, "power_tax_eur_mwh": -4}
# Its power costs 5 + 30/0.5 − 4 = 61.
CHP = chp(10, 20, 5, r=0.5, rho=0.25, fuel="gas", efficiency=0.5, heat_cost_eur_mwh=2, **TAXES)
ENGINE = boiler(10, 2, kind="backpressure", power_zone="grid", power_per_heat=0.5, fuel="gas", efficiency=0.9, **TAXES)
PUMP = heat_pump(10, 2, heat_cost_eur_mwh=3, heat_tax_eur_mwh=-1, power_tax_eur_mwh=20)
TURBINE = generator(10, 3, fuel="gas", efficiency=0.4, power_tax_eur_mwh=2)


def neighbour(price, import_max_mw=100, export_max_mw=100, **keys):
    limits = {"import_max_mw": import_max_mw, "export_max_mw": export_max_mw}
    return {"kind": "neighbour", "power_zone": "grid", "price_eur_mwh": price} | limits | keys


def day_with(unit, spot, rival_eur_mwh, way):
    """One step of 24 h, with a heat load of 10 MW, a power price that was forecast, and a rival boiler."""
    units = {"a": unit, "rival": boiler(10, rival_eur_mwh), "spot": neighbour(spot)}
    spec = town(units, 10, 0, spot, step_minutes=1440, **GAS)
    if way == "paper":
        way, spec["selector"] = "electricity-aware", {"method": "paper", "gamma": 0.9999}
    return simulate(spec, way)[0]


def hourly_accounts(result):
    ledger = result.ledger
    return [table[0, 0] / 24 for table in (ledger.true_cost_eur, ledger.tax_eur, ledger.fuel_mwh, ledger.co2_t)]


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(
    ("unit", "spot", "heat_eur_mwh", "power_mw", "cost_eur", "tax_eur", "fuel_mwh"),
    [
        (boiler(10, 2, fuel="gas", efficiency=0.8, heat_tax_eur_mwh=7), 40, 46.5, 0, 20 + 375 + 70, 70, 12.5),
        (ENGINE, 40, 37, 5, 20 + 500 + 50, 70 - 20, 15 / 0.9),
        (PUMP, 40, 32, -5, 30 + 90, -10 + 100, 0),
        (CHP, 40, 35.75, 5, 20 + 37.5 + 450 + 50, 70 - 20, 15),
        # Heat displaces power that would have earned 80 and the subsidy of 4.
        (CHP, 80, 2 + 7 + 0.25 * 84, 17.5, 20 + 100 + 1200 + 0, 70 - 70, 40),
    ],
    ids=["boiler", "backpressure", "heat pump", "chp at least power", "chp at full fuel"],
)
def test_producer_runs_just_when_its_whole_cost_beats_the_rival(
    way, unit, spot, heat_eur_mwh, power_mw, cost_eur, tax_eur, fuel_mwh
):
    won, lost = (day_with(unit, spot, heat_eur_mwh + margin, way) for margin in (0.1, -0.1))
    assert [won.clearing.heat.output_mw[0, 0], lost.clearing.heat.output_mw[0, 0]] == pytest.approx([10, 0], abs=1e-6)
    assert won.clearing.power.output_mw[0, 0] == pytest.approx(power_mw)
    assert won.clearing.heat.price_eur_mwh[0, 0] == pytest.approx(heat_eur_mwh)
    assert hourly_accounts(won) == pytest.approx([cost_eur, tax_eur, fuel_mwh, 0.2 * fuel_mwh], abs=1e-6)
    assert won.ledger.total_cost_eur == pytest.approx(24 * (cost_eur - spot * power_mw))
    assert not won.ledger.invalid.any()


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(
    ("unit", "break_even", "power_mw", "cost_eur", "tax_eur", "fuel_mwh"),
    [
        (TURBINE, 80, 10, 800, 20, 25),
        (neighbour(30, 10, 0, power_tax_eur_mwh=5), 35, 10, 350, 50, 0),
        (neighbour(30, 0, 10, power_tax_eur_mwh=5), 25, -10, -250, 50, 0),
    ],
    ids=["generator", "imports", "exports"],
)
def test_power_is_traded_just_when_the_price_covers_its_whole_cost(
    way, unit, break_even, power_mw, cost_eur, tax_eur, fuel_mwh
):
    traded, idle = (day_with(unit, break_even + share * power_mw, 20, way) for share in (0.01, -0.01))
    assert [each.clearing.power.output_mw[0, 0] for each in (traded, idle)] == pytest.approx([power_mw, 0], abs=1e-6)
    assert hourly_accounts(traded) == pytest.approx([cost_eur, tax_eur, fuel_mwh, 0.2 * fuel_mwh])


def test_range_of_a_taxed_chp_ends_where_its_cost_meets_its_bid():
    """Γ(λ) = max(55.75 − 0.5λ, 10 + 0.25λ), and it bids Γ(40) = 35.75."""
    book = day_with(CHP, 40, 99, "decoupled").clearing.selection.book
    assert [book.low_eur_mwh[0, 0], book.high_eur_mwh[0, 0]] == pytest.approx([40, 103], abs=1e-4)


def test_fuel_and_co2_follow_their_series():
    fuels = {"gas": {"price_eur_mwh": [10, 20], "co2_t_mwh": 0.2}}
    unit = boiler(10, 0, fuel="gas", efficiency=[1, 0.5], heat_tax_eur_mwh=[3, -3])
    spec = town({"a": unit}, 10, 0, step_minutes=720, fuels=fuels, market={"co2_price_eur_t": [0, 100]})
    [result] = simulate(spec, "decoupled")
    assert result.clearing.heat.price_eur_mwh[:, 0] == pytest.approx([13, 77])
    assert result.ledger.co2_t[:, 0] == pytest.approx([24, 48])


FUELLED = {"fuels.gas.price_eur_mwh": 30, "units.boiler.fuel": "gas", "units.boiler.efficiency": 0.9}


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        (FUELLED | {"units.boiler.fuel": "Gas"}, ["units.boiler.fuel", "did you mean 'gas'"]),
        ({"units.boiler.fuel": "oil", "units.boiler.efficiency": 1}, ["units.boiler.fuel", "add [fuels.oil]"]),
        ({"fuels.gas.price_eur_mwh": 30, "units.boiler.fuel": "gas"}, ["units.boiler.efficiency", "is missing"]),
        ({"units.boiler.efficiency": 0.9}, ["units.boiler.fuel", "is missing"]),
        (FUELLED | {"units.boiler.efficiency": 92}, ["units.boiler.efficiency", "at most 2"]),
        (FUELLED | {"units.boiler.efficiency": 0}, ["units.boiler.efficiency", "at least"]),
        (FUELLED | {"units.gas.fuel": "gas", "units.gas.efficiency": 1.1}, ["units.gas.efficiency", "at most 1"]),
        (FUELLED | {"fuels.gas.co2_t_mwh": 204}, ["fuels.gas.co2_t_mwh", "at most 2"]),
        (FUELLED | {"fuels.gas.price_eur_mwh": "gas_price"}, ["fuels.gas.price_eur_mwh", "no series"]),
        ({"fuels.gas.co2_t_mwh": 0.2}, ["fuels.gas.price_eur_mwh", "is missing"]),
        ({"market.co2_price_eur_t": -1}, ["market.co2_price_eur_t", "at least 0"]),
        ({"units.new": {"kind": "boiler", "heat_zone": "town", "heat_max_mw": 1}}, ["heat_cost_eur_mwh", "or give"]),
        ({"units.boiler.power_tax_eur_mwh": 1}, ["power_tax_eur_mwh", "kind boiler"]),
        ({"units.boiler.heat_tax_eur_mwh": 2976}, ["units.boiler:", "3001 EUR/MWh", "heat_price_cap"]),
        ({"units.wind.power_tax_eur_mwh": -501}, ["units.wind:", "-501 EUR/MWh", "power_price_floor"]),
        ({"units.chp.power_tax_eur_mwh": "wind_mw", "market.power_price_cap": 400}, ["440", "2024-01-02T06:00Z"]),
        ({"units.abroad": neighbour(30, power_tax_eur_mwh=1)}, ["abroad.power_tax_eur_mwh", "two neighbours"]),
    ],
)
def test_one_mistake_in_costs_gives_one_message_that_names_it(refusal, overrides, words):
    (problem,) = refusal("classroom", overrides)
    assert [word for word in words if word not in problem] == []


def test_stated_cost_beyond_the_cap_passes_if_a_subsidy_brings_it_back(plants):
    overrides = {"units.boiler.heat_cost_eur_mwh": 3100, "units.boiler.heat_tax_eur_mwh": -200}
    assert plants(load("classroom", overrides))["boiler"].heat_cost_eur_mwh == 2900


def test_fingerprint_follows_the_fuels_but_not_a_tax_of_zero():
    def fingerprint(overrides):
        return load("classroom", overrides).fingerprint

    assert fingerprint({"units.chp.heat_tax_eur_mwh": 0, "market.co2_price_eur_t": 0}) == fingerprint({})
    assert fingerprint(FUELLED) != fingerprint(FUELLED | {"fuels.gas.price_eur_mwh": 31})


def test_unit_table_takes_the_cost_keys(write, plants):
    write("u.csv", "name,kind,heat_zone,heat_max_mw,fuel,efficiency,heat_tax_eur_mwh\npeak,boiler,town,5,oil,0.8,4\n")
    path = write("a.toml", 'extends = "classroom"\nunit_table = "u.csv"\nfuels.oil.price_eur_mwh = 40\n')
    assert plants(load(path))["peak"].heat_cost_eur_mwh == 54

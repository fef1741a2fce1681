"""Scenarios whose answers are known from another implementation of the model."""

import json
from pathlib import Path

import pytest

import experiments

RUNS = [
    pytest.param(path.parent, mechanism, expected, id=f"{path.parent.name}-{mechanism}")
    for path in sorted((Path(__file__).parents[1] / "cases").glob("*/expected.json"))
    for mechanism, expected in json.loads(path.read_text()).items()
]


def close(value):
    return pytest.approx(value, rel=1e-5, abs=0.02)


@pytest.mark.parametrize(("folder", "mechanism", "expected"), RUNS)
def test_case_at_gap_zero_gives_its_expected_results(folder, mechanism, expected):
    result = experiments.run(folder, mechanism, gap=0)
    for key, wanted in expected.items():
        if key == "heat_mwh":
            step_h = result.summary["settings"]["step_minutes"] / 60
            heat_mwh = result.dispatch.groupby("unit")["heat_mw"].sum() * step_h
            assert heat_mwh[list(wanted)].to_dict() == close(wanted)
        elif key in ("heat_price", "power_price"):
            by_zone = result.prices.groupby(["market", "zone"])["price_eur_mwh"]
            for zone, price in wanted.items():
                assert by_zone.get_group((key.removesuffix("_price"), zone)).to_numpy() == close(price)
        else:
            assert result.summary[key] == close(wanted), key

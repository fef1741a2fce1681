"""Six small games with answers that can be worked by hand. A day is one step, and profits are in EUR an hour."""

from dataclasses import dataclass
from pathlib import Path

from tests.support.builders import boiler, chp, generator, heat_pump, town

AS_BID = Path(__file__).parents[2] / "examples/pay_as_bid.py"
TENS = [0, 10, 20, 30, 40, 50]


@dataclass(frozen=True)
class WorkedGame:
    spec: dict
    action: dict
    answers: list[dict[str, float]]  # the players' profits in each equilibrium
    mechanism: str = "decoupled"

    @property
    def players(self):
        return list(self.answers[0])

    def scenario(self, days=1, **keys):
        return self.spec | {"days": days, "step_minutes": 1440} | keys


def _boilers(size_mw, cost_of_b, peak_cost, load_mw):
    units = {"A": boiler(size_mw, 20), "B": boiler(size_mw, cost_of_b), "peak": boiler(300, peak_cost)}
    return {"heat_zones": {"town": {"load_mw": load_mw}}, "units": units}


def _grid(name, **values):
    return {"name": name, "grid": values}


_FRINGE = {f"f{step:02}": generator(10, 20 + 5 * step) for step in range(18)}
_SPOT = {"kind": "neighbour", "power_zone": "grid", "price_eur_mwh": 40, "import_max_mw": 500, "export_max_mw": 500}
_CHP_TOWN = {
    "A": chp(100, 100, 20, r=0.6, rho=0.2),
    "boiler": boiler(300, 15),
    "mid": generator(50, 30),
    "peak": generator(300, 90),
}

GAMES = {
    # Either boiler can serve all 80 MW, so A bids just under B.
    "bertrand": WorkedGame(
        _boilers(100, 32, 80, 80),
        _grid("markup", heat_eur_mwh=[0, 5, 10, 15, 20, 30]),
        [{"A": 800, "B": 0}, {"A": 1200, "B": 0}],
    ),
    # Both are needed. One takes the top markup and sells 40 MW, and the other sells 60 MW at that price.
    "pivotal": WorkedGame(
        _boilers(60, 22, 75, 100), _grid("markup", heat_eur_mwh=TENS), [{"A": 3120, "B": 2000}, {"A": 2000, "B": 2880}]
    ),
    # Paid as bid, they undercut each other until the top markup on 20 MW pays more. Only mixes are stable.
    "edgeworth": WorkedGame(
        _boilers(60, 21, 75, 80), _grid("markup", heat_eur_mwh=TENS), [{"A": 1200, "B": 1000}], "pay-as-bid"
    ),
    # Each withholds a fifth, and sells 80 MW at 50.
    "cournot": WorkedGame(
        {
            "forecast": {"method": "yesterday"},
            "power_zones": {"grid": {"load_mw": 225}},
            "units": {"A": generator(100, 9), "B": generator(100, 9), **_FRINGE},
        },
        _grid("withhold", power_share=[0, 0.1, 0.2, 0.3, 0.4, 0.5]),
        [{"A": 3280, "B": 3280}],
    ),
    # Either markup alone loses. With both, the CHP sheds its forced power and sells 55 MW at 80.
    "both-markets": WorkedGame(
        town(_CHP_TOWN, 120, 105, 30),
        _grid("markup", heat_eur_mwh=[0, 5, 12], power_eur_mwh=[0, 30, 60]),
        [{"A": 3300}],
    ),
    # A pump with band w runs, and earns 66.67, if its forecast errs by −w to 20 − w. Only w = 10 covers ±8.
    "padded": WorkedGame(
        town({"A": heat_pump(10, 3), "boiler": boiler(300, 20), "spot": _SPOT}, 100, 0, 40),
        _grid("band", width_eur_mwh=[0, 5, 10, 15, 20, 25]),
        [{"A": 200 / 3}],
        "electricity-aware",
    ),
}


def scenario_of(name, days=2):
    """The pump's forecast is 8 too low and 8 too high on alternate days."""
    erring = {"power_zones": {"grid": {"load_mw": 0, "forecast_eur_mwh": [32, 48] * (days // 2)}}}
    return GAMES[name].scenario(days, **(erring if name == "padded" else {}))

"""A small run with every kind of state that a checkpoint must carry, and ways to break it off."""

import sys

import numpy as np
import pytest

from experiments.cli import main
from experiments.running.journal import FolderJournal
from tests.support.builders import boiler, chp, generator, heat_pump, store, town


def remembering_spec(days=4):
    rng = np.random.default_rng(7)

    def series(low, high):
        return rng.uniform(low, high, 4 * days).round(1).tolist()

    units = {
        "boiler": boiler(150, 45),
        "chp": chp(80, 120, 35, heat_min_mw=20, start_cost_eur=300, min_up_h=18, min_down_h=12),
        "gas": generator(300, series(30, 80)),
        "pump": heat_pump(30, 3, forecast={"method": "joint"}),
        "tank": store(15, 200, initial_mwh=80, charge_efficiency=0.95, loss_per_h=0.001),
        "wind": generator(series(0, 150), 0, renewable=True),
    }
    noise = {"forecast": {"method": "learning", "error_sd_eur_mwh": 4.0}, "selector": {"load_error_sd": 0.2}}
    return town(units, series(40, 140), series(100, 200), days=days, step_minutes=360, seed=3, synthetic=True, **noise)


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def interrupted(work, after_days):
    """Call `work`, with Ctrl-C coming as the next day is about to be written."""
    add_day, written = FolderJournal.add_day, []

    def add_or_stop(*arguments):
        if len(written) == after_days:
            raise KeyboardInterrupt
        written.append(add_day(*arguments))

    with pytest.MonkeyPatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(FolderJournal, "add_day", add_or_stop)
        work()


def heatbid(*arguments):
    """Run the command in this process, and return its exit status."""
    with pytest.MonkeyPatch.context() as patch, pytest.raises(SystemExit) as stopped:
        patch.setattr(sys, "argv", ["heatbid", *map(str, arguments)])
        main()
    return stopped.value.code

import threading

import pytest

from experiments.app.server import Server
from experiments.app.views import Classroom
from scenarios import load
from tests.support import awkward


@pytest.fixture(scope="package")
def server(tmp_path_factory):
    scenarios = {"classroom": load("classroom")}
    for name, markets in {"hostile": {}, "no heat": {"heat": False}, "no power": {"power": False}}.items():
        scenarios[name] = load(awkward.write_scenario(tmp_path_factory.mktemp("scenario"), **markets))
    with Server(Classroom(scenarios), port=0) as running:
        threading.Thread(target=running.serve_forever, daemon=True).start()
        yield running
        running.shutdown()

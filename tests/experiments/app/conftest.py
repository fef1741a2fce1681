import pytest

from experiments.app.routes import app_site
from experiments.app.views import Classroom
from experiments.serving.server import Server
from scenarios import load
from tests.support import awkward


@pytest.fixture(scope="package")
def server(tmp_path_factory):
    scenarios = {"classroom": load("classroom")}
    for name, markets in {"hostile": {}, "no heat": {"heat": False}, "no power": {"power": False}}.items():
        scenarios[name] = load(awkward.write_scenario(tmp_path_factory.mktemp("scenario"), **markets))
    with Server(port=0) as server, server.in_background(app_site(Classroom(scenarios), server.reach)) as url:
        yield url

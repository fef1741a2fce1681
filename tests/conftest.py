"""What holds for every test: a failed compile is an error, and slow tests are marked.

A test is slow if it says so with `@pytest.mark.slow`, or if `slow.txt` does. That file gives each test function
`QUICK_S`, and so says how many of its cases stay in the quick run. `--record-slow` brings it up to date.
"""

import os
from collections import Counter, defaultdict
from importlib.util import find_spec
from pathlib import Path
from statistics import median

import pytest

SLOW_LIST = Path(__file__).with_name("slow.txt")
HEADER = "# Cases that stay in the quick run, and the test. Written by: ./run-tests --record-slow\n"
QUICK_S = 0.15
FAILED_COMPILE = "error:Numba could not compile"


def function_of(node_id):
    return node_id.partition("[")[0]


def quick_cases():
    lines = (line.split() for line in SLOW_LIST.read_text(encoding="utf-8").splitlines() if not line.startswith("#"))
    return {function: int(cases) for cases, function in lines}


def still_exists(function):
    file = SLOW_LIST.parents[1] / function.partition("::")[0]
    return file.is_file() and f"def {function.rpartition('::')[2]}(" in file.read_text(encoding="utf-8")


class SlowRecorder:
    def __init__(self):
        self._seconds = defaultdict(Counter)

    def pytest_runtest_logreport(self, report):
        self._seconds[function_of(report.nodeid)][report.nodeid] += report.duration

    def pytest_sessionfinish(self):
        """Tests that did not run keep their line. The median leaves out the case that happened to compile."""
        listed = quick_cases()
        for function, by_case in self._seconds.items():
            cases = int(QUICK_S / max(median(by_case.values()), 1e-6))
            if cases < len(by_case):
                listed[function] = cases
            elif len(by_case) > listed.get(function, 0):  # more ran than a quick run takes, and all fit
                listed.pop(function, None)
        lines = (f"{cases} {function}\n" for function, cases in sorted(listed.items()) if still_exists(function))
        SLOW_LIST.write_text(HEADER + "".join(lines), encoding="utf-8", newline="\n")


def pytest_addoption(parser):
    parser.addoption("--record-slow", action="store_true", help="Update tests/slow.txt from this run's times.")


def pytest_configure(config):
    if find_spec("numba"):  # or a test of compiled code would pass on the plain Python that stands in for it
        config.addinivalue_line("filterwarnings", FAILED_COMPILE)
        os.environ["PYTHONWARNINGS"] = ",".join(filter(None, [os.environ.get("PYTHONWARNINGS"), FAILED_COMPILE]))
    if config.getoption("--record-slow") and not hasattr(config, "workerinput"):
        config.pluginmanager.register(SlowRecorder())


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    listed, seen = quick_cases(), Counter()
    for item in items:
        seen[function := function_of(item.nodeid)] += 1
        if function in listed and seen[function] > listed[function]:
            item.add_marker(pytest.mark.slow)

"""One run: its inputs, the key under which it is kept, and its execution in any process."""

import hashlib
import json
import traceback
import uuid
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, is_dataclass, replace
from functools import cache, partial
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from agents.cast import needs_joint_prices, populate
from agents.specs import Behaviour
from experiments.results.measures import Tally
from experiments.results.totals import versions
from experiments.sweep.user_code import UserCode
from simulator.clearing.outcomes import Prices
from simulator.mechanisms import BENCHMARK, mechanism_named
from simulator.model import MarketModel
from simulator.support.errors import AuditError, InputError, SolveError
from simulator.support.plain_data import pack, unpack
from simulator.world.system import System

Record = dict[str, Any]
"""`Tally.totals` of a finished run, or `{"error": text}`. Plain data."""

_ROOT = Path(__file__).resolve().parents[2]
# All that this module imports to make a record. What `scenarios` decides is in the digest of the system.
_DECISIVE_SOURCE = ("simulator/**/*.py", "agents/**/*.py", "experiments/results/*.py", "experiments/sweep/runs.py")
_SYSTEM_DIGESTS: WeakKeyDictionary[System, str] = WeakKeyDictionary()


@cache
def software() -> dict[str, str]:
    """What a result depends on besides its inputs. The source counts too, as a checkout changes within a version."""
    source = hashlib.sha256()
    for pattern in _DECISIVE_SOURCE:
        for path in sorted(_ROOT.glob(pattern), key=Path.as_posix):
            source.update(path.read_text(encoding="utf-8").encode())
    libraries = {name: version for name, version in versions().items() if name not in ("python", "pandas")}
    return libraries | {"source": source.hexdigest()[:16]}


def _plain(value: Any) -> Any:
    if is_dataclass(value):
        return {each.name: getattr(value, each.name) for each in fields(value)}
    if isinstance(value, np.ndarray):
        return [value.shape, hashlib.sha256(value.astype("<f8").tobytes()).hexdigest()]
    return str(value)


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, default=_plain).encode()).hexdigest()


@dataclass(frozen=True, eq=False)
class Run:
    """It refers to no file. `seed` outranks the system's, so that runs of many seeds share one system."""

    system: System
    behaviour: Behaviour
    mechanism: str
    seed: int
    portfolios: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # units by name, to be measured
    gap: float | None = None
    node_limit: int | None = None
    code: UserCode = field(default_factory=UserCode)
    joint_prices: list[Any] | None = None  # the `prices` of the benchmark's record
    warm_up_days: int = 0  # the first days, which are simulated and not measured

    @property
    def needs_benchmark(self) -> bool:
        return self.mechanism != BENCHMARK and needs_joint_prices(self.system, self.behaviour)

    def benchmark(self) -> "Run":
        """The integrated run of the same days. Nobody bids or draws in it, so all behaviours and seeds share it."""
        return replace(self, behaviour=Behaviour(), mechanism=BENCHMARK, seed=0, code=UserCode(), joint_prices=None)

    def key(self, session: uuid.UUID) -> str:
        if self.system not in _SYSTEM_DIGESTS:
            _SYSTEM_DIGESTS[self.system] = digest(replace(self.system, seed=0))
        return digest([software(), _SYSTEM_DIGESTS[self.system], *self.choices(session)])[:32]

    def choices(self, session: uuid.UUID) -> list[Any]:
        """All that tells this run from another of the same system."""
        chosen = [self.behaviour.model_dump(), self.mechanism, self.seed, dict(self.portfolios)]
        warm_up = [self.warm_up_days] if self.warm_up_days else []  # so that older folders keep their keys
        return [*chosen, self.gap, self.node_limit, self.code.identity(session), *warm_up]


def _simulate(run: Run) -> Record:
    system = replace(run.system, seed=run.seed)
    run.code.install()
    mechanism = mechanism_named(run.mechanism)
    cast = partial(populate, behaviour=run.behaviour)
    model = MarketModel(system, mechanism, mechanism.effort(run.gap, run.node_limit), cast)
    tally, prices = Tally(system, run.portfolios), []
    for day in range(system.calendar.days):
        model.joint_prices = Prices(*unpack(run.joint_prices[day])) if run.joint_prices else None
        model.step()
        (tally.pass_over if day < run.warm_up_days else tally.add)(model.result)
        if run.mechanism == BENCHMARK:
            prices.append(pack(list(vars(model.result.clearing.prices).values())))
    return tally.totals() | {"prices": prices}


def execute(run: Run, expected_software: Mapping[str, str]) -> Record:
    """Never raises, but for an interrupt: whatever goes wrong in a run is its result."""
    if differing := [f"{name} {value}" for name, value in software().items() if expected_software.get(name) != value]:
        return {
            "error": f"the worker has other software ({', '.join(differing)}); install the same everywhere, and restart"
        }
    try:
        return _simulate(run)
    except (InputError, SolveError, AuditError) as error:
        return {"error": "; ".join(str(error).splitlines())}
    except (Exception, SystemExit) as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        return {"error": f"{type(error).__name__}: {error} ({Path(place.filename).name}, line {place.lineno})"}

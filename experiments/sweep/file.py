"""The sweep file: its keys, and every problem with them."""

import datetime as dt
import itertools
import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from experiments.results import folder
from experiments.results.measures import OWNER_MEASURES, STORED, system_measures
from experiments.sweep.tables import NET_PROFIT
from scenarios.language.keys import Key, dotted, split_key, suggestion
from scenarios.reading.document import read_toml_of_format
from simulator.mechanisms import DEFAULT_MECHANISMS, MECHANISMS
from simulator.support.errors import InputError

FORMAT = 1
MOST_RUNS = 200_000
_OWN = " (pass your own with --plugin FILE)"
Count = Annotated[int, Field(ge=1, le=MOST_RUNS)]


def level_label(value: Any) -> Any:
    """A grid value as one cell of a table. A strategy reads as in `markup heat_eur_mwh=5`."""
    if isinstance(value, dict):
        pairs = (f"{key}={json.dumps(item, default=str)}" for key, item in value.items() if key != "name")
        return " ".join([*([str(value["name"])] if "name" in value else []), *pairs])
    if isinstance(value, bool | list):
        return json.dumps(value, default=str)
    return value if isinstance(value, int | float) else str(value)


def _leaves(table: dict[str, Any], above: Key = ()) -> Iterator[tuple[str, Any]]:
    """A dotted key means the same with quotes around it and without."""
    for name, value in table.items():
        key = (*above, name) if above else split_key(name)
        if isinstance(value, dict) and value:
            yield from _leaves(value, key)
        else:
            yield dotted(key), value


class SweepFile(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)

    format: int
    scenario: str
    description: str = ""
    mechanisms: list[str] = Field(list(DEFAULT_MECHANISMS), min_length=1)
    seeds: Annotated[list[Annotated[int, Field(ge=0)]], Field(min_length=1)] | None = None
    seeds_draw_weather: bool = False
    periods: Count | None = None
    starts: Annotated[list[dt.date], Field(min_length=1)] | None = None
    days: Count | None = None
    gap: float | None = Field(None, ge=0, lt=1)
    node_limit: int | None = Field(None, ge=1, lt=2**31)
    watch: list[str] | None = None
    plot: list[str] = ["total_cost_eur", "loss_eur", "profit_eur"]
    fixed: dict[str, Any] = Field({}, alias="set")
    grid: dict[str, Any] = {}

    @field_validator("seeds", mode="before")
    @classmethod
    def _from_count(cls, value: Any) -> Any:
        return list(range(min(value, MOST_RUNS + 1))) if type(value) is int else value

    @property
    def axes(self) -> dict[str, list[Any]]:
        return dict(_leaves(self.grid))

    def values_of(self, key: str) -> list[Any]:
        """What the grid or [set] gives this scenario key."""
        return [*self.axes.get(key, []), *(value for name, value in _leaves(self.fixed) if name == key)]

    @property
    def overrides(self) -> dict[str, Any]:
        return self.fixed | ({} if self.days is None else {"days": self.days})


def _problems(sweep: SweepFile) -> Iterator[str]:
    for name in sweep.mechanisms:
        if name not in MECHANISMS.names():
            yield f"mechanisms: there is no {name!r}; {suggestion(name, MECHANISMS.names(), 'mechanisms')}{_OWN}"
    for name in sweep.plot:
        if name not in (measures := (*system_measures(folder.FORMAT), *OWNER_MEASURES, STORED, NET_PROFIT)):
            yield f"plot: there is no measure {name!r}; {suggestion(name, measures, 'measures')}"
    lists: dict[str, list[Any]] = {"mechanisms": sweep.mechanisms, "seeds": sweep.seeds or [0]}
    axes = sweep.axes
    if len(axes) < len(list(_leaves(sweep.grid))):
        yield "grid: a key stands twice, with quotes and without; remove one"
    for key, values in axes.items():
        if isinstance(values, list) and values:
            lists[f"grid.{key}"] = values
        else:
            yield f"grid.{key}: must be a list of the values to try; a single value belongs in [set]"
    for key, values in lists.items():
        if len({level_label(value) for value in values}) < len(values):
            yield f"{key}: holds a value twice; remove one"
    for key, home in (("seed", "seeds"), ("mechanism", "mechanisms")):
        if key in axes:
            yield f"grid.{key}: write {home} = [...] at the top of the file instead"
    if sweep.seeds_draw_weather and (sweep.seeds is None or "weather.seed" in axes):
        yield "seeds_draw_weather: needs seeds, and no grid over weather.seed"
    if sweep.periods or sweep.starts:
        yield from _period_problems(sweep)
    runs = math.prod(map(len, lists.values())) * (sweep.periods or len(sweep.starts or [0]))
    if runs > MOST_RUNS:
        yield f"grid: makes {runs:,} runs, and the limit is {MOST_RUNS:,}; split the sweep"


def _period_problems(sweep: SweepFile) -> Iterator[str]:
    if sweep.periods and sweep.starts:
        yield "periods and starts both choose the periods; keep one"
    if clash := sorted({"start", "days"} & sweep.axes.keys()):
        yield f"grid.{clash[0]}: the periods fix this; remove it, or remove periods and starts"
    if sweep.days is None:
        yield "days: is missing; give the length of each period, as in days = 7"
        return
    for earlier, later in itertools.pairwise(sorted(sweep.starts or ())):
        if (later - earlier).days < sweep.days:
            yield f"starts: the periods from {earlier} and {later} overlap, and replicates must not; move one"


def _explain(error: Any) -> str:
    key = ".".join(map(str, error["loc"]))
    if error["type"] == "extra_forbidden":
        known = [field.alias or name for name, field in SweepFile.model_fields.items()]
        return f"{key}: is no key of a sweep (scenario keys go in [set] or [grid]); {suggestion(key, known, 'keys')}"
    return f"{key}: is missing; add it" if error["type"] == "missing" else f"{key}: {error['msg'].lower()}"


def read_sweep(path: Path) -> SweepFile:
    data = read_toml_of_format(path, FORMAT, "sweeps")
    try:
        sweep = SweepFile.model_validate(data)
        problems = list(_problems(sweep))
    except ValidationError as error:
        problems = [_explain(each) for each in error.errors()]
    except InputError as error:
        problems = [problem.replace("--set:", "grid:") for problem in error.problems]
    if problems:
        raise InputError(*(f"{path}: {problem}" for problem in problems))
    return sweep

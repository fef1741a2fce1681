"""From a sweep file to its cases: every grid point, period, seed and mechanism."""

import datetime as dt
import itertools
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

from experiments.sweep.file import SweepFile, level_label
from experiments.sweep.portfolios import owners_of, units_of
from experiments.sweep.runs import Run
from experiments.sweep.sampling import spread_starts
from experiments.sweep.tables import Case
from experiments.sweep.user_code import UserCode
from scenarios import load
from scenarios.language.keys import split_key
from scenarios.reading.document import BUILTIN_FOLDER, locate
from scenarios.scenario import Scenario
from simulator.support.errors import InputError

_SCENARIOS_HELD = 32


class SweepPlan:
    """Making one loads the scenario with each value and each period once, so that a slip stops it before any work.

    A combination of values that does not load is left to fail as a run.
    """

    def __init__(
        self,
        path: Path,
        sweep: SweepFile,
        plugins: Sequence[tuple[str, str]],
        ruled: Callable[[Scenario], Scenario] = lambda scenario: scenario,
    ) -> None:
        self._ruled = ruled
        self._path, self._sweep, self._plugins, self._axes = path, sweep, plugins, sweep.axes
        source = locate(sweep.scenario, path.parent, f"{path}: scenario: ")
        self._source = source.stem if source.parent == BUILTIN_FOLDER and not Path(source.stem).exists() else source
        self._prepared = lru_cache(_SCENARIOS_HELD)(self._prepare)
        self._points = list(itertools.product(*(range(len(values)) for values in self._axes.values())))
        self._starts = self._period_starts()
        self._seeds: Sequence[int | None] = sweep.seeds or [None]
        self.first, *_ = self._prepared(self._points[0], self._starts[0], self._weather(self._seeds[0]))
        for start in self._starts:
            self._prepared(self._points[0], start, self._weather(self._seeds[0]))
        self._check_each_value()

    def _check_each_value(self) -> None:
        """A value is a slip if it loads in no combination."""
        for axis, values in enumerate(self._axes.values()):
            for level in range(1, len(values)):
                errors = []
                for point in itertools.islice((p for p in self._points if p[axis] == level), _SCENARIOS_HELD):
                    try:
                        self._prepared(point, self._starts[0], self._weather(self._seeds[0]))
                        break
                    except InputError as error:
                        errors.append(error)
                else:
                    raise errors[0]

    def _load(self, overrides: dict[str, Any]) -> Scenario:
        try:
            return load(self._source, overrides)
        except InputError as error:
            problems = (problem.replace("with --set", "with the sweep's keys") for problem in error.problems)
            raise InputError(*(f"{self._path.name}: {problem}" for problem in problems)) from None

    def _values(self, point: tuple[int, ...]) -> dict[str, Any]:
        return {key: values[level] for (key, values), level in zip(self._axes.items(), point, strict=True)}

    def _overrides(self, fixed: dict[str, Any], point: tuple[int, ...]) -> dict[str, Any]:
        """Overrides apply in order, and the grid's come last."""
        return {key: value for key, value in fixed.items() if key not in self._axes} | self._values(point)

    def _period_starts(self) -> Sequence[dt.date | None]:
        sweep = self._sweep
        if not (sweep.periods and sweep.days):
            return sweep.starts or [None]
        calendar = self._load(self._overrides(sweep.fixed, self._points[0])).system.calendar
        if sweep.periods * sweep.days > calendar.days:
            raise InputError(
                f"{self._path}: periods: {sweep.periods} of {sweep.days} days do not fit into the scenario's "
                f"{calendar.days}; ask for fewer, or lengthen the horizon with days in [set]"
            )
        return spread_starts(calendar, sweep.periods, sweep.days)

    def _weather(self, seed: int | None) -> int | None:
        return seed if self._sweep.seeds_draw_weather else None

    def _prepare(
        self, point: tuple[int, ...], start: dt.date | None, weather_seed: int | None
    ) -> tuple[Scenario, dict[str, tuple[str, ...]], dict[str, UserCode]]:
        replicate = {
            key: value for key, value in (("start", start), ("weather.seed", weather_seed)) if value is not None
        }
        scenario = self._ruled(self._load(self._overrides(self._sweep.overrides, point) | replicate))
        portfolios = {name: units_of(scenario, name, f"{self._path.name}: watch") for name in self._watched(scenario)}
        code = {name: UserCode.used_by(scenario.behaviour, self._plugins, name) for name in self._sweep.mechanisms}
        return scenario, portfolios, code

    def _watched(self, scenario: Scenario) -> list[str]:
        """By default: every owner, and every unit that the sweep's keys name."""
        if self._sweep.watch is not None:
            return self._sweep.watch
        keys = [split_key(key) for key in (*self._axes, *self._sweep.fixed)]
        named = {key[1] for key in keys if key[0] == "units" and len(key) > 1}
        if isinstance(units := self._sweep.fixed.get("units"), dict):
            named |= units.keys()
        alone = [name for name, unit in scenario.behaviour.units.items() if name in named and not unit.owner]
        return [*owners_of(scenario), *alone]

    def _run(self, point: tuple[int, ...], start: dt.date | None, seed: int | None, mechanism: str) -> Run:
        scenario, portfolios, code = self._prepared(point, start, self._weather(seed))
        seed = scenario.system.seed if seed is None else seed
        effort = self._sweep.gap, self._sweep.node_limit
        return Run(scenario.system, scenario.behaviour, mechanism, seed, portfolios, *effort, code[mechanism])

    def cases(self) -> Iterator[Case]:
        """Runs that share a loaded scenario follow each other."""
        system = self.first.system
        for point, start, seed, mechanism in itertools.product(
            self._points, self._starts, self._seeds, self._sweep.mechanisms
        ):
            labels = {
                **{key: level_label(value) for key, value in self._values(point).items()},
                "mechanism": mechanism,
                "period": "" if "start" in self._axes else (start or system.calendar.start).isoformat(),
                "seed": system.seed if seed is None else seed,
            }
            yield Case(labels, partial(self._run, point, start, seed, mechanism))

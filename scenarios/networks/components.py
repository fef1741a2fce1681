"""A network's components, each of which knows the attributes that nobody has read."""

import re
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from scenarios.networks.account import ImportAccount, UnfitError
from scenarios.networks.library import AMPLE
from scenarios.networks.snapshots import Snapshots
from simulator.support.arrays import Value

_NO_ASSETS = ("Carrier", "LineType", "TransformerType", "Shape", "SubNetwork")
_SIZES = {"Store": "e_nom", "Line": "s_nom", "Transformer": "s_nom"}
# Labels, planning and power flow: none of these changes a dispatch at given capacities.
_NO_EFFECT = re.compile(
    r"name|type|carrier|control|unit|location|active|weight|length|terrain_factor|num_parallel|model|[xyrgb]|q_set"
    r"|v_nom|v_mag_.*|tap_.*|phase_shift.*|build_year|lifetime|(capital|overnight|fom)_cost|discount_rate"
    r"|[pes]_nom_(mod|min|max|set)|p_init|cyclic_delay\d*|maintenance_.*|.*_per_period"
)
_CAPITAL = ("capital", "overnight", "fom")
COMMITMENT = ("start_up_cost", "stand_by_cost", "min_up_time", "min_down_time", "up_time_before", "down_time_before")


class Component:
    """Values are numbers, or arrays over the scenario's steps."""

    def __init__(self, table: Any, name: str, snapshots: Snapshots, is_solved: bool, account: ImportAccount) -> None:
        self.kind, self.name, self.label = str(table.name), str(name), f"{table.name} {str(name)!r}"
        self.snapshots, self.account = snapshots, account
        self._table, self._key, self._is_solved = table, name, is_solved
        self._static: dict[str, Any] = table.static.loc[name].to_dict()
        self._read: set[str] = set()

    def __getitem__(self, attribute: str) -> Any:
        self._read.add(attribute)
        if (series := self._series(attribute)) is not None:
            return float(series[0]) if (series == series[0]).all() else series
        value = self._static.get(attribute)
        return value.item() if isinstance(value, np.generic) else value

    def _series(self, attribute: str) -> np.ndarray | None:
        frame = self._table.dynamic.get(attribute)
        if frame is None or self._key not in frame.columns:
            return None
        return frame[self._key].to_numpy(float)[self.snapshots.of_step]

    def solved(self, attribute: str) -> np.ndarray | None:
        """A series of PyPSA's solution. Files leave out one that is all 0."""
        if not self._is_solved:
            return None
        return np.zeros(1) if (series := self._series(attribute)) is None else series

    def number(self, attribute: str) -> Value:
        if not np.isfinite(value := self[attribute]).all():
            raise UnfitError(f"its {attribute} is missing or infinite")
        return value

    def constant(self, value: Value, attribute: str) -> float:
        """For what cannot change over time in heatbid."""
        if np.ptp(value) > 1e-12:
            self.refuse(attribute, f"{attribute} changes over time", "its mean is used")
        return float(np.mean(value))

    def skip(self, *attributes: str) -> None:
        """Mark attributes that have no effect on this component."""
        self._read.update(attributes)

    def is_called(self, pattern: str) -> bool:
        """Whether the carrier says so, or the name where there is no carrier of its own."""
        carrier = str(self._static.get("carrier") or "")
        is_inherited = carrier in ("", "AC", "DC", "heat") or self.kind in ("Link", "Process")
        return bool(re.search(pattern, f"{carrier} {self.name * is_inherited}".replace("_", " "), re.I))

    def assume(self, text: str) -> None:
        self.account.assume(text, self.label)

    def refuse(self, attribute: str, problem: str, instead: str) -> None:
        self.account.refuse(self.label, attribute, problem, instead)

    @cached_property
    def buses(self) -> dict[str, str]:
        """By the suffix of the port: "" for `bus`, "0" for `bus0`."""
        ports = {name[3:]: bus for name, bus in self._static.items() if re.fullmatch(r"bus\d*", name)}
        self.skip(*(f"bus{port}" for port in ports))
        return {port: str(bus) for port, bus in ports.items() if not pd.isna(bus) and bus != ""}

    @cached_property
    def rates(self) -> dict[str, Value]:
        """What each bus gets for one MW of the component's own `p`."""
        rates: dict[str, Value] = {}
        for port, bus in self.buses.items():
            if self.kind == "Link":
                rate = -1.0 if port == "0" else self.number(f"efficiency{port if port != '1' else ''}")
            else:
                rate = self.number(f"rate{port}" if port else "sign")
            rates[bus] = rates.get(bus, 0.0) + rate
        unused = (name for name in self._static if re.fullmatch(r"(efficiency|rate)\d*", name))
        self.skip(*unused)  # of ports with no bus, or a generator's, which only counts its CO2
        return {bus: rate for bus, rate in rates.items() if np.any(rate)}

    @property
    def size_name(self) -> str:
        return _SIZES.get(self.kind, "p_nom")

    @property
    def is_extendable(self) -> bool:
        return bool(self[f"{self.size_name}_extendable"])

    @cached_property
    def size(self) -> float:
        """The capacity, in MW or MWh."""
        name = self.size_name
        size = self[name]
        if self.is_extendable and self._is_solved:
            size = max(self[f"{name}_opt"], 0.0)
            self.assume(f"the capacity is the planned {name}_opt, whose capital cost is not counted")
        elif self.is_extendable and not any(np.nan_to_num(self[f"{each}_cost"] or 0) for each in _CAPITAL):
            size = self[f"{name}_max"]
        elif self.is_extendable:
            problem = f"{name}_extendable is set, and heatbid plans no capacity (optimise the network first)"
            self.refuse(f"{name}_extendable", problem, f"the capacity is {name}")
        if not size >= 0:
            raise UnfitError(f"its {name} is missing or negative")
        if size == np.inf:
            self.assume(f"an unlimited capacity is written as {AMPLE:,.0f}")
        return float(size if size < np.inf else AMPLE)

    @cached_property
    def range(self) -> tuple[Value, Value]:
        """The least and the most of its own `p`."""
        least, most = self.size * self.number("p_min_pu"), self.size * self.number("p_max_pu")
        fixed = np.nan if self["p_set"] is None else self["p_set"]
        if np.isnan(fixed).all():
            return least, most
        return np.where(np.isnan(fixed), least, fixed) + 0.0, np.where(np.isnan(fixed), most, fixed) + 0.0

    def refuse_unread(self) -> None:
        """Whatever is not at its default, and has not been read, would change PyPSA's answer and not heatbid's."""
        if not self._static.get("committable"):
            self.skip(*COMMITMENT, "shut_down_cost", "ramp_limit_start_up", "ramp_limit_shut_down")
        defaults = self._table.defaults
        inputs = defaults["default"][defaults["status"].str.startswith("Input")]
        for attribute, default in inputs.items():
            if attribute in self._read or _NO_EFFECT.fullmatch(attribute) or (value := self[attribute]) is None:
                continue
            if attribute.startswith("ramp_limit") and np.all(value >= self._span_pu):
                continue
            if not np.all((value == default) | (pd.isna(value) & pd.isna(default))):
                self.refuse(attribute, f"heatbid has nothing like {attribute}", "it is ignored")
        for attribute, curves in getattr(self._table, "piecewise", {}).items():
            if self._key in curves.columns.get_level_values(0):
                self.refuse("piecewise", f"its {attribute} is piecewise", f"the plain {attribute} is used")

    @property
    def _span_pu(self) -> float:
        return max(np.max(self["p_max_pu"]), 0.0) - min(np.min(self["p_min_pu"]), 0.0)


def components_of(network: Any, snapshots: Snapshots, account: ImportAccount) -> Iterator[Component]:
    """Those that are active, and that the user has not left out."""
    tables = [table for table in network.components if table.name not in _NO_ASSETS and len(table.static)]
    is_solved = any(table.static.filter(regex="_nom_opt$").to_numpy(float).any() for table in tables)
    for table in tables:
        account.know(table.defaults.index)
        own = [name for name in (*table.static.columns, *table.dynamic) if name not in table.defaults.index]
        if own := [name for name in own if not re.fullmatch(r"(bus|p|efficiency|rate)\d+|mu_.*|_.*", name)]:
            account.assume(f"the columns {', '.join(map(repr, own))} are not PyPSA's, and are not read", table.name)
        for name in table.static.index:
            component = Component(table, name, snapshots, is_solved, account)
            if table.name != "Bus" and account.is_left_out(component.name, f"{table.name}:{name}"):
                account.became[component.label] = "nothing, as asked"
                component.assume("dropped, as asked")
            elif component["active"] is False:
                account.became[component.label] = "nothing, as it is not active"
            else:
                yield component

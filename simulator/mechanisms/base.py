"""What a mechanism is, and how one is found by name."""

import re
from collections.abc import Callable
from typing import Any, TypeVar

from simulator.clearing.day_bids import Bids
from simulator.clearing.outcomes import Clearing, Selection
from simulator.clearing.programs.plain import PLAIN_EFFORT, select_cheapest
from simulator.market import Market
from simulator.solvers.solutions import Effort
from simulator.support.errors import InputError
from simulator.support.registry import Registry

NODE_LIMIT_FOR_PROOF = 200_000
MECHANISMS = Registry("mechanism", "simulator.mechanisms", "heatbid.mechanisms")
Class = TypeVar("Class", bound=type)

_FOLDER_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,63}")
_TEXTS = ("label", "description", "colour", "discloses", "commits_for")
_FLAGS = ("takes_bids", "reads_ranges", "is_baseline", "is_benchmark")


class Mechanism:
    """Runs each day. Override `run_day`, or only `select`. One instance serves one run.

    Attributes without a leading underscore go into checkpoints, so they must be plain data.
    """

    name: str
    label = ""  # for figures and tables; by default, the name
    description = ""  # one sentence on what it does
    colour = ""  # as #RRGGBB; by default, one that no other mechanism in the figure has
    discloses = "One price and quantity for each block"  # what a unit must tell the operators
    commits_for = "the least heat bid cost"  # what commitment minimises
    takes_bids = True  # whether units bid at all
    reads_ranges = False  # whether a bid can be rejected for its range of power prices
    is_baseline = False  # savings are counted against it
    is_benchmark = False  # its saving is the value of coordination
    default_gap = PLAIN_EFFORT.gap  # the relative gap, unless the user gives one
    default_node_limit = PLAIN_EFFORT.node_limit  # the work limit of a day, likewise

    def run_day(self, market: Market) -> Clearing:
        """Take the day's steps: by default, collect bids, select, and clear once."""
        bids = market.collect_bids()
        return market.clear(bids, market.select(bids, self.select))

    def select(self, bids: Bids, effort: Effort) -> Selection:
        """Choose which units run and which bids count: by default, for the least heat bid cost."""
        return select_cheapest(bids, effort)

    def effort(self, gap: float | None = None, node_limit: int | None = None) -> Effort:
        """How hard to solve, from what the user gave and this class's defaults."""
        gap = self.default_gap if gap is None else gap
        if not 0 <= gap < 1:
            raise InputError(f"--gap is {gap}; give a relative gap from 0 to below 1, such as 0.001")
        if node_limit is not None and not 1 <= node_limit < 2**31:
            raise InputError(f"--node-limit is {node_limit}; give a whole number from 1 to 2 billion")
        return Effort(gap, node_limit or (self.default_node_limit if gap else NODE_LIMIT_FOR_PROOF))

    def traits(self) -> dict[str, Any]:
        """All that a stored result needs to be shown without the mechanism's code."""
        texts = {key: str(getattr(self, key)) for key in _TEXTS} | {"label": str(self.label or self.name)}
        return texts | {key: bool(getattr(self, key)) for key in _FLAGS}


def _check_name(name: object) -> None:
    if isinstance(name, type):
        raise InputError(f'mechanism {name.__name__} has no name; write @register_mechanism("its-name") above it')
    if not isinstance(name, str) or not _FOLDER_NAME.fullmatch(name):
        raise InputError(f"mechanism {name!r}: its name names a folder; use only letters, digits, - and _")


def _check(name: str, cls: type) -> None:
    _check_name(name)
    if not (isinstance(cls, type) and issubclass(cls, Mechanism)):
        raise InputError(f"mechanism {name!r}: {cls!r} is no subclass of heatbid.Mechanism; derive it from that")
    if not re.fullmatch(r"(#[0-9A-Fa-f]{6})?", str(cls.colour)):
        raise InputError(f"mechanism {name!r}: its colour is {cls.colour!r}; write it like '#0072B2'")


def register_mechanism(name: str) -> Callable[[Class], Class]:
    """A class decorator that makes a `Mechanism` available under this name."""
    _check_name(name)

    def add(cls: Class) -> Class:
        _check(name, cls)
        return MECHANISMS.register(name)(cls)

    return add


def mechanism_named(name: str) -> Mechanism:
    """A new instance."""
    cls = MECHANISMS.find(name)
    _check(name, cls)
    try:
        mechanism = cls()
    except TypeError as error:
        raise InputError(f"mechanism {name!r}: {error}; give every argument of its constructor a default") from None
    mechanism.name = name
    return mechanism

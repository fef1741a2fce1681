"""What a stored result says of its mechanism, so that it can be shown without the mechanism's code."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from simulator.mechanisms import mechanism_named
from simulator.support.errors import InputError


@dataclass(frozen=True)
class Traits:
    """See `Mechanism`. The texts may be a user's, so they are never markup."""

    label: str
    description: str
    colour: str
    discloses: str
    commits_for: str
    takes_bids: bool
    reads_ranges: bool
    is_baseline: bool
    is_benchmark: bool

    @classmethod
    def named(cls, mechanism: str) -> "Traits":
        return cls._from(mechanism, mechanism_named(mechanism).traits())

    @classmethod
    def of(cls, summary: Mapping[str, Any]) -> "Traits":
        """Format 1 stored none, and knew only built-in mechanisms."""
        name = summary["mechanism"]
        return cls._from(name, summary["traits"]) if "traits" in summary else cls.named(name)

    @classmethod
    def _from(cls, name: str, traits: Mapping[str, Any]) -> "Traits":
        try:
            return cls(**{each.name: traits[each.name] for each in fields(cls)})
        except KeyError as missing:
            raise InputError(f"mechanism {name!r}: its traits lack {missing}; mend its class, and run again") from None


def labels_of(traits: Mapping[str, Traits]) -> dict[str, str]:
    """A label that two mechanisms share, as a subclass may, gives way to their names."""
    labels = [each.label for each in traits.values()]
    return {name: each.label if labels.count(each.label) == 1 else name for name, each in traits.items()}


def baseline_of(traits: Mapping[str, Traits]) -> str:
    """The mechanism against which savings are counted: the first that says it is a baseline, or else the first."""
    return next((name for name, each in traits.items() if each.is_baseline), next(iter(traits)))


def benchmark_of(traits: Mapping[str, Traits]) -> str | None:
    return next((name for name, each in traits.items() if each.is_benchmark), None)

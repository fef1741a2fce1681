"""What an import tells its user: what each component became, what was assumed, and what does not fit."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from scenarios.language.keys import suggestion
from simulator.support.errors import InputError

EVERYTHING = "all"
_NAMES_SHOWN = 8


class UnfitError(Exception):
    """heatbid has nothing like this component."""


@dataclass
class ImportAccount:
    """`leave_out` holds the names of components and attributes that the user can do without."""

    place: str
    leave_out: frozenset[str]
    became: dict[str, str] = field(default_factory=dict)  # by a component's label
    _assumed: dict[str, list[str]] = field(default_factory=dict)  # by text, the labels that it holds for
    _refused: dict[str, list[str]] = field(default_factory=dict)
    _known: set[str] = field(default_factory=lambda: {EVERYTHING})

    def is_left_out(self, *names: str) -> bool:
        self._known.update(names)
        return not self.leave_out.isdisjoint(names)

    def assume(self, text: str, label: str = "") -> None:
        self._assumed.setdefault(text, []).append(label)

    def refuse(self, label: str, name: str, problem: str, instead: str) -> None:
        """Refuse something that can be left out under this name, with the effect `instead`."""
        if self.is_left_out(name, EVERYTHING):
            self.assume(f"{problem}; as asked, {instead}", label)
        else:
            advice = f'with --leave-out "{name}" (leave_out), {instead}'
            self._refused.setdefault(f"{problem}; {advice}", []).append(label)

    def refuse_component(self, label: str, name: str, problem: str) -> None:
        self.became[label] = "nothing, as asked"
        self.refuse(label, name, problem, "it is dropped")

    def raise_refusals(self) -> None:
        problems = [f"{self.place}: {line}" for line in _lines(self._refused, _NAMES_SHOWN)]
        if len(problems) > 1:
            problems.append(f"{self.place}: --leave-out {EVERYTHING} accepts each of these")
        for name in sorted(self.leave_out - self._known):
            hint = suggestion(name, sorted(self._known), "names")
            problems.append(f"{self.place}: --leave-out {name!r} names no component or attribute; {hint}")
        if problems:
            raise InputError(*problems)

    def know(self, names: Iterable[str]) -> None:
        self._known.update(names)

    @property
    def assumptions(self) -> list[str]:
        return _lines(self._assumed, None)


def _lines(labels_by_text: dict[str, list[str]], most: int | None) -> list[str]:
    lines = []
    for text, labels in labels_by_text.items():
        labels = list(dict.fromkeys(filter(None, labels)))
        more = f" and {len(labels) - most} more" if most and len(labels) > most else ""
        lines.append(f"{', '.join(labels[:most])}{more}: {text}" if labels else text)
    return lines

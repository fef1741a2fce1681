"""Tables with a row for each day and a column for each hour, half-hour or quarter-hour."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace

from scenarios.series.layout import Layout
from scenarios.series.stamps import DAY_S, parse_span
from scenarios.series.units import is_bare_unit
from scenarios.tables.sheet import words
from simulator.support.errors import InputError

_CLOCK = r"\d\d?[ab]?[:.h]\d\d(?::00)?(?: ?[ap]m)?|\d\d? ?[ap]m"
_SLOT = re.compile(
    rf"(?P<before>\D*?)(?:(?P<clock>(?:{_CLOCK})(?: ?[-–] ?(?:{_CLOCK}))?|\d\d?[ab]? ?[-–] ?\d\d?|[012]\d[0-5][05])"
    r"|(?P<number>\d{1,3}))(?P<again>[ab*]\b|\*|\.1| \(?(?:dst|2)\)?)?(?P<after>\D*)",
    re.I,
)
_HOUR_WORDS = r"hours?|hr|stunde|timer?|timme|uur|heure|hora|ora"
_TIME_WORDS = re.compile(
    rf"({_HOUR_WORDS}|h|he|hh|kl|uhr|periode?|interval|quarter|half|slot|p|q|qh|sp|t|v|value|reading|end|ending"
    r"|start|starting|beginning|utc|cet|cest)"
)
_PERIODS_A_DAY = (24, 48, 96, 144, 288)
_TOTAL = re.compile(r"\b(total|sum|summe|i alt)\b")


@dataclass(frozen=True)
class Slots:
    """The columns of one quantity. `labels` has each one's clock time or number, by column."""

    text: str  # what the headers hold besides, such as "Hour" or "Import (kWh)"
    labels: dict[int, str]
    is_numbered: bool
    repeats: frozenset[int]  # the columns for autumn's extra hour

    @property
    def per_hour(self) -> int:
        return max(round(len(self.labels) / 24), 1)

    @property
    def quantity(self) -> str:
        """The text without its words of time and its unit."""
        own = [word for word in re.findall(r"[^\W_]+", self.text) if not is_bare_unit(word)]
        return " ".join(word for word in own if not _TIME_WORDS.fullmatch(word.lower()))


def find_slots(layout: Layout) -> list[Slots]:
    """The groups of columns whose headers differ only in a time of day."""
    groups: dict[tuple[str, bool], dict[int, re.Match[str]]] = defaultdict(dict)
    for index, name in enumerate(layout.names):
        if match := _SLOT.fullmatch(name):
            groups[f"{match['before']} {match['after']}".strip(" _"), bool(match["number"])][index] = match
    found = []
    for (text, is_numbered), matches in groups.items():
        labels = {index: match["number"] or match["clock"] for index, match in matches.items()}
        seen = list(labels.values())
        repeats = {
            index
            for at, (index, label) in enumerate(labels.items())
            if label in seen[:at] or re.search(r"(?i)\db", matches[index][0])
        }
        slots = Slots(text, labels, is_numbered, frozenset(repeats))
        if _is_a_day(slots):
            found.append(slots)
    return found


def _is_a_day(slots: Slots) -> bool:
    """Numbers may also name buses or plants, so they must fill a day or be called hours."""
    count, labels = len(slots.labels), slots.labels.values()
    fills_day = any(abs(count - periods) <= periods // 24 for periods in _PERIODS_A_DAY)
    if slots.is_numbered:
        says_hour = count > 2 and re.search(rf"\b({_HOUR_WORDS})\b", words(slots.text))
        numbers = set(map(int, labels))
        runs_on = min(numbers) <= 1 and max(numbers) - min(numbers) <= len(numbers)
        return not slots.quantity and bool(says_hour or (fills_day and count >= 24 and runs_on))
    is_plain = all(re.search(r"(?i):|[ap]m", label) for label in labels)
    is_clock = all(parse_span(label, tight=True) for label in labels)
    return is_clock and (count > 2 if is_plain else fills_day and not slots.quantity)


def stack_slots(layout: Layout, groups: list[Slots], notes: list[str]) -> Layout:
    """The table with a row for each period, and a column for each quantity."""
    first = groups[0]
    if any(list(group.labels.values()) != list(first.labels.values()) for group in groups):
        raise InputError(
            f"{layout.sheet.path}: the columns are headed by times of day in several ways, such as "
            f"{[layout.names[min(group.labels)] for group in groups]}; write all of these headers alike"
        )
    labels = list(first.labels.values()) if first.is_numbered else _clock_labels(layout, first)
    columns = [list(group.labels) for group in groups]
    cells = [(row, at) for row in range(len(layout.numbers)) for at in _slots_of_row(layout, first, row)]

    rest = [index for index in range(len(layout.names)) if not any(index in group.labels for group in groups)]
    totals = [index for index in rest if _TOTAL.search(words(layout.names[index]))]
    kept = [index for index in rest if index not in totals]
    notes.append(
        f"a row for each day, with its periods in {layout.names[columns[0][0]]!r} to {layout.names[columns[0][-1]]!r}"
    )
    if totals:
        notes.append(f"left out for holding the day's total: {', '.join(repr(layout.names[at]) for at in totals)}")
    # A day's total is in the unit of its periods, or tells that they are energy.
    hints = [" ".join(filter(is_bare_unit, re.findall(r"[^\W_]+", layout.label(index)))) for index in totals]
    return replace(
        layout,
        names=[
            *(layout.names[index] for index in kept),
            _slot_name(first),
            *(group.quantity if len(groups) > 1 and group.quantity else "value" for group in groups),
        ],
        units=[
            *(layout.units[index] for index in kept),
            first.text,
            *(f"{group.text} {layout.units[min(group.labels)]}".strip() for group in groups),
        ],
        titles=[*layout.titles, *filter(None, hints)],
        numbers=[layout.numbers[row] for row, _ in cells],
        columns=[
            *([layout.columns[index][row] for row, _ in cells] for index in kept),
            [labels[at] for _, at in cells],
            *([layout.columns[indices[at]][row] for row, at in cells] for indices in columns),
        ],
    )


def _slot_name(slots: Slots) -> str:
    name = "interval" if slots.is_numbered and slots.per_hour > 1 else "hour"
    edge = re.search(r"\b(end|ending|start|starting|beginning)\b", words(slots.text))
    if edge:
        return f"{name} {edge[0]}"
    is_from_one = slots.is_numbered and len(slots.labels) >= 24 and min(map(int, slots.labels.values())) == 1
    return f"{name} ending" if is_from_one else name


def _clock_labels(layout: Layout, slots: Slots) -> list[str]:
    """A day that closes with 00:00 closes with 24:00. Any other step back leaves the date open."""
    labels = [re.sub(r"^(\d\d)(\d\d)$", r"\1:\2", label) for label in slots.labels.values()]
    spans = [parse_span(label, tight=True) for label in labels]
    once = [at for at, index in enumerate(slots.labels) if index not in slots.repeats]
    times_s = [span[0].clock_s or 0 for at in once if (span := spans[at])]
    if times_s[-1] == 0:
        labels[once[-1]], times_s[-1] = "24:00", DAY_S
    if times_s != sorted(times_s):
        raise InputError(
            f"{layout.sheet.path}: the times of day in the header, from {layout.names[min(slots.labels)]!r} on, are "
            "out of order or pass midnight, so their dates are open; give each row one calendar day, in order"
        )
    return labels


def _slots_of_row(layout: Layout, slots: Slots, row: int) -> list[int]:
    """The periods that this day has. A day that the clocks make shorter or longer leaves columns empty."""
    filled = [bool(layout.columns[index][row]) for index in slots.labels]
    present = [at for at, index in enumerate(slots.labels) if filled[at] or index not in slots.repeats]
    if slots.is_numbered and len(present) >= 24:
        last = max((place for place, at in enumerate(present, 1) if filled[at]), default=0)
        if last <= 24 * slots.per_hour:
            return present[: last if last == 23 * slots.per_hour else 24 * slots.per_hour]
    return present

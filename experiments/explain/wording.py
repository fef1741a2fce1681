"""Numbers and names as a reader should see them."""

from collections.abc import Iterable


def number(value: float, decimals: int = 2) -> str:
    """With thousands separators, a true minus sign and no trailing zeros."""
    text = f"{round(float(value), decimals) + 0.0:,.{decimals}f}"
    return (text.rstrip("0").rstrip(".") if decimals else text).replace("-", "−")


def eur(value: float) -> str:
    return f"{number(value, 0 if abs(value) >= 100 else 2)} EUR"


def per_mwh(value: float) -> str:
    return f"{number(value)} EUR/MWh"


def mw(value: float) -> str:
    return f"{number(value, 1 if abs(value) >= 1 else 3)} MW"


def percent(share: float, decimals: int = 1) -> str:
    return f"{number(100 * share, decimals)}%"


def counted(count: float, noun: str) -> str:
    return f"{number(count)} {noun}{'s' * (count != 1)}"


def listed(words: Iterable[str], most: int = 4) -> str:
    """As in "a, b and c", or "a, b, c and 9 more"."""
    items = list(words)
    if len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def printable(text: str) -> str:
    """Control characters would steer a terminal, so they are spelt out."""
    return "".join(each if each.isprintable() else each.encode("unicode_escape").decode() for each in text)


def short(name: str, most: int = 24) -> str:
    """A name that fits in a figure. Its end stays, as units often differ only there."""
    name = printable(name)
    return name if len(name) <= most else f"{name[: most - 7]}…{name[-6:]}"

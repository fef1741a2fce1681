"""From what was typed on a phone to a bid, and back."""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from typing import Any

from agents.strategies.base import Situation
from experiments.explain.wording import number
from experiments.game.rules.bids import Market, TeamBid, UnitBid, bids_in, cost_eur_mwh, filled, price_limits
from experiments.serving.site import RefusedError

_NUMBER = re.compile(r"[+-]?(\d{1,13}\.?\d*|\.\d+)", re.ASCII)
_AS_PLAIN = str.maketrans({",": ".", "٫": ".", "−": "-", "–": "-", "—": "-"})
_MOST_CHARACTERS = 20


def typed(value: float) -> str:
    """As a field shows it."""
    return number(value).replace(",", "").replace("−", "-")


def parse(text: Any, low: float, high: float) -> float | None:
    """None for an empty field. The message of a ValueError is for the student."""
    if isinstance(text, int | float) and not isinstance(text, bool):
        text = repr(text)
    if not isinstance(text, str) or len(text) > _MOST_CHARACTERS:
        raise ValueError("Enter a number, such as 12.5.")
    plain = "".join(str(unicodedata.decimal(each, each)) for each in unicodedata.normalize("NFKC", text))
    if not (plain := plain.translate(_AS_PLAIN).strip()):
        return None
    if not _NUMBER.fullmatch(plain):
        raise ValueError("Enter a number, such as 12.5 or 12,5.")
    if len(plain.partition(".")[2]) > 2:  # 1,000 could be one or a thousand
        raise ValueError("Use two decimals at most, and no mark for thousands.")
    if not low <= (value := float(plain) + 0.0) <= high:
        raise ValueError(f"Enter a number from {typed(low)} to {typed(high)}.")
    return value


def field(unit: int, term: str, step: int) -> str:
    """A field's name. Units go by their place in the portfolio, as a name may hold anything."""
    return f"{term}-{unit}-{step}"


def bidders(market: Market, situations: Mapping[str, Situation]) -> Iterator[tuple[int, Situation]]:
    return ((unit, each) for unit, each in enumerate(situations.values()) if bids_in(market, each.plant))


def read_bid(market: Market, situations: Mapping[str, Situation], has_ranges: bool, form: Mapping[str, Any]) -> TeamBid:
    """The whole bid, or else a refusal with a message for each field at fault."""
    faults: dict[str, str] = {}
    unread = set(form)

    def read(name: str, limits: tuple[float, float], truthful: float | None = None) -> float | None:
        unread.discard(name)
        if truthful is not None and form.get(name) == typed(truthful):
            return None
        try:
            value = parse(form.get(name, ""), *limits)
            if value is None and truthful is not None:
                raise ValueError("Enter a price.")
        except ValueError as error:
            faults[name] = str(error)
            return None
        # The cost is shown to the cent. Rounded down, it would make a bid invalid.
        return None if truthful is not None and value == float(typed(truthful)) else value

    units = {}
    for unit, situation in bidders(market, situations):
        costs, edges = cost_eur_mwh(market, situation), price_limits("power", situation)
        limits, steps = price_limits(market, situation), range(len(costs))
        bid = UnitBid(price_eur_mwh=[read(field(unit, "price", step), limits, costs[step]) for step in steps])
        if market == "heat" and has_ranges and situation.plant.traits.is_coupled:
            low, high = ([read(field(unit, term, step), edges) for step in steps] for term in ("low", "high"))
            true = situation.bid(filled(bid.price_eur_mwh, costs))
            for step, is_empty in enumerate(filled(low, true.low_eur_mwh) > filled(high, true.high_eur_mwh)):
                if is_empty and (low[step], high[step]) != (None, None):
                    name = field(unit, "low" if high[step] is None else "high", step)
                    faults.setdefault(name, "The range ends before it starts. Enter both ends, the lower first.")
            bid = UnitBid(price_eur_mwh=bid.price_eur_mwh, low_eur_mwh=low, high_eur_mwh=high)
        units[situation.plant.name] = bid
    if unread:
        raise RefusedError(400, "This bid has fields that are not yours to fill. Reload the page.")
    if faults:
        raise RefusedError(422, "Not sent. Mend the marked numbers, and send again.", faults)
    return TeamBid(by="team", units=units)


def as_form(market: Market, situations: Mapping[str, Situation], bid: TeamBid) -> dict[str, str]:
    """The fields that would give this bid."""
    form: dict[str, str] = {}
    for unit, situation in bidders(market, situations):
        own = bid.units.get(situation.plant.name, UnitBid())
        prices = filled(own.price_eur_mwh, cost_eur_mwh(market, situation))
        for term, values in (("price", prices.tolist()), ("low", own.low_eur_mwh), ("high", own.high_eur_mwh)):
            form |= {field(unit, term, step): "" if each is None else typed(each) for step, each in enumerate(values)}
    return form

"""What happened to a cooler in one step."""

from collections.abc import Iterator

from experiments.explain.heat_unit import NO_BIDS, HeatUnit
from experiments.explain.hour import SOME_MW
from experiments.explain.wording import eur, mw, per_mwh


class CoolerStory(HeatUnit):
    def stages(self) -> Iterator[tuple[str, str]]:
        if self.row["outage"]:
            yield "Outage", "It was out of service, and could take no heat."
        elif not self.hour.has_bids:
            yield "No bids", NO_BIDS
        else:
            yield from self.earlier_rounds()
            offers = (
                f"It would dump up to {mw(bid.quantity_mw)} at a heat price of {per_mwh(bid.price_eur_mwh)} or less."
                for bid in self.bids
            )
            yield "Bid", " ".join(offers) or "It offered to take no heat."
        yield "Heat market", self.heat_market()
        yield from self.payment()
        yield "Outcome", self._outcome()

    def _outcome(self) -> str:
        if self.heat_mw > -SOME_MW:
            return "It dumped no heat."
        dumped_mwh = -self.heat_mw * self.step_h
        paid_eur, cost_eur = -self.paid * dumped_mwh, self.row["heat_cost_eur_mwh"] * dumped_mwh
        paid = f"was paid {eur(paid_eur)}" if paid_eur >= 0 else f"paid {eur(-paid_eur)}"
        return f"It dumped {mw(-self.heat_mw)}, which cost it {eur(cost_eur)}, and {paid} for taking it."

"""The result in plain sentences, and what a reader must know before quoting it."""

from collections.abc import Iterator

from experiments.explain.wording import KIND_NAMES, counted, eur, listed, number, percent
from experiments.report.runs import Runs, curtailed_mwh
from simulator.plants import HEAT_PRODUCER_KINDS

_CENT_EUR = 0.005
_NOTABLE_SHARE = 0.02
_TIES = {
    "cogeneration-first": "backpressure units, then CHPs, heat pumps, stores and boilers",
    "heat-only-first": "boilers, then stores, heat pumps, CHPs and backpressure units",
}
_UNPROVEN = {
    "work-limit": "the solver reached its work limit before it proved the gap asked for; raise --node-limit",
    "unproven": "shed heat, spilled heat or forced bids were accepted without proof that they were needed",
}


def findings(runs: Runs) -> list[str]:
    """The first is the headline."""
    return [*_costs(runs), *_heat_mix(runs), *_losses(runs), *_curtailment(runs)]


def _costs(runs: Runs) -> Iterator[str]:
    base = runs.row(runs.baseline)
    # A market design is the news; the benchmark comes after it.
    for name in sorted(runs.others, key=lambda name: name == "integrated"):
        yield _against_baseline(runs, name)
    yield f"Under {runs.baseline}, the system cost {eur(base['total_cost_eur'])} over {counted(base['days'], 'day')}."


def _against_baseline(runs: Runs, name: str) -> str:
    row, base_eur = runs.row(name), runs.row(runs.baseline)["total_cost_eur"]
    saving, subject = row["saving_eur"], f"{name.capitalize()} clearing"
    if abs(saving) < _CENT_EUR:
        return f"{subject} cost the same as {runs.baseline}."
    difference = f"{eur(abs(saving))} {'less' if saving > 0 else 'more'}"
    if row["within_uncertainty"]:
        return (
            f"{subject} cannot be told from {runs.baseline} on cost: it came to {difference}, which is smaller than "
            f"the solver's uncertainty of ±{eur(row['uncertainty_eur'])}."
        )
    text = f"{subject} cost {difference} than {runs.baseline}"
    if base_eur > 0:
        share = abs(saving) / base_eur
        text += f" ({percent(share, 2) if share >= 1e-4 else 'under 0.01%'})"
    if name != "integrated" and saving > 0 and has_coordination_value(runs):
        text += f", which is {percent(row['coordination_share'], 0)} of what integrated clearing saves"
    return f"{text}."


def has_coordination_value(runs: Runs) -> bool:
    """Whether the value of coordination is known well enough to take shares of it."""
    if "integrated" not in runs.others or runs.baseline != "decoupled":
        return False
    row = runs.row("integrated")
    return row["saving_eur"] > _CENT_EUR and not row["within_uncertainty"]


def _heat_mix(runs: Runs) -> Iterator[str]:
    """The kind of plant that gained most heat often explains a difference in cost."""
    producers = runs.per_agent("heat_mwh").loc[runs.of_kind(*HEAT_PRODUCER_KINDS)]
    heat_mwh = producers.groupby(runs.results[runs.baseline].agents["kind"]).sum()
    shares = heat_mwh / heat_mwh.sum()
    for name in runs.others:
        if (gain := shares[name] - shares[runs.baseline]).max() >= _NOTABLE_SHARE:
            kind = str(gain.idxmax())
            yield (
                f"Under {name}, {KIND_NAMES[kind]}s made {percent(shares[name][kind])} of the heat, against "
                f"{percent(shares[runs.baseline][kind])} under {runs.baseline}."
            )


def _losses(runs: Runs) -> Iterator[str]:
    if not runs.settings["heat_zones"]:
        return
    losses, clean = runs.per_agent("loss_eur"), []
    for name in runs.mechanisms:
        row, losers = runs.row(name), losses[name][losses[name] > _CENT_EUR]
        if losers.empty and not row["invalid_bid_hours"]:
            clean.append(name)
            continue
        if losers.empty:
            text = f"Under {name}, no unit sold heat below its cost."
        else:
            who = losers.index[0] if len(losers) == 1 else counted(len(losers), "unit")
            text = f"Under {name}, {who} lost {eur(row['loss_eur'])} by selling heat below its cost"
            text += "." if len(losers) == 1 else f"; {losers.idxmax()} lost most, {eur(losers.max())}."
        if row["invalid_bid_hours"]:
            text += f" Heat ran on invalid bids for {counted(row['invalid_bid_hours'], 'unit-hour')}"
            forced = "all" if row["forced_hours"] == row["invalid_bid_hours"] else number(row["forced_hours"])
            text += f", {forced} of them forced." if row["forced_hours"] else "."
        series = runs.series[name]
        if (held_eur := (series.loss_eur * (1 - series.invalid)).to_numpy().sum()) > _CENT_EUR:
            part = "All of the loss" if held_eur > row["loss_eur"] - 0.5 else f"Of the loss, {eur(held_eur)}"
            text += f" {part} came from units held at their minimum output, not from invalid bids."
        yield text
    if clean:
        yield f"Under {listed(clean)}, no unit sold heat below its cost."


def _curtailment(runs: Runs) -> Iterator[str]:
    rows = {name: runs.row(name) for name in runs.mechanisms}
    if any(curtailed_mwh(row) for row in rows.values()):
        by_share: dict[str, list[str]] = {}
        for name, row in rows.items():
            by_share.setdefault(percent(1 - row["renewable_utilisation"]), []).append(name)
        shares = [f"{share} under {listed(names)}" for share, names in by_share.items()]
        yield f"Renewable power curtailed: {'; '.join(shares)}."


def cautions(runs: Runs) -> list[str]:
    found = []
    if runs.summary["synthetic"]:
        found.append("The data are synthetic. These numbers describe a made-up system or year, not a measured one.")
    if runs.settings["heat_zones"]:
        ties = runs.settings["market"]["heat_ties"]
        found.append(
            f"Equal heat bids were taken {ties} ({_TIES[ties]}). The other order can change the result; "
            "try it with --set market.heat_ties=" + next(other for other in _TIES if other != ties) + "."
        )
    for name in runs.mechanisms:
        found += _cautions_for(runs, name)
    return [*found, *runs.summary["notes"]]


def _cautions_for(runs: Runs, name: str) -> Iterator[str]:
    row = runs.row(name)
    if row["within_uncertainty"]:
        yield f"The cost difference of {name} is smaller than the solver's uncertainty; lower --gap to tell."
    for market in ("heat", "power"):
        if unserved_mwh := row[f"unserved_{market}_mwh"]:
            cost = eur(unserved_mwh * runs.settings["market"][f"{market}_price_cap"])
            yield f"Under {name}, {number(unserved_mwh)} MWh of {market} went unserved, costed at the cap: {cost}."
    if abs(stored_eur := row["stored_heat_value_eur"]) > max(1.0, 0.01 * abs(row["saving_eur"])):
        stored_mwh = abs(row["stored_heat_mwh"] - runs.row(runs.baseline)["stored_heat_mwh"])
        yield (
            f"Under {name}, the stores ended with {number(stored_mwh, 0)} MWh {'more' if stored_eur > 0 else 'less'} "
            f"than under {runs.baseline}, worth {eur(abs(stored_eur))}. The costs leave that out."
        )
    for status, days in row["days_by_status"].items():
        if status in _UNPROVEN:
            yield f"Under {name}, on {days} of {counted(row['days'], 'day')}, {_UNPROVEN[status]}."
        elif status == "heuristic":
            yield f"The selector of {name} is a heuristic: its gap covers the commitment, not the choice of bids."

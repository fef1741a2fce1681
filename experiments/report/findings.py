"""The result in plain sentences, and what a reader must know before quoting it."""

from collections.abc import Iterator

from experiments.explain.wording import counted, eur, listed, number, percent
from experiments.report.runs import Runs, curtailed_mwh
from experiments.results.comparison import why_no_share
from experiments.results.shortages import why_shed
from experiments.results.who_pays import PARTIES, gains_eur
from simulator.world.kinds import HEAT_PRODUCER_KINDS, KIND_NAMES, KINDS

_CENT_EUR = 0.005
_NOTABLE_SHARE = 0.02
_BILLS = {"heat_payment_eur": "paid", "power_payment_eur": "paid", "producer_profit_eur": "earned"}
_TIES = ("cogeneration-first", "heat-only-first")
_UNPROVEN = {
    "work-limit": "the solver reached its work limit before it proved the gap asked for; raise --node-limit",
    "unproven": "shed heat, spilled heat or forced bids were accepted without proof that they were needed",
}


def findings(runs: Runs) -> list[str]:
    """The first is the headline."""
    return [
        *_costs(runs),
        *_bills(runs),
        *_losing_stores(runs),
        *_accounts(runs),
        *_heat_mix(runs),
        *_dumping(runs),
        *_losses(runs),
        *_curtailment(runs),
    ]


def _costs(runs: Runs) -> Iterator[str]:
    base = runs.row(runs.baseline)
    days = counted(base["days"], "day")
    # A market design is the news; the benchmark comes after it.
    for name in sorted(runs.others, key=lambda name: runs.traits[name].is_benchmark):
        yield _against_baseline(runs, name)
    yield f"Under {runs.baseline_label}, the system cost {eur(base['total_cost_eur'])} over {days}."


def _against_baseline(runs: Runs, name: str) -> str:
    row, base_eur = runs.row(name), runs.row(runs.baseline)["total_cost_eur"]
    saving, subject = row["saving_eur"], _subject(runs, name)
    if abs(saving) < _CENT_EUR:
        return f"{subject} cost the same as {runs.baseline_label}."
    difference = f"{eur(abs(saving))} {'less' if saving > 0 else 'more'}"
    if row["within_uncertainty"]:
        return (
            f"{subject} cannot be told from {runs.baseline_label} on cost: it came to {difference}, which is "
            f"smaller than the solver's uncertainty of ±{eur(row['uncertainty_eur'])}."
        )
    text = f"{subject} cost {difference} than {runs.baseline_label}"
    if base_eur > 0:
        share = abs(saving) / base_eur
        text += f" ({percent(share, 2) if share >= 1e-4 else 'under 0.01%'})"
    if name != runs.benchmark and saving > 0 and has_coordination_value(runs) and row["coordination_share"] > 0:
        best = runs.labels[str(runs.benchmark)]
        text += f", which is {percent(row['coordination_share'], 0)} of what {best} clearing saves"
    return f"{text}."


def _subject(runs: Runs, name: str) -> str:
    """A user's label is a name in its own right, and keeps its spelling."""
    label = runs.labels[name]
    return f"{label[0].upper()}{label[1:]} clearing" if label == name else label


def has_coordination_value(runs: Runs) -> bool:
    """Whether the value of coordination is known well enough to take shares of it."""
    if runs.benchmark not in runs.others or not runs.traits[runs.baseline].is_baseline:
        return False
    row = runs.row(str(runs.benchmark))
    return row["saving_eur"] > _CENT_EUR and not row["within_uncertainty"]


def _bills(runs: Runs) -> Iterator[str]:
    gains = gains_eur(runs.table)
    for name in runs.others:
        changes = [
            f"{PARTIES[key].label.lower()} {verb} {eur(abs(gain))} {'more' if gain * PARTIES[key].sign < 0 else 'less'}"
            for key, verb in _BILLS.items()
            if abs(gain := gains[key][name]) >= 0.5
        ]
        if changes:
            yield f"Under {runs.labels[name]}, {listed(changes)}."


def _losing_stores(runs: Runs) -> Iterator[str]:
    """A store that ends fuller than it began has paid for heat that it still holds, so that heat counts."""
    for name, result in runs.results.items():
        losses = []
        for store, closing in result.stores.items():
            added_mwh = closing["closing_mwh"] - runs.opening_mwh(name, [store])
            cash_eur, kept_eur = result.agents["profit_eur"][store], added_mwh * closing["price_eur_mwh"]
            if cash_eur + kept_eur <= -1:
                energy = "power" if store in runs.batteries else "heat"
                counting = f" counting {energy} left in store" * (abs(kept_eur) >= 1)
                losses.append((cash_eur + kept_eur, f"{store} lost {eur(-cash_eur - kept_eur)}{counting}"))
        if losses:
            stores = "the store" if len(losses) == 1 else f"{len(losses)} stores lost money:"
            yield f"Under {runs.labels[name]}, {stores} {listed((text for _, text in sorted(losses)), 8)}."


def _accounts(runs: Runs) -> Iterator[str]:
    if "co2_t" in runs.table and runs.table["co2_t"].any():
        tonnes = (f"{number(runs.row(name)['co2_t'], 0)} t under {label}" for name, label in runs.labels.items())
        yield f"CO2 from the scenario's fuels: {'; '.join(tonnes)}."


def _heat_mix(runs: Runs) -> Iterator[str]:
    """The kind of plant that gained most heat often explains a difference in cost."""
    producers = runs.per_agent("heat_mwh").loc[runs.of_kind(*HEAT_PRODUCER_KINDS)]
    heat_mwh = producers.groupby(runs.results[runs.baseline].agents["kind"]).sum()
    shares = heat_mwh / heat_mwh.sum()
    for name in runs.others:
        if (gain := shares[name] - shares[runs.baseline]).max() >= _NOTABLE_SHARE:
            kind = str(gain.idxmax())
            yield (
                f"Under {runs.labels[name]}, {KIND_NAMES[kind]}s made {percent(shares[name][kind])} of the heat, "
                f"against {percent(shares[runs.baseline][kind])} under {runs.baseline_label}."
            )


def _dumping(runs: Runs) -> Iterator[str]:
    if (dumped_mwh := -runs.per_agent("heat_mwh").loc[runs.coolers].sum()).any():
        amounts = (f"{number(dumped_mwh[name], 1)} MWh under {label}" for name, label in runs.labels.items())
        yield f"Heat dumped by coolers: {'; '.join(amounts)}."


def _losses(runs: Runs) -> Iterator[str]:
    if not runs.settings["heat_zones"]:
        return
    losses, clean = runs.per_agent("loss_eur"), []
    for name in runs.mechanisms:
        row, losers = runs.row(name), losses[name][losses[name] > _CENT_EUR]
        if losers.empty and not row["invalid_bid_hours"]:
            clean.append(runs.labels[name])
            continue
        if losers.empty:
            text = f"Under {runs.labels[name]}, no unit sold heat below its cost."
        else:
            who = losers.index[0] if len(losers) == 1 else counted(len(losers), "unit")
            text = f"Under {runs.labels[name]}, {who} lost {eur(row['loss_eur'])} by selling heat below its cost"
            text += "." if len(losers) == 1 else f"; {losers.idxmax()} lost most, {eur(losers.max())}."
        if row["invalid_bid_hours"]:
            text += f" Heat ran on invalid bids for {counted(row['invalid_bid_hours'], 'unit-hour')}"
            forced = "all" if row["forced_hours"] == row["invalid_bid_hours"] else number(row["forced_hours"])
            causes = [f"{forced} of them forced"] * bool(row["forced_hours"])
            if revised_h := _revised_hours(runs, name):
                causes.append(f"{number(revised_h)} of them because a power offer was revised")
            text += f", {listed(causes)}." if causes else "."
        series = runs.series[name]
        if (held_eur := (series.loss_eur * (1 - series.invalid)).to_numpy().sum()) > _CENT_EUR:
            part = "All of the loss" if held_eur > row["loss_eur"] - 0.5 else f"Of the loss, {eur(held_eur)}"
            text += f" {part} had other causes than invalid bids, such as units held at their minimum output."
        yield text
    if clean:
        yield f"Under {listed(clean, 8)}, no unit sold heat below its cost."


def _revised_hours(runs: Runs, name: str) -> float:
    result = runs.results[name]
    if not (result.power_offers["stage"] == "declared").any():
        return 0.0
    bids = result.table("bids", ["time", "unit", "reason"])
    return len(bids[bids["reason"] == "offer-revised"].drop_duplicates()) * runs.calendar.step_h


def _curtailment(runs: Runs) -> Iterator[str]:
    rows = {name: runs.row(name) for name in runs.mechanisms}
    if any(curtailed_mwh(row) for row in rows.values()):
        by_share: dict[str, list[str]] = {}
        for name, row in rows.items():
            by_share.setdefault(percent(1 - row["renewable_utilisation"]), []).append(runs.labels[name])
        shares = [f"{share} under {listed(names, 8)}" for share, names in by_share.items()]
        yield f"Renewable power curtailed: {'; '.join(shares)}."


def cautions(runs: Runs) -> list[str]:
    found = []
    if runs.summary["synthetic"]:
        found.append("The data are synthetic. These numbers describe a made-up system or year, not a measured one.")
    if runs.settings["heat_zones"]:
        ties = runs.settings["market"]["heat_ties"]
        found.append(
            f"Equal heat bids were taken {ties} ({_tie_order(runs, ties)}). The other order can change the result; "
            "try it with --set market.heat_ties=" + next(other for other in _TIES if other != ties) + "."
        )
    found += why_no_share(runs.table, runs.traits)
    for name in runs.mechanisms:
        found += _cautions_for(runs, name)
    return [*found, *_shared_notes(runs)]


def _tie_order(runs: Runs, ties: str) -> str:
    kinds = {KINDS[unit["kind"]] for unit in runs.units.values()}
    ranked = sorted(
        ((kind.tie_rank, kind.label) for kind in kinds if kind.tie_rank is not None), reverse=ties != _TIES[0]
    )
    return ", then ".join(f"{label}s" for _, label in ranked)


def _shared_notes(runs: Runs) -> list[str]:
    return [
        note for note in runs.summary["notes"] if all(note in each.summary["notes"] for each in runs.results.values())
    ]


def _cautions_for(runs: Runs, name: str) -> Iterator[str]:
    row, label = runs.row(name), runs.labels[name]
    if row["within_uncertainty"]:
        yield f"The cost difference of {label} is smaller than the solver's uncertainty; lower --gap to tell."
    for market in ("heat", "power"):
        if unserved_mwh := row[f"unserved_{market}_mwh"]:
            cost = eur(unserved_mwh * runs.settings["market"][f"{market}_price_cap"])
            yield f"Under {label}, {number(unserved_mwh)} MWh of {market} went unserved, costed at the cap: {cost}."
    yield from (f"Under {label}, {cause}" for cause in why_shed(row) if "shortages" in row)
    yield from (f"Under {label}: {note}" for note in row["notes"] if note not in _shared_notes(runs))
    if abs(stored_eur := row["stored_heat_value_eur"]) > max(1.0, 0.01 * abs(row["saving_eur"])):
        yield (
            f"Under {label}, the heat left in store is worth {eur(abs(stored_eur))} "
            f"{'more' if stored_eur > 0 else 'less'} than under {runs.baseline_label}. The costs leave that out."
        )
    for status, days in row["days_by_status"].items():
        if status in _UNPROVEN:
            yield f"Under {label}, on {days} of {counted(row['days'], 'day')}, {_UNPROVEN[status]}."
        elif status == "heuristic":
            yield f"The selector of {label} is a heuristic: its gap covers the commitment, not the choice of bids."

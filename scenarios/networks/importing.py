"""From a PyPSA network to a scenario."""

import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from scenarios.networks import extraction, grids, stores
from scenarios.networks.account import ImportAccount, UnfitError
from scenarios.networks.buses import Buses, sort_buses
from scenarios.networks.components import Component, components_of
from scenarios.networks.draft import Draft
from scenarios.networks.fuels import Fuels
from scenarios.networks.library import LAST_RESORT, META_KEY, open_network, quiet_pypsa
from scenarios.networks.plants import Conversion, flows_of, keys_of
from scenarios.networks.snapshots import read_snapshots
from scenarios.reading.document import open_document
from scenarios.scenario import Scenario, load_document
from scenarios.writing.folder import check_free, write_folder
from simulator.support.errors import InputError
from simulator.world.system import MarketRules

_LOOK_AHEAD_H = 24
_TIES_DAYS = ("capacity_mwh", "start_cost_eur", "min_up_h", "min_down_h")
Names = str | Sequence[str]


def from_pypsa(
    network: Any,
    *,
    out: str | Path | None = None,
    heat_buses: Names = (),
    power_buses: Names = (),
    fuel_buses: Names = (),
    leave_out: Names = (),
    timezone: str | None = None,
) -> Scenario:
    """Turn a `pypsa.Network`, its netCDF file or its folder of CSV files into a scenario. It needs the extra `pypsa`.

    The scenario's `notes` say what each component became, and every assumption. With `out`, the scenario is also
    written to that folder, with the same account in comments.

    `heat_buses`, `power_buses` and `fuel_buses` name buses, or their carriers, where a carrier does not tell.
    `timezone` is the clock of the market days; snapshots are taken as UTC.

    Raises InputError with all that heatbid cannot represent. `leave_out` accepts the loss of some of it. It takes
    the names of components (`"Link:electrolyser"` if several share one), of attributes such as `"ramp_limit_up"`,
    or `"all"`.
    """
    roles = {"heat": _listed(heat_buses), "power": _listed(power_buses), "fuel": _listed(fuel_buses)}
    return import_network(network, out, roles, _listed(leave_out), timezone)[0]


def import_network(
    source: Any,
    out: str | Path | None,
    roles: Mapping[str, Sequence[str]],
    leave_out: Sequence[str],
    timezone: str | None,
) -> tuple[Scenario, ImportAccount]:
    with quiet_pypsa() as pypsa:
        if isinstance(source, str | PathLike):
            network, place, name = open_network(pypsa, Path(source)), str(source), Path(source).absolute().stem
        elif isinstance(source, pypsa.Network):
            network, place, name = source, "network", "network"
        else:
            raise InputError(f"a {type(source).__name__} is no PyPSA network; give a Network, or the path of its file")
        account = ImportAccount(place, frozenset(leave_out))
        exported = _exported(network)
        draft = _convert(network, exported, roles, timezone or exported.get("timezone"), account)
    account.raise_refusals()
    texts = draft.texts(f"Imported from PyPSA: {name}", exported.get("synthetic") is True)
    if out is not None:
        check_free(Path(out), texts)
    became = "; ".join(f"{label} became {what}" for label, what in account.became.items())
    scenario = _loaded(texts, name, place, (*account.assumptions, became))
    if out is not None:
        write_folder(Path(out), texts)
    return scenario, account


def _listed(names: Names) -> list[str]:
    return [names] if isinstance(names, str) else list(map(str, names))


def _exported(network: Any) -> dict[str, Any]:
    """What `to_pypsa` has left in the network, if it made it."""
    meta = network.meta.get(META_KEY)
    return meta if isinstance(meta, dict) and isinstance(meta.get("market"), dict) else {}


def _loaded(texts: dict[str, str], name: str, place: str, notes: tuple[str, ...]) -> Scenario:
    with tempfile.TemporaryDirectory() as folder:
        for file, text in texts.items():
            Path(folder, file).write_text(text, encoding="utf-8", newline="\n")
        try:
            document = open_document(folder, {})
            document.name, document.folder, document.notes = name, Path(), notes
            document.label, document.origins = place, {}
            return load_document(document)
        except InputError as error:
            problems = (problem.replace(str(Path(folder, "series.csv")), "its series") for problem in error.problems)
            raise InputError(*problems) from None


def _convert(
    network: Any,
    exported: dict[str, Any],
    roles: Mapping[str, Sequence[str]],
    timezone: str | None,
    account: ImportAccount,
) -> Draft:
    snapshots = read_snapshots(network, timezone, account)
    components = list(components_of(network, snapshots, account))
    buses, draft = sort_buses(components, roles, account.place), Draft(snapshots.calendar, account)
    draft.market |= exported.get("market", {})

    plants: list[Conversion] = []
    for component in sorted(components, key=lambda each: (each.kind != "Bus", each.kind != "Store")):
        if exported and component["carrier"] == LAST_RESORT:
            account.became[component.label] = "the market's own shedding or spill"
        elif component.label not in account.became:
            with _or_refused(component, buses):
                _place(component, buses, draft, plants.append)
    grids.refuse_loops([each for each in components if each.kind in ("Line", "Transformer")])
    _add_plants(plants, buses, draft)

    for component in components:
        if component.kind == "Bus" and not buses.is_zone(component.name):
            role = {"store": "the inside of a store", "co2": "CO2", "fuel": "a fuel"}[buses.roles[component.name]]
            account.became[component.label] = f"no zone, as it is {role}"
        account.became.setdefault(component.label, "nothing, as no plant uses its bus")
    _set_market(draft)
    _state_the_rest(network, buses, account)
    return draft


@contextmanager
def _or_refused(component: Component, buses: Buses) -> Iterator[None]:
    try:
        yield
    except UnfitError as error:
        account = component.account
        account.refuse_component(component.label, component.name, str(error))
        if component.kind == "Store" and buses.roles[bus := component.buses[""]] == "store":
            account.became |= {each.label: "nothing, as asked" for each in buses.attached[bus]}


def _place(component: Component, buses: Buses, draft: Draft, add_plant: Callable[[Conversion], None]) -> None:
    kind, became = component.kind, draft.account.became
    if kind == "Bus":
        if buses.is_zone(component.name):
            grids.add_zone(component, buses, draft)
    elif kind == "Load":
        grids.add_load(component, buses, draft)
    elif kind in ("Line", "Transformer"):
        grids.add_line(component, buses, draft)
    elif kind == "StorageUnit":
        stores.add_storage_unit(component, buses, draft)
    elif kind == "ShuntImpedance":
        became[component.label] = "nothing, as it has no part in a dispatch"
    elif kind not in ("Generator", "Store", "Link", "Process"):
        raise UnfitError(f"heatbid has nothing like a {kind}")
    elif "" in component.buses and buses.roles[component.buses[""]] in ("fuel", "co2"):
        pass  # it gives the price, if a plant asks for one
    elif kind == "Store":
        stores.add_store(component, buses, draft)
    elif grids.joins_like_zones(component, buses):
        grids.add_link(component, buses, draft)
    elif not any(map(np.any, component.range)):
        became[component.label] = "nothing, as it has no capacity"
    else:
        add_plant(flows_of(component, buses))


def _add_plants(plants: list[Conversion], buses: Buses, draft: Draft) -> None:
    for keys, parts in extraction.sharing_a_supply(plants, buses):
        draft.add("units", parts[0].name, keys, *parts)
        for part in parts:
            part.assume("links that share one limited supply are taken as one extraction CHP")
            part.refuse_unread()
    plants = [flows for flows in plants if flows.component.label not in draft.account.became]
    extraction.refuse_tied_in_code(plants)
    fuels = Fuels(plants, buses, draft)
    for flows in plants:
        with _or_refused(flows.component, buses):
            keys = keys_of(flows)
            fuels.add_to(keys, flows)
            draft.add("units", flows.component.name, keys, flows.component)
            flows.component.refuse_unread()


def _set_market(draft: Draft) -> None:
    """Widen the price limits around every offer, and look ahead where one day binds the next."""
    units, defaults = draft.groups["units"].values(), MarketRules()
    for market in ("power", "heat"):
        costs = np.hstack([0, *(_cost_eur_mwh(unit, market, draft) for unit in units)])
        for key, extreme in ((f"{market}_price_cap", costs.max()), (f"{market}_price_floor", costs.min())):
            if extreme / draft.market.get(key, getattr(defaults, key, np.inf)) > 1 + 1e-9:
                draft.market[key] = float(np.round(2 * extreme))
                draft.account.assume(f"market.{key} is {draft.market[key]:g}, so that every offer lies within it")
    if draft.calendar.days > 1 and any(key in unit for unit in units for key in _TIES_DAYS):
        hours = draft.market.setdefault("look_ahead_h", _LOOK_AHEAD_H)
        draft.account.assume(
            f"stores or starts tie the days together; heatbid plans each day with {hours:g} h of look-ahead, "
            "while PyPSA knows the whole period, so costs can differ"
        )


def _cost_eur_mwh(unit: dict[str, Any], market: str, draft: Draft) -> Any:
    """All-in, for a unit whose offer must lie within this market's limits."""
    if market == "heat" and "power_zone" in unit:
        return 0.0
    cost = unit.get(f"{market}_cost_eur_mwh", unit.get("price_eur_mwh", 0.0) if market == "power" else 0.0)
    if "fuel" in unit and (market == "heat") == ("heat_zone" in unit):
        fuel = draft.groups["fuels"][unit["fuel"]]
        co2_eur_mwh = fuel.get("co2_t_mwh", 0.0) * draft.market.get("co2_price_eur_t", 0.0)
        cost = cost + (fuel["price_eur_mwh"] + co2_eur_mwh) / unit["efficiency"]
    return cost


def _state_the_rest(network: Any, buses: Buses, account: ImportAccount) -> None:
    if not buses.having("heat"):
        account.assume("no carrier says heat, so there is no heat zone; --heat-bus names one")
    for name in network.carriers.index[network.carriers["co2_emissions"] != 0]:
        account.assume("its co2_emissions cost nothing in PyPSA, and are not counted", f"Carrier {name!r}")
    account.assume("snapshots are in UTC, flows in MW and money in EUR")
    account.assume("constraints that code adds to the model are not part of a network, and are not imported")
    account.assume("load that cannot be served is shed at the price cap, where PyPSA would find no solution")

"""What a run that began in format 2 says when it goes on under today's rules."""

from collections.abc import Collection

from simulator.world.system import System


def notes(system: System, mechanisms: Collection[str], kept_days: int) -> list[str]:
    """Nothing if all its days follow one set of rules."""
    if not 0 < kept_days < system.calendar.days:
        return []
    rules, changes = system.rules, []
    if rules.store_bids == "linked" and any(plant.traits.stores_heat for plant in system.plants):
        changes.append("the new valuation of stored heat, by what it will displace")
    if rules.look_ahead_h and not rules.look_ahead_is_stated:
        changes.append(f"a look-ahead of {rules.look_ahead_h:g} h")
    if "ladder" in mechanisms:
        changes.append("a ladder that commits on what a unit asks")
    return [
        f"This run was begun by an earlier heatbid, and keeps its days before {system.calendar.date(kept_days)}. "
        f"From then on it follows today's corrected rules{', with ' * bool(changes)}{', and '.join(changes)}. "
        "Give another --out for one set of rules throughout."
    ]

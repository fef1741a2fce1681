"""`heatbid check`."""

import sys
from collections import Counter

from experiments.commands.options import Assignments, Plugins, ScenarioArgument


def check(scenario: ScenarioArgument, assignments: Assignments = None, plugins: Plugins = None) -> None:
    """List every problem in a scenario, and warn of load that capacity cannot meet."""
    from agents.registry import load_plugin, read_plugin
    from scenarios import load
    from scenarios.checking.adequacy import capacity_warnings, stranding_warnings
    from scenarios.reading.overrides import parse_assignments

    for plugin in plugins or []:
        load_plugin(*read_plugin(plugin))
    loaded = load(scenario, parse_assignments(assignments or []))
    system, calendar = loaded.system, loaded.system.calendar
    kinds = Counter(plant.kind for plant in system.plants)
    print(f"{loaded.name}{' (synthetic data)' if loaded.synthetic else ''}")
    last = calendar.date(calendar.days - 1)
    print(f"  days:  {calendar.start} to {last} ({calendar.timezone}), in steps of {calendar.step_minutes} minutes")
    for market, grid in (("heat: ", system.heat), ("power:", system.power)):
        size = f"{_count(len(grid.zones), 'zone')}, {_count(len(grid.links), 'link')}"
        print(f"  {market} {size}, {grid.load_mw.sum() * calendar.step_h:,.0f} MWh of load")
    print(f"  units: {', '.join(f'{count} {kind}' for kind, count in sorted(kinds.items())) or 'none'}")
    for note in loaded.notes:
        print(f"note: {note}")
    sys.stdout.flush()
    warnings = [*capacity_warnings(system), *stranding_warnings(system)]
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)
    print(f"No errors, {_count(len(warnings), 'warning')}.")


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"

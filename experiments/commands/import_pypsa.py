"""`heatbid import-pypsa`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Option

Names = list[str] | None


def import_pypsa(
    network: Annotated[Path, typer.Argument(help="A netCDF file or a folder of CSV files that PyPSA exported.")],
    out: Annotated[Path, Option(metavar="DIR", help="The scenario folder to write.")],
    heat_bus: Annotated[Names, Option(metavar="NAME", help="A bus or carrier that is heat; repeatable.")] = None,
    power_bus: Annotated[Names, Option(metavar="NAME", help="A bus or carrier that is power; repeatable.")] = None,
    fuel_bus: Annotated[Names, Option(metavar="NAME", help="A bus or carrier that is a fuel; repeatable.")] = None,
    leave_out: Annotated[
        Names, Option(metavar="NAME", help="A component or attribute to do without, or `all` that misfits; repeatable.")
    ] = None,
    timezone: Annotated[str | None, Option(help="The clock of the market days, such as Europe/Copenhagen.")] = None,
) -> None:
    """Turn a PyPSA network into a scenario, and say what each component became."""
    from scenarios.networks.importing import import_network

    roles = {"heat": heat_bus or [], "power": power_bus or [], "fuel": fuel_bus or []}
    scenario, account = import_network(network, out, roles, leave_out or [], timezone)
    width = min(max(map(len, account.became)), 50)
    print(*(f"{label:{width}}  ->  {what}" for label, what in account.became.items()), sep="\n")
    print("\nAssumed:", *(f"- {line}" for line in account.assumptions), sep="\n")
    system = scenario.system
    print(f"\nWrote {out}: {len(system.plants)} units, {system.calendar.days} days from {system.calendar.start}.")

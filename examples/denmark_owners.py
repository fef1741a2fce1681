"""Give the Danish case five made-up owners, for `heatbid equilibrium`.

    python examples/denmark_owners.py data/denmark-2017 by-city by-city.toml
    heatbid equilibrium by-city.toml --periods 7 --days 2 --out by-city

The published case names no owners, and these two splits describe no real firm. Both hand out the same units: the
extraction CHPs, the heat pumps, the tanks and the four largest thermal generators. Waste plants, boilers, small
generators, wind and sun stay truthful.
"""

import argparse
from pathlib import Path

import tomli_w

SPLITS = {
    # Each owner keeps to one heat network, so Aarhus and TVIS each have a single CHP owner.
    "by-city": (
        "CHP1 HP1 G68 G72",
        "CHP2 CHP3 HP2 HP3 G69",
        "CHP4 CHP5 HP4 HS1",
        "CHP6 CHP7 CHP8 HP5 HS2",
        "CHP9 CHP10 CHP11 HP6 HS3 G117",
    ),
    # Plants of one network, and of similar cost, go to different owners.
    "spread": (
        "CHP1 CHP7 HP2 HP4 HS1",
        "CHP2 CHP6 CHP11 HP1 G68",
        "CHP3 CHP8 HP5 HS2 G117",
        "CHP4 HP3 G72",
        "CHP5 CHP9 CHP10 HP6 HS3 G69",
    ),
}


def owned(scenario: str, split: str) -> dict:
    """A scenario that extends this one with the owners of a split."""
    owners = {f"made-up {letter}": units.split() for letter, units in zip("ABCDE", SPLITS[split], strict=True)}
    return {
        "format": 1,
        "extends": Path(scenario).resolve().as_posix() if Path(scenario).exists() else scenario,
        "description": f"Denmark with five made-up owners, split {split}. They describe no real firm.",
        "units": {unit: {"owner": owner} for owner, units in owners.items() for unit in units},
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("scenario", help="the Danish case: a folder, or the built-in denmark")
    parser.add_argument("split", choices=SPLITS)
    parser.add_argument("file", type=Path, help="the scenario file to write")
    arguments = parser.parse_args()
    if arguments.file.exists():
        parser.error(f"{arguments.file} exists; remove it, or give another name")
    arguments.file.write_text(tomli_w.dumps(owned(arguments.scenario, arguments.split)), encoding="utf-8")

"""The table of kinds is the one place that knows them."""

import re
from pathlib import Path

from scenarios.language.schema import UNIT_KINDS, keys_of
from simulator.world.kinds import KINDS

ROOT = Path(__file__).parents[3]
PACKAGES = ("simulator", "agents", "scenarios", "experiments", "heatbid")
# Importers translate other people's words, and the paper counts its own kinds of plant.
EXEMPT = ("scenarios/published/", "scenarios/networks/", "experiments/studies/paper/")


def test_at_most_six_files_spell_a_kind_of_heat_producer():
    spelling = re.compile(r"""["'](chp|backpressure|heat_pump|boiler|electric_boiler|solar_heat)["']""")
    sources = (path for package in PACKAGES for path in (ROOT / package).rglob("*.py"))
    found = {path.relative_to(ROOT).as_posix() for path in sources if spelling.search(path.read_text(encoding="utf-8"))}
    found = {name for name in found if not name.startswith(EXEMPT)}
    assert "simulator/world/kinds.py" in found and len(found) <= 6, f"ask for a trait in {sorted(found)}"


def test_each_kind_has_the_keys_that_its_traits_need():
    assert UNIT_KINDS.keys() == KINDS.keys()
    for name, kind in KINDS.items():
        keys = keys_of(UNIT_KINDS[name])
        assert ("heat_zone" in keys) == (kind.makes_heat or kind.stores_heat or kind.dumps_heat)
        assert ("power_zone" in keys) == (kind.is_coupled or kind.has_flexible_power or kind.stores_power)
        assert ("capacity_mwh" in keys) == kind.is_store
        assert (kind.tie_rank is not None) == (kind.makes_heat or kind.stores_heat)


def test_no_two_kinds_share_a_label_a_colour_or_a_rank():
    for trait in ("label", "colour", "tie_rank"):
        values = [value for kind in KINDS.values() if (value := getattr(kind, trait)) is not None]
        assert len(set(values)) == len(values)

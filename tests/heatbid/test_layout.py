"""The plan of the source, beyond the layers that import-linter checks."""

import re
from collections import Counter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PACKAGES = ("simulator", "agents", "scenarios", "experiments")


@pytest.mark.parametrize("package", PACKAGES)
def test_package_has_few_loose_modules(package):
    assert len([path for path in (ROOT / package).glob("*.py") if path.stem != "__init__"]) <= 8


def test_class_name_has_one_meaning():
    sources = (path.read_text(encoding="utf-8") for package in PACKAGES for path in (ROOT / package).rglob("*.py"))
    names = Counter(name for source in sources for name in re.findall(r"(?m)^class ([A-Z]\w*)", source))
    assert len(names) > 100 and [name for name, count in names.items() if count > 1] == []

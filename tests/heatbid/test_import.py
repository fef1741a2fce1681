"""The one import, the command, and what they say when another package has one of heatbid's four names."""

import base64
import hashlib
import os
import shutil
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import pytest

import agents
import experiments
import heatbid
import scenarios
from heatbid.shadowing import PACKAGES

ROOT = Path(__file__).parents[2]


def python(*arguments, cwd, path=ROOT):
    environment = os.environ | {"PYTHONPATH": str(path)}
    return subprocess.run([sys.executable, *arguments], cwd=cwd, env=environment, capture_output=True, text=True)


def test_every_released_name_is_the_same_object():
    for package in (agents, experiments, scenarios):
        assert all(getattr(heatbid, name) is getattr(package, name) for name in package.__all__)
    assert all(callable(getattr(heatbid, name)) for name in heatbid.__all__)
    with pytest.raises(AttributeError, match="no attribute 'comapre'"):
        _ = heatbid.comapre


def test_import_and_help_load_nothing_heavy(tmp_path):
    code = "import heatbid.__main__, sys; print({'numpy', 'pandas', 'mesa', 'pydantic'} & set(sys.modules))"
    assert python("-c", code, cwd=tmp_path).stdout == "set()\n"


def test_version(tmp_path):
    assert python("-m", "heatbid", "--version", cwd=tmp_path).stdout == f"heatbid {version('heatbid')}\n"
    assert heatbid.__version__ == version("heatbid")


@pytest.mark.parametrize("file", ["agents.py", "simulator.py", "scenarios/__init__.py", "experiments.py"])
def test_a_file_that_hides_a_package_is_named_and_not_run(tmp_path, file):
    (tmp_path / file).parent.mkdir(exist_ok=True)
    (tmp_path / file).write_text("print('it ran')")
    imported, command = python("-c", "import heatbid", cwd=tmp_path), python("-m", "heatbid", "--help", cwd=tmp_path)
    assert f"ImportError: {tmp_path / file} hides" in imported.stderr
    assert command.returncode == 2
    assert command.stderr.startswith(f"error: {tmp_path / file} hides")
    assert "rename it" in command.stderr
    assert imported.stdout == command.stdout == ""


def test_a_folder_of_data_hides_nothing(tmp_path):
    (tmp_path / "scenarios").mkdir()
    assert python("-c", "import heatbid", cwd=tmp_path).returncode == 0
    # An editable install is found by a hook that comes after the path.
    editable = f"""
import sys, types
from importlib.machinery import PathFinder
hook = types.SimpleNamespace(find_spec=lambda name, path, target=None: PathFinder.find_spec(name, [{str(ROOT)!r}]))
sys.meta_path.insert(sys.meta_path.index(PathFinder) + 1, hook)
import heatbid, scenarios
print(scenarios.__file__)
"""
    assert python("-S", "-c", editable, cwd=tmp_path, path=tmp_path).stdout == f"{ROOT / 'scenarios/__init__.py'}\n"


def test_a_distribution_that_wrote_over_a_package_is_named(tmp_path):
    site = tmp_path / "site-packages"
    shutil.copytree(ROOT / "heatbid", site / "heatbid")

    def install(distribution, packages):
        digest = base64.urlsafe_b64encode(hashlib.sha256(f"# {distribution}".encode()).digest()).decode().rstrip("=")
        for package in packages:
            (site / package).mkdir(exist_ok=True)
            (site / package / "__init__.py").write_text(f"# {distribution}")
        (site / f"{distribution}.dist-info").mkdir()
        rows = (f"{package}/__init__.py,sha256={digest},1\n" for package in packages)
        (site / f"{distribution}.dist-info/RECORD").write_text("".join(rows))
        return python("-c", "import heatbid", cwd=tmp_path, path=site).stderr

    assert install("heatbid-0.2.0", PACKAGES) == ""
    assert "is from other_agents-1.0, which wrote over" in install("other_agents-1.0", ["agents"])

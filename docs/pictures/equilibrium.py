"""The first figure of the report that docs/guides/equilibrium.md makes."""

import shutil
import tempfile
from pathlib import Path

import heatbid

with tempfile.TemporaryDirectory() as out:
    heatbid.equilibrium("town", periods=4, days=2, workers=2, out=out)
    shutil.copyfile(Path(out) / "outcomes.png", Path(__file__).parents[1] / "figures/equilibrium.png")

"""The first figure of the report that docs/guides/equilibrium.md makes."""

import tempfile
from pathlib import Path

from saving import save

import heatbid

with tempfile.TemporaryDirectory() as out:
    heatbid.equilibrium("town", periods=4, days=2, workers=2, out=out)
    save("equilibrium", (Path(out) / "outcomes.png").read_bytes())

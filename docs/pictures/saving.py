"""Where the manual's pictures go. Run each script here with heatbid installed, as `python docs/pictures/day.py`."""

import io
from pathlib import Path

from PIL import Image

FIGURES = Path(__file__).parents[1] / "figures"


def save(name: str, png: bytes) -> None:
    """In 256 colours, which makes a chart a third of the size."""
    image = Image.open(io.BytesIO(png)).convert("RGB")
    image.quantize(method=Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(
        FIGURES / f"{name}.png", optimize=True
    )

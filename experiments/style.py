"""One look for every figure: colour-blind-safe colours, literal text and repeatable files."""

import re
import struct
import threading
import warnings
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from simulator.mechanisms import DEFAULT_MECHANISMS, mechanism_named

# The Okabe-Ito palette, whose colours differ under the common kinds of colour blindness.
ORANGE, SKY, GREEN, YELLOW = "#E69F00", "#56B4E9", "#009E73", "#F0E442"
BLUE, VERMILION, PURPLE = "#0072B2", "#D55E00", "#CC79A7"
INK, GREY, LIGHT_GREY = "#222222", "#6B6B6B", "#DDDDDD"
PALETTE = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, GREY, YELLOW)

MECHANISM_COLOURS = {name: mechanism_named(name).colour for name in (*DEFAULT_MECHANISMS, "ladder")}
"""For the studies, whose mechanisms are fixed. Everything else asks `mechanism_colours`."""
_SPARE_COLOURS = ("#8C510A", "#332288", GREY, "#999933", "#882255", "#44AA99", *PALETTE)

_SETTINGS: dict[Any, Any] = {
    "text.parse_math": False,  # a unit may be named "$x$"
    "text.hinting": "no_hinting",  # at this resolution it shows little, and it doubles the time of a label
    "text.color": INK,
    "font.size": 10,
    "figure.dpi": 150,
    "figure.titlesize": 12,
    "figure.titleweight": "bold",
    "axes.prop_cycle": cycler(color=PALETTE),
    "axes.titlesize": 10.5,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.labelcolor": INK,
    "axes.edgecolor": GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#E8E8E8",
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "lines.linewidth": 1.6,
    "svg.hashsalt": "heatbid",
}
_ONE_THREAD_DRAWS = threading.RLock()  # matplotlib's settings are global
_IS_STYLED = ContextVar("is_styled", default=False)


def mechanism_colours(wanted: Mapping[str, str]) -> dict[str, str]:
    """Each mechanism's own colour; a spare one where it has none, or an earlier one has the same."""
    colours: dict[str, str] = {}
    for name, colour in wanted.items():
        if re.fullmatch("#[0-9A-Fa-f]{6}", colour) and colour.upper() not in colours.values():
            colours[name] = colour.upper()
    spare = (colour for colour in _SPARE_COLOURS if colour not in colours.values())
    return {name: colours.get(name) or next(spare, INK) for name in wanted}


class NotebookFigure(Figure):
    """A notebook shows a plain `Figure` only once pyplot has been set up."""

    def _repr_png_(self) -> bytes:
        return png_bytes(self, dpi=100)


@contextmanager
def figure_style() -> Iterator[None]:
    """Draw inside this. It sets the user's own matplotlib settings aside, and restores them."""
    if _IS_STYLED.get():
        yield
        return
    with _ONE_THREAD_DRAWS, mpl.rc_context(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # a name in a script that the font lacks
        mpl.rcdefaults()
        mpl.rcParams.update(_SETTINGS)
        outside = _IS_STYLED.set(True)
        try:
            yield
        finally:
            _IS_STYLED.reset(outside)


def new_figure(
    rows: int = 1, columns: int = 1, *, width_in: float = 9.0, height_in: float = 3.6, **subplots: Any
) -> tuple[Figure, Any]:
    """A figure and its axes, as `Figure.subplots` returns them. Call it inside `figure_style()`."""
    figure = NotebookFigure(figsize=(width_in, height_in), layout="constrained")
    return figure, figure.subplots(rows, columns, **subplots)


def png_bytes(figure: Figure, dpi: int = 150) -> bytes:
    """The same figure gives the same bytes."""
    canvas = figure.canvas if isinstance(figure.canvas, FigureCanvasAgg) else FigureCanvasAgg(figure)
    with figure_style():
        own_dpi, figure.dpi = figure.dpi, dpi
        try:
            canvas.draw()
            return _png(np.asarray(canvas.buffer_rgba()), dpi)
        finally:
            figure.dpi = own_dpi


def _png(rgba: np.ndarray, dpi: int) -> bytes:
    """With no row filters. Pillow tries five on each row, which takes most of its time and gains nothing on a chart."""

    def chunk(kind: bytes, data: bytes) -> bytes:
        return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))

    height, width, _ = rgba.shape
    rows = np.pad(rgba.reshape(height, -1), ((0, 0), (1, 0)))  # each opens with its filter's number, 0
    per_metre = round(dpi / 0.0254)
    chunks = {
        b"IHDR": struct.pack(">IIBBBBB", width, height, 8, 6, 0, 0, 0),
        b"pHYs": struct.pack(">IIB", per_metre, per_metre, 1),
        b"IDAT": zlib.compress(rows.data, 2),
        b"IEND": b"",
    }
    return b"\x89PNG\r\n\x1a\n" + b"".join(chunk(*each) for each in chunks.items())

"""A canvas that sets each label once. A report's figures repeat most of theirs, and text is a fifth of its time."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.backend_bases import GraphicsContextBase
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.font_manager import FontProperties

_MARGIN_PX = 4


@lru_cache(maxsize=4096)
def size_px(text: str, font: FontProperties, dpi: float) -> tuple[float, float, float]:
    """Width, height and descent."""
    return RendererAgg(1, 1, dpi).get_text_width_height_descent(text, font, False)


@lru_cache(maxsize=1024)
def _label(text: str, font: FontProperties, colour: tuple, dpi: float) -> tuple[np.ndarray, int]:
    """Its pixels from the bottom row up, and how many rows lie under the baseline."""
    width, height, descent = map(math.ceil, size_px(text, font, dpi))
    renderer, under = RendererAgg(width + 3 * _MARGIN_PX, height + 2 * _MARGIN_PX, dpi), descent + _MARGIN_PX
    pen = renderer.new_gc()
    pen.set_foreground(colour, isRGBA=True)
    renderer.draw_text(pen, _MARGIN_PX, renderer.height - under, text, font, 0)
    return np.array(renderer.buffer_rgba())[::-1].copy(), under


class _LabelRenderer(RendererAgg):
    def get_text_width_height_descent(self, s: str, prop: FontProperties, ismath: Any) -> tuple[float, float, float]:
        return super().get_text_width_height_descent(s, prop, ismath) if ismath else size_px(s, prop.copy(), self.dpi)

    def draw_text(
        self,
        gc: GraphicsContextBase,
        x: float,
        y: float,
        s: str,
        prop: FontProperties,
        angle: float,
        *more: Any,
        **keys: Any,
    ) -> None:
        if angle or any(more) or keys.get("ismath") or gc.get_forced_alpha():
            super().draw_text(gc, x, y, s, prop, angle, *more, **keys)
        else:
            pixels, under = _label(s, prop.copy(), tuple(gc.get_rgb()), self.dpi)
            self.draw_image(gc, round(x) - _MARGIN_PX, round(self.height - y) - under, pixels)


class LabelCanvas(FigureCanvasAgg):
    _kept: _LabelRenderer | None = None

    def get_renderer(self) -> RendererAgg:
        size = *self.get_width_height(physical=True), self.figure.dpi
        if self._kept is None or (self._kept.width, self._kept.height, self._kept.dpi) != size:
            self._kept = _LabelRenderer(*size)
        self.renderer = self._kept
        return self._kept

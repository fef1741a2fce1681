"""Labels that are set once look as if matplotlib had set them."""

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from experiments.report.canvas import LabelCanvas
from experiments.style import figure_style


@pytest.mark.parametrize(("text", "rotation"), [("Ærø −1,200 jQ_", 0), ("Å\nlast line", 0), ("Heat, MW", 90)])
def test_label_has_the_same_ink_in_the_same_place(text, rotation):
    def ink(canvas_class):
        with figure_style():
            canvas = canvas_class(figure := Figure(figsize=(3, 2)))
            figure.text(0.2, 0.3, text, rotation=rotation, size=14, weight="bold", color="#0072B2")
            canvas.draw()
        dark = 255.0 - np.asarray(canvas.buffer_rgba())[..., 0]
        return dark.sum(), [np.average(axis, weights=dark) for axis in np.indices(dark.shape)]

    (amount, centre), (wanted, wanted_centre) = ink(LabelCanvas), ink(FigureCanvasAgg)
    assert amount == pytest.approx(wanted, rel=0.01) and centre == pytest.approx(wanted_centre, abs=0.6)

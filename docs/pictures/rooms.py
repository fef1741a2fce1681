"""The packages and their rooms, as .importlinter states them."""

import configparser
from pathlib import Path

from matplotlib.patches import Rectangle
from saving import save

from experiments.explain.figure import tint
from experiments.style import BLUE, GREEN, GREY, ORANGE, PURPLE, NotebookFigure, figure_style, png_bytes

ROOT = Path(__file__).parents[2]
COLUMNS = {"simulator": (2.0, BLUE), "agents": (2.6, GREEN), "scenarios": (2.7, ORANGE), "experiments": (3.5, PURPLE)}
GAP, MOST_ABREAST = 0.3, 3

contracts = configparser.ConfigParser()
contracts.read(ROOT / ".importlinter", encoding="utf-8")


def layers(package: str) -> list[str]:
    """The label of each, from the one that imports no other. Folders end in a slash."""
    labels = []
    for line in contracts[f"importlinter:contract:{package}"]["layers"].strip().splitlines()[::-1]:
        names = [name.strip("() ") for name in line.split("|")]
        names = [name + "/" * (ROOT / package / name).is_dir() for name in names]
        abreast = (names[at : at + MOST_ABREAST] for at in range(0, len(names), MOST_ABREAST))
        labels.append("\n".join("   ".join(each) for each in abreast))
    return labels


with figure_style():
    figure = NotebookFigure(figsize=(11.8, 5))
    axes, left, lowest = figure.add_axes((0.01, 0.01, 0.98, 0.98)), 0.0, 0.0
    columns = [(package, *look, layers(package)) for package, look in COLUMNS.items()]
    for package, width, colour, labels in [*columns, ("heatbid", 1.2, GREY, ["public names"])]:
        axes.add_patch(Rectangle((left, 0), width, 0.95, color=colour, linewidth=0))
        axes.text(
            left + width / 2, 0.45, f"{package}/", ha="center", va="center", weight="bold", size=12, color="white"
        )
        if left:
            axes.text(left - GAP / 2, 0.45, "←", ha="center", va="center", size=13)
        top = -0.15
        for label in labels:
            height = 0.85 + 0.5 * label.count("\n")
            axes.add_patch(Rectangle((left, top - height), width, height, color=tint(colour, 0.16), linewidth=0))
            axes.text(left + width / 2, top - height / 2, label, ha="center", va="center", size=10)
            top -= height + 0.12
        left, lowest = left + width + GAP, min(lowest, top)
    axes.set(xlim=(0, left - GAP), ylim=(lowest, 1))
    axes.axis("off")
save("rooms", png_bytes(figure, dpi=110))

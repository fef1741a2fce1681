"""The pictures of the guides on a first comparison, your own town and your own code."""

import tempfile
from pathlib import Path

from saving import save

import heatbid
from experiments.cli import app
from experiments.style import INK, ORANGE, VERMILION, figure_style, new_figure, png_bytes

classroom = heatbid.compare("classroom")
save("windy-hour", png_bytes(classroom.explain().figure, dpi=120))
save("who-gains", png_bytes(classroom.plot("who-gains"), dpi=120))

with tempfile.TemporaryDirectory() as folder:
    app(["new", f"{folder}/town", "--template", "town"], standalone_mode=False)
    save("town-week", png_bytes(heatbid.run(Path(folder, "town"), "decoupled").plot("week"), dpi=120))

# The class is taken from the guide, so that the picture shows what a reader gets.
guide = (Path(__file__).parents[1] / "guides" / "your-own-code.md").read_text(encoding="utf-8")
names = {"__name__": __name__}
exec(guide.split("# cautious.py\n")[1].split("```")[0], names)
falls = range(0, 61, 2)
results = [
    heatbid.run("classroom", "decoupled", overrides={"units.chp.strategy": names["Cautious"](fall)}) for fall in falls
]
with figure_style():
    figure, axes = new_figure(width_in=7.5, height_in=3.0)
    for key, label, colour in (("profit_eur", "Profit", ORANGE), ("loss_eur", "Losses on heat", VERMILION)):
        axes.plot(falls, [result.agents[key]["chp"] / 1000 for result in results], ".-", color=colour, label=label)
    axes.axhline(0, color=INK, linewidth=0.8)
    axes.set(title="The cautious CHP in the synthetic classroom", xlabel="fall_eur_mwh", ylabel="Thousand EUR")
    axes.legend()
save("cautious", png_bytes(figure, dpi=120))

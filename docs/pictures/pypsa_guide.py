"""The picture of the guide on PyPSA: the guide's own network, as PyPSA and two mechanisms run it."""

import tempfile
from contextlib import chdir
from pathlib import Path

import numpy as np
from saving import save

import heatbid
from experiments.style import figure_style, new_figure, png_bytes
from simulator.world.kinds import KIND_COLOURS

guide = (Path(__file__).parents[1] / "guides" / "pypsa.md").read_text(encoding="utf-8")
names: dict = {}
with tempfile.TemporaryDirectory() as folder, chdir(folder):
    exec(guide.split("```python\n")[1].split("```")[0], names)
network = names["n"]
scenario = heatbid.from_pypsa(network)
network.optimize(solver_options={"output_flag": False})

flows = network.links_t
heat_mw = {"engine": -flows.p2["engine"], "pump": -flows.p1["pump"], "boiler": -flows.p1["boiler"]}
panels = {f"PyPSA: {network.objective:,.0f} EUR": heat_mw}
for mechanism in ("integrated", "decoupled"):
    result = heatbid.run(scenario, mechanism, overrides={"forecast": "yesterday"})
    title = f"{mechanism}: {result.summary['total_cost_eur']:,.0f} EUR"
    panels[title] = result.dispatch.pivot(index="time", columns="unit", values="heat_mw")

colours = [KIND_COLOURS[scenario.stated["units"][name]["kind"]] for name in heat_mw]
with figure_style():
    figure, row = new_figure(1, 3, width_in=8.5, height_in=2.8, sharey=True)
    for axes, (title, by_plant) in zip(row, panels.items(), strict=True):
        layers = [np.pad(by_plant[name], (0, 1), "edge") for name in heat_mw]
        axes.stackplot(np.arange(49), layers, labels=list(heat_mw), colors=colours, step="post", linewidth=0)
        axes.set(title=title, xlabel="Hour", xlim=(0, 48), xticks=range(0, 49, 12))
    row[0].set_ylabel("Heat, MW (synthetic)")
    row[-1].legend(loc="center left", bbox_to_anchor=(1, 0.5), reverse=True)
save("pypsa", png_bytes(figure, dpi=120))

"""What each pair of markups earns the CHP of examples/pivotal_chp.toml, and PPO finding the best. It needs torch."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import seaborn as sns
from saving import save

import heatbid
from experiments.style import BLUE, GREY, LIGHT_GREY, figure_style, new_figure, png_bytes

sys.path.insert(0, str(Path(__file__).parents[2] / "examples"))
from train_ppo import DAYS, MENU, TOWN, train

model, grid = heatbid.Model(TOWN, "decoupled"), MENU[0]["grid"]


def profit_keur(heat_eur_mwh: float, power_eur_mwh: float) -> float:
    day = model.what_if({"chp": {"name": "markup", "heat_eur_mwh": heat_eur_mwh, "power_eur_mwh": power_eur_mwh}})
    return day.agents.loc["chp", "profit_eur"] / 1000


heats, powers = grid["heat_eur_mwh"][::-1], grid["power_eur_mwh"]
table = pd.DataFrame([[profit_keur(heat, power) for power in powers] for heat in heats], heats, powers)
rewards_eur = train(DAYS, seed=0)[1]
episode_days = DAYS // len(rewards_eur)
earned_keur = pd.Series(rewards_eur, episode_days * np.arange(1, len(rewards_eur) + 1)) / episode_days / 1000

with figure_style():
    figure, (left, right) = new_figure(1, 2, height_in=3.2)
    sns.heatmap(table, ax=left, annot=True, fmt=".0f", cmap="Blues", cbar=False, linewidths=2, vmin=0)
    left.set(title="A day's profit, thousands of EUR", xlabel="Markup on power, EUR/MWh")
    left.set_ylabel("Markup on heat, EUR/MWh")
    left.tick_params(length=0, labelrotation=0)
    left.grid(False)
    right.plot(earned_keur, color=LIGHT_GREY, linewidth=1)
    right.plot(earned_keur.rolling(16, center=True).mean(), color=BLUE)
    for name, keur in (("truthful", table.loc[0, 0]), ("best", table.max(axis=None))):
        right.axhline(keur, color=GREY, linestyle="--", linewidth=1)
        right.annotate(
            name, (1, keur), (4, 0), xycoords=right.get_yaxis_transform(), textcoords="offset points", va="center"
        )
    right.set(title="PPO's profit while it still explores", xlabel="Days of training", ylabel="Thousands of EUR a day")
    right.set(xlim=(0, DAYS), ylim=(0, None))
    figure.suptitle("Only a markup in both markets pays (synthetic data)")
save("learning-agents", png_bytes(figure, dpi=120))

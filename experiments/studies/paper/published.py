"""The figures printed in the paper, in EUR, hours and shares. They are only shown beside results."""

# Table 1, printed in thousands of EUR.
CASE_1 = {
    "total_cost_eur": {"decoupled": 11.75e3, "electricity-aware": 10.72e3, "integrated": 10.42e3},
    "heat_cost_eur": {"decoupled": 2.66e3, "electricity-aware": 2.96e3, "integrated": 10.23e3},
    "power_cost_eur": {"decoupled": 9.09e3, "electricity-aware": 7.76e3, "integrated": 0.19e3},
    "coordination_share": {"decoupled": 0.0, "electricity-aware": 0.776, "integrated": 1.0},
}

# Table 2, printed in millions of EUR. The paper does not run the integrated mechanism on this case.
CASE_2 = {
    "total_cost_eur": {"decoupled": 1967e6, "electricity-aware": 1881e6},
    "heat_cost_eur": {"decoupled": 1360e6, "electricity-aware": 1287e6},
    "power_cost_eur": {"decoupled": 608e6, "electricity-aware": 594e6},
    "renewable_utilisation": {"decoupled": 0.959, "electricity-aware": 0.963},
}

# Table 3: hours with an invalid bid under the decoupled mechanism, and the loss (printed as negative thousands).
LOSSES = {
    "IS1": (7472, 6620e3),
    "IS2": (7220, 6717e3),
    "IS3": (0, 0.0),
    "IS4": (3195, 8092e3),
    "IS5": (6899, 11918e3),
    "IS6": (4135, 6739e3),
    "HP1": (1920, 787e3),
    "HP2": (2669, 2086e3),
    "HP3": (2669, 348e3),
    "HP4": (594, 0.0),
    "HP5": (2146, 379e3),
    "HP6": (1959, 83e3),
    "CHP1": (3989, 20364e3),
    "CHP2": (2638, 3081e3),
    "CHP3": (3192, 10668e3),
    "CHP4": (4784, 6683e3),
    "CHP5": (20, 148e3),
    "CHP6": (3078, 17203e3),
    "CHP7": (2256, 7534e3),
    "CHP8": (1503, 5140e3),
    "CHP9": (3212, 7531e3),
    "CHP10": (3161, 7395e3),
    "CHP11": (1457, 5839e3),
}

FIGURE_UNITS = ("CHP5", "CHP6")

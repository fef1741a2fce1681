"""The debrief's figures."""

from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from experiments.explain.wording import number, short
from experiments.game.debrief.review import DayTotals, RoundReview
from experiments.game.debrief.scores import Standing
from experiments.results.who_pays import PARTIES
from experiments.style import BLUE, GREEN, GREY, INK, LIGHT_GREY, ORANGE, PURPLE, SKY, VERMILION, YELLOW, new_figure
from simulator.mechanisms import BENCHMARK

_COLOURS = {"class": VERMILION, "as first played": ORANGE, "truthful": BLUE, BENCHMARK: GREEN}
_PARTY_COLOURS = dict(zip(PARTIES, (ORANGE, SKY, PURPLE, GREY, YELLOW, INK), strict=True))
_MOST_LABELS = 18


def _tick(value: float, _: int) -> str:
    return number(value)


def _by_round(axes: Axes, series: dict[str, Sequence[float]], colours: Sequence[str], label: str) -> None:
    width = 0.8 / len(series)
    for index, ((name, values), colour) in enumerate(zip(series.items(), colours, strict=True)):
        places = np.arange(len(values)) + 1 + (index + 0.5) * width - 0.4
        bars = axes.bar(places, values, 0.92 * width, color=colour, label=name)
        if len(series) * len(values) <= _MOST_LABELS and len(axes.figure.axes) == 1:
            axes.bar_label(bars, [number(value, 0) for value in values], size=8, padding=2)
        axes.set_xticks(range(1, len(values) + 1))
    axes.axhline(0, color=INK, linewidth=0.8)
    axes.set(xlabel="Round", ylabel=label)
    axes.yaxis.set_major_formatter(FuncFormatter(_tick))
    axes.grid(False, axis="x")


def _by_bidders(
    axes: Axes, reviews: Sequence[RoundReview], get: Callable[[RoundReview, DayTotals], float], label: str
) -> None:
    names = [name for name in reviews[0].days if name != BENCHMARK]
    series: dict[str, Sequence[float]] = {name: [get(each, each.days[name]) for each in reviews] for name in names}
    _by_round(axes, series, [_COLOURS[name] for name in names], label)


def _with_key(figure: Figure, axes: Axes) -> Figure:
    handles, labels = axes.get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside upper right", ncols=len(labels))
    return figure


def costs(reviews: Sequence[RoundReview]) -> Figure:
    def extra_eur(review: RoundReview, day: DayTotals) -> float:
        return day.totals["total_cost_eur"] - review.days[BENCHMARK].totals["total_cost_eur"]

    figure, axes = new_figure()
    _by_bidders(axes, reviews, extra_eur, "Cost above integrated, EUR")
    return _with_key(figure, axes)


def who_paid(reviews: Sequence[RoundReview]) -> Figure:
    figure, panels = new_figure(2, height_in=5.8, sharex=True)
    gains_eur = {
        against: {
            key: [party.sign * (each.days[against].totals[key] - each.days["class"].totals[key]) for each in reviews]
            for key, party in PARTIES.items()
        }
        for against in ("truthful", BENCHMARK)
    }
    keys = [
        key
        for n, key in enumerate(PARTIES)
        if n < 3 or any(np.abs(each[key]).max() >= 1 for each in gains_eur.values())
    ]
    for axes, (against, gains) in zip(panels, gains_eur.items(), strict=True):
        series: dict[str, Sequence[float]] = {PARTIES[key].label: gains[key] for key in keys}
        _by_round(axes, series, [_PARTY_COLOURS[key] for key in keys], "Better off, EUR")
        axes.set_title(f"The class against {against}{' bids' * (against == 'truthful')}")
        axes.margins(y=0.12)
        axes.label_outer()
    return _with_key(figure, panels[0])


def losses(reviews: Sequence[RoundReview]) -> Figure:
    figure, (left, right) = new_figure(1, 2, height_in=3.3)
    _by_bidders(left, reviews, lambda _, day: day.totals["loss_eur"], "Losses on heat, EUR")
    _by_bidders(right, reviews, lambda _, day: day.totals["invalid_bid_hours"], "Hours on invalid bids, all units")
    return _with_key(figure, left)


def prices(reviews: Sequence[RoundReview]) -> Figure:
    markets = [market for market in ("heat", "power") if getattr(reviews[0].result.day.day, market).zones]
    figure, panels = new_figure(len(markets), height_in=2.3 * len(markets) + 0.4, sharex=True, squeeze=False)
    for axes, market in zip(panels[:, 0], markets, strict=True):
        for index, review in enumerate(reviews):
            for order, (name, each) in enumerate(reversed(review.days.items())):
                values = getattr(each.day.clearing, market).price_eur_mwh.mean(axis=1)
                edges = index + np.linspace(0.56, 1.44, len(values) + 1)
                style = {
                    "color": _COLOURS[name],
                    "linewidth": (5.5, 3, 1.6)[min(order, 2)],
                    "alpha": 1 if order else 0.4,
                }
                axes.stairs(values, edges, baseline=None, label=name * (not index), **style)
            axes.axvline(index + 1.5, color=LIGHT_GREY, linewidth=0.8)
        axes.set(ylabel=f"{market.capitalize()} price, EUR/MWh", xlabel="Round, from midnight to midnight")
        axes.set(xticks=range(1, len(reviews) + 1), xlim=(0.5, len(reviews) + 0.5))
        axes.grid(False, axis="x")
        axes.label_outer()
    return _with_key(figure, panels[0, 0])


def teams(reviews: Sequence[RoundReview], standings: Sequence[Standing]) -> Figure:
    figure, axes = new_figure(height_in=1.3 + 0.3 * len(standings))
    rows, scores_eur = range(len(standings)), np.array([each.score_eur for each in standings])
    better_eur = scores_eur + [sum(review.replies[each.seat].gain_eur for review in reviews) for each in standings]
    axes.barh(rows, scores_eur, 0.6, color=VERMILION, label="score")
    axes.hlines(rows, scores_eur, better_eur, color=GREY, linewidth=1, linestyle=":")
    axes.plot(better_eur, rows, "D", color=INK, label="with the better replies")
    axes.axvline(0, color=INK, linewidth=0.8)
    axes.set_yticks(rows, [short(each.name) for each in standings])
    axes.set(xlabel="Profit beyond truthful bids, EUR", ylim=(len(standings) - 0.4, -0.6))
    axes.xaxis.set_major_formatter(FuncFormatter(_tick))
    axes.use_sticky_edges = False
    axes.grid(False, axis="y")
    return _with_key(figure, axes)

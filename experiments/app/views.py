"""From the controls' values to the page and its two columns."""

import threading
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import pandas as pd

from experiments.app.controls import MOST_DAYS, Changes, Settings, changed
from experiments.app.cost_chart import cost_chart
from experiments.app.playback import Playback
from experiments.app.timeline import timelines
from experiments.explain.hour import Hour, calendar_of
from experiments.explain.story import tell
from experiments.explain.when import most_telling_step
from experiments.explain.wording import eur, number, short
from experiments.results.stored import StoredResult
from experiments.results.traits import labels_of
from experiments.results.who_pays import PARTIES
from experiments.serving.charts import key_of, merit_charts
from experiments.serving.templates import PAGES
from experiments.style import mechanism_colours
from scenarios import Scenario
from simulator.mechanisms import MECHANISMS
from simulator.support.errors import InputError
from simulator.world.kinds import COUPLED_KINDS, KIND_COLOURS, KIND_NAMES

_KEPT_PLAYBACKS = 16


@dataclass(frozen=True)
class _Scene:
    scenario: Scenario
    choice: Settings  # with nothing left open
    unit: str
    hours: list[Hour]  # left and right


def _units_to_follow(scenario: Scenario) -> list[str]:
    """The heat units, those in the power market first, and batteries; in a scenario without any, every unit."""
    everything = list(scenario.system.plants)
    plants = [plant for plant in everything if plant.heat_zone is not None or plant.traits.is_store] or everything
    order = [*COUPLED_KINDS, *KIND_NAMES]
    return [plant.name for plant in sorted(plants, key=lambda plant: order.index(plant.kind))]


class Classroom:
    def __init__(self, scenarios: Mapping[str, Scenario]) -> None:
        if empty := [name for name, scenario in scenarios.items() if not scenario.system.plants]:
            raise InputError(f"{empty[0]}: has no units, so the app has nothing to show; add one")
        self._scenarios = dict(scenarios)
        self._one_at_a_time = threading.Lock()
        self._playback = lru_cache(_KEPT_PLAYBACKS)(self._new_playback)

    def _new_playback(self, name: str, changes: Changes, unit: str | None, mechanisms: tuple[str, ...]) -> Playback:
        return Playback(changed(self._scenarios[name], changes, unit), mechanisms)

    def _scene(self, choice: Settings) -> _Scene:
        name = choice.scenario or next(iter(self._scenarios))
        if name not in self._scenarios:
            raise InputError(f"there is no scenario {name!r}; choose from {', '.join(self._scenarios)}")
        scenario = self._scenarios[name]
        units, calendar = _units_to_follow(scenario), scenario.system.calendar
        unit = choice.unit or units[0]
        if unit not in units:
            raise InputError(f"{name} has no unit {unit!r} to follow; choose another")
        if choice.day > calendar.days:
            raise InputError(f"day: {name} ends on day {calendar.days}")
        sides = (choice.left, choice.right)
        with self._one_at_a_time:
            playback = self._playback(name, choice.changes, unit if choice.markup else None, tuple(sorted(set(sides))))
            results = playback.day(choice.day - 1)
        times = pd.DatetimeIndex(calendar.times[calendar.steps(choice.day - 1)], tz="UTC")
        if choice.step is None:
            step = times.tolist().index(most_telling_step(results[choice.left], 0, unit))
        else:
            step = min(choice.step, len(times) - 1)  # the day the clocks go forward is shorter
        settled = choice.model_copy(update={"scenario": name, "unit": unit, "step": step})
        return _Scene(scenario, settled, unit, [Hour(results[side], times[step]) for side in sides])

    def page(self) -> str:
        sliders = Changes.model_json_schema()["properties"]
        template = PAGES.get_template("app/page.html.j2")
        return template.render(
            scenarios=list(self._scenarios),
            mechanisms=MECHANISMS.names(),
            sliders=sliders,
            usual=Settings.from_query({}),
        )

    def view(self, choice: Settings) -> dict[str, Any]:
        """The two columns as HTML, and what the controls should now offer."""
        scene = self._scene(choice)
        scenario, choice, results = scene.scenario, scene.choice, [hour.result for hour in scene.hours]
        calendar = calendar_of(results[0])
        clock = [f"{minutes // 60:02}:{minutes % 60:02}" for minutes in calendar.clock_minutes(0)]
        traits = {hour.mechanism: hour.result.traits for hour in scene.hours}
        labels, colours = labels_of(traits), mechanism_colours({name: each.colour for name, each in traits.items()})
        columns = [
            {
                "side": side,
                "label": labels[hour.mechanism],
                "description": traits[hour.mechanism].description,
                "colour": colours[hour.mechanism],
                "tiles": _tiles(hour, scene.unit),
                "warning": _warning(hour.result),
                "timeline": timeline,
                "story": tell(hour, scene.unit),
                "merit_orders": merit_charts(hour, scene.unit),
                "cost_chart": cost_chart(hour, scene.unit),
            }
            for side, hour, timeline in zip(
                ("left", "right"), scene.hours, timelines(results, scene.unit, len(clock)), strict=True
            )
        ]
        zones = scenario.settings["power_zones"]
        html = PAGES.get_template("app/columns.html.j2").render(
            columns=columns,
            key_of=key_of,
            who_pays=_who_pays(*results),
            verdict=_verdict(results[0], results[1], labels),
            synthetic=scenario.synthetic,
            settings=scenario.settings,
            zone=scene.hours[0].units[scene.unit].get("power_zone", next(iter(zones), "")),
            unit=scene.unit,
            clock=clock,
            step=choice.step,
            heat_zone=scene.hours[0].units[scene.unit].get("heat_zone", ""),
            kind_names=KIND_NAMES,
            colours=KIND_COLOURS,
        )
        plants = scenario.system.plants
        has_heat = any(plant.makes_heat for plant in plants)
        has_weather = any(plant.renewable or plant.traits.follows_weather for plant in plants)
        acts = {"wind": has_weather, "heat_load": has_heat, "markup": has_heat}
        acts |= dict.fromkeys(
            ("bias", "noise"), any(each.traits.is_coupled or each.traits.stores_power for each in plants)
        )
        return {
            "html": html,
            "choice": choice.model_dump(),
            "units": _units_to_follow(scenario),
            "days": min(scenario.system.calendar.days, MOST_DAYS),
            "date": calendar.start.isoformat(),
            "clock": clock,
            "acts": acts,
        }


def _totals(result: StoredResult) -> dict[Any, Any]:
    return result.days.iloc[0].to_dict()


def _tiles(hour: Hour, unit: str) -> dict[str, tuple[str, str]]:
    day, profit_eur = _totals(hour.result), hour.result.agent_days.set_index("agent")["profit_eur"][unit]
    return {
        "cost": ("Total cost, EUR", number(day["total_cost_eur"], 0)),
        "profit": (f"Profit of {short(unit, 10)}, EUR", number(profit_eur, 0)),
        "loss": ("Losses on heat, EUR", number(day["loss_eur"], 0)),
        "invalid": ("Invalid-bid hours", number(day["invalid_bid_hours"])),
        "curtailed": ("Curtailed, MWh", number(day["renewable_available_mwh"] - day["renewable_used_mwh"], 0)),
    }


def _who_pays(left: StoredResult, right: StoredResult) -> list[tuple[str, float, float, float]]:
    """For each party with any money at stake: its amount on each side, and how much better off it is on the right."""
    amounts_eur = {party: (left.who_pays[key], right.who_pays[key]) for key, party in PARTIES.items()}
    return [
        (f"{party.label}, {'paid' if party.sign > 0 else 'earned'}", before, after, party.sign * (before - after))
        for party, (before, after) in amounts_eur.items()
        if max(abs(before), abs(after)) >= 0.5
    ]


def _warning(result: StoredResult) -> str:
    day = _totals(result)
    parts = [
        f"{number(unserved_mwh)} MWh of {market} went unserved, costed at the price cap."
        for market in ("heat", "power")
        if (unserved_mwh := day[f"unserved_{market}_mwh"])
    ]
    if day["forced_hours"]:
        parts.append(f"Of the invalid-bid hours, {number(day['forced_hours'])} were forced.")
    if day["status"] in ("work-limit", "unproven"):
        parts.append(f"The solver did not prove this day's result ({day['status']}).")
    return " ".join(parts)


def _verdict(left: StoredResult, right: StoredResult, labels: Mapping[str, str]) -> str:
    first, second = _totals(left), _totals(right)
    saving_eur = first["total_cost_eur"] - second["total_cost_eur"]
    if abs(saving_eur) < 0.005:
        return "On this day, both sides cost the same."
    text = (
        f"On this day, {labels[right.summary['mechanism']]} costs {eur(abs(saving_eur))} "
        f"{'less' if saving_eur > 0 else 'more'} than {labels[left.summary['mechanism']]}."
    )
    if abs(saving_eur) < (uncertainty_eur := first["gap_eur"] + second["gap_eur"]):
        text += f" That is smaller than the solver's uncertainty of ±{eur(uncertainty_eur)}."
    if abs(first["stored_heat_mwh"] - second["stored_heat_mwh"]) >= 1:
        text += " The stores end at different levels, which the costs leave out."
    return text

"""The rules under which a run that began in format 1 goes on."""

from dataclasses import replace

from scenarios.building.loading import LOOK_AHEAD_NOTE
from scenarios.scenario import Scenario


def under_format_1_rules(scenario: Scenario) -> Scenario:
    """Stores bid by the hour and take no strategy, bring no look-ahead with them, and an outage stops no unit."""
    rules = scenario.system.rules
    hours = rules.look_ahead_h if rules.look_ahead_is_stated else 0.0
    rules = replace(rules, store_bids="hourly", look_ahead_h=hours, as_in_format_1=True)
    settings = scenario.settings | {
        "market": scenario.settings["market"] | {"store_bids": "hourly", "look_ahead_h": hours}
    }
    notes = tuple(note for note in scenario.notes if not note.startswith(LOOK_AHEAD_NOTE))
    return replace(scenario, system=replace(scenario.system, rules=rules), settings=settings, notes=notes)

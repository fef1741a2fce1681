"""The rules under which a run that began in format 1 goes on, and what it says of them."""

from dataclasses import replace

from scenarios.format1 import under_format_1_rules
from scenarios.scenario import Scenario

NOTE = (
    "this folder was begun by an earlier heatbid, and keeps its rules: stores bid by the hour and take no strategy, "
    "and an outage stops no unit. The corrections to ties, idle zones and pumps without power apply to the rest. "
    "Give another --out for today's rules"
)


def under_its_rules(scenario: Scenario) -> Scenario:
    return replace(under_format_1_rules(scenario), notes=(*scenario.notes, NOTE))

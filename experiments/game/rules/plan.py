"""A game file: the scenario, the teams and the rounds."""

import datetime as dt
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from experiments.game.rules.town import FEWEST_TEAMS, MOST_TEAMS, town
from scenarios import Scenario, load
from scenarios.language.keys import suggestion
from scenarios.language.schema import keys_of
from scenarios.reading.document import locate, read_toml_of_format
from simulator.mechanisms import BASELINE, MECHANISMS, mechanism_named
from simulator.support.errors import InputError

FORMAT = 1
USUAL_TEAMS = 8
MOST_SEATS = 40
BUILT_IN = Path(__file__).with_name("rounds.toml")
Seconds = Annotated[int, Field(ge=0, le=7 * 86_400)]  # 0: until the teacher closes the stage


class _Keys(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", strict=True)


class RoundPlan(_Keys):
    """`briefing` is shown before the bids, and `lesson` with the results."""

    day: int | dt.date  # a number counts from 1, the scenario's first day
    mechanism: str = BASELINE
    seconds: Seconds = 150
    power_seconds: Seconds = 60
    title: str = Field("", max_length=60)
    briefing: str = Field("", max_length=400)
    lesson: str = Field("", max_length=400)


class GamePlan(_Keys):
    """All that a game needs beside its scenario. A team is an owner or a unit."""

    title: str = Field("A heat and power market", max_length=60)
    teams: list[str] = Field([], max_length=MOST_SEATS)
    lead_in_days: int = Field(1, ge=0, le=366)
    rounds: list[RoundPlan] = Field(min_length=1, max_length=50)


class _GameFile(GamePlan):
    format: int
    scenario: str | None = None
    fixed: dict[str, Any] = Field({}, alias="set")


def _explained(error: Any) -> str:
    place, table = list(error["loc"]), _GameFile
    if place[0] == "rounds" and len(place) > 1:
        place, table = [f"round {place[1] + 1}", *place[2:3]], RoundPlan  # type: ignore[assignment]
    key = ": ".join(map(str, place))
    if error["type"] == "extra_forbidden":
        return f"{key}: is no key of a game file; {suggestion(place[-1], keys_of(table), 'keys')}"
    if error["type"] == "missing":
        return f"{key}: is missing; add it"
    if place[-1] == "day":
        return f"{key}: must be a date such as 2024-01-08 without quotes, or a day's number from 1"
    return f"{key}: {error['msg'].lower()}"


def _read(path: Path) -> _GameFile:
    data = read_toml_of_format(path, FORMAT, "games")
    try:
        return _GameFile.model_validate(data)
    except ValidationError as error:
        raise InputError(*dict.fromkeys(f"{path}: {_explained(each)}" for each in error.errors())) from None


def portfolios(scenario: Scenario) -> dict[str, list[str]]:
    """Each owner's units. Owners are in order of name, with "Team 2" before "Team 10"."""
    owned: dict[str, list[str]] = {}
    for name, unit in scenario.settings["units"].items():
        if unit.get("owner") and unit.get("enabled", True):
            owned.setdefault(unit["owner"], []).append(name)
    return dict(sorted(owned.items(), key=lambda each: re.sub(r"\d+", lambda digits: digits[0].zfill(20), each[0])))


def day_index(scenario: Scenario, day: int | dt.date) -> int:
    return day - 1 if isinstance(day, int) else (day - scenario.system.calendar.start).days


def _problems(plan: GamePlan, scenario: Scenario) -> Iterator[str]:
    calendar, owners = scenario.system.calendar, portfolios(scenario)
    for number, each in enumerate(plan.rounds, 1):
        if not 0 <= day_index(scenario, each.day) < calendar.days:
            last = calendar.date(calendar.days - 1)
            yield f"round {number}: day: the scenario has days 1 to {calendar.days}, from {calendar.start} to {last}"
        if each.mechanism not in MECHANISMS.names():
            hint = suggestion(each.mechanism, MECHANISMS.names(), "mechanisms")
            yield f"round {number}: mechanism: there is no {each.mechanism!r}; {hint}"
        elif not mechanism_named(each.mechanism).takes_bids:
            yield f"round {number}: mechanism: nobody bids under {each.mechanism}; choose another"
    bidders = {plant.name for plant in scenario.system.plants if not plant.traits.is_external}
    if not 1 <= len(plan.teams) <= MOST_SEATS:
        yield f'teams: the scenario has {len(owners)} owners; list 1 to {MOST_SEATS} owners or units, as teams = ["a"]'
    taken: set[str] = set()
    for team in plan.teams:
        units = bidders.intersection(owners.get(team, [team]))
        if not units:
            hint = suggestion(team, [*owners, *sorted(bidders)], "owners and units")
            yield f"teams: {team!r} is no owner or unit that bids; {hint}"
        elif units & taken:
            yield f"teams: {min(units & taken)!r} would belong to two teams; list it or its owner once"
        taken |= units


def read_game(path: Path | None, teams: int | None) -> tuple[GamePlan, Scenario]:
    """No path gives the built-in game. `teams` sizes the built-in town, or takes the first of a scenario's teams."""
    path = path or BUILT_IN
    file = _read(path)
    if file.scenario is None:
        if not FEWEST_TEAMS <= (size := USUAL_TEAMS if teams is None else teams) <= MOST_TEAMS:
            raise InputError(f"--teams is {teams}; the built-in town takes {FEWEST_TEAMS} to {MOST_TEAMS}")
        scenario = load(town(size), file.fixed)
    else:
        scenario = load(locate(file.scenario, path.parent, f"{path}: scenario: "), file.fixed)
    names = file.teams or list(portfolios(scenario))
    if teams is not None and file.scenario is not None and names and not 1 <= teams <= len(names):
        raise InputError(f"--teams is {teams}, and {path} has {len(names)} teams; give fewer, or leave it out")
    keys: dict[str, Any] = {key: getattr(file, key) for key in GamePlan.model_fields} | {"teams": names[:teams]}
    plan = GamePlan.model_construct(**keys)
    if problems := list(_problems(plan, scenario)):
        raise InputError(*(f"{path}: {problem}" for problem in problems))
    return plan, scenario

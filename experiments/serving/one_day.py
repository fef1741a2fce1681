"""One day as a `Result`, for `explain`."""

from experiments.results.csv_text import csv_header, csv_rows
from experiments.results.folder import FORMAT, json_bytes
from experiments.results.tables import DAILY_TABLES, STEP_TABLES, DayTables
from experiments.running.result import Result
from scenarios import Scenario
from simulator.mechanisms import Mechanism
from simulator.protocols import DayResult


def result_of(scenario: Scenario, mechanism: Mechanism, result: DayResult) -> Result:
    tables = DayTables(result, mechanism)
    settings = scenario.settings | {"start": result.day.date.isoformat(), "days": 1}
    summary = {"format": FORMAT, "mechanism": mechanism.name, "synthetic": scenario.synthetic, "settings": settings}
    files = {"summary.json": json_bytes(summary | {"traits": mechanism.traits()})}
    for table in DAILY_TABLES + STEP_TABLES:
        columns = getattr(tables, table)()
        files[f"{table}.csv"] = (csv_header(columns, is_ascii=True) + csv_rows(columns)).encode()
    return Result(files)

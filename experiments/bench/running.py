"""Running the benchmark: each measure is shown, and stored, as soon as it is made."""

import math
import os
import platform
from dataclasses import asdict
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import pandas as pd

from experiments.bench.measures import Measure
from experiments.bench.parts import PARTS
from experiments.bench.sample import Bench
from experiments.results.csv_text import frame_csv
from experiments.results.folder import FORMAT, OutputFolder, json_bytes
from experiments.results.totals import versions
from simulator.support.errors import AuditError


def _amount(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def describe(measure: Measure) -> str:
    at_least = "at least " * measure.is_lower_bound
    if math.isnan(measure.value):
        text = f"{measure.what}: not measured"
    else:
        text = f"{measure.what}: {at_least}{_amount(measure.value)} {measure.unit}"
    if not math.isnan(measure.ratio):
        text += (
            f" = {at_least}{_amount(measure.ratio)} x {measure.against} ({_amount(measure.reference)} {measure.unit})"
        )
    return f"  {text}" + "".join(f"\n      {note}" for note in measure.note.split("; ") if note)


def _setting(bench: Bench) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "scenario": bench.scenario.name,
        "synthetic": bench.scenario.synthetic,
        "fingerprint": bench.scenario.fingerprint,
        "run_starts": [date.isoformat() for date in bench.dates],
        "run_days": bench.run_days,
        "time_limit_s": bench.time_limit_s,
        "cores": os.cpu_count(),
        "platform": platform.platform(),
        "versions": versions() | ({"pypsa": version("pypsa")} if find_spec("pypsa") else {}),
    }


def run_bench(bench: Bench, parts: list[str], out: Path | None, force: bool) -> None:
    folder, setting = OutputFolder(out) if out else None, _setting(bench)
    if folder:
        folder.check(force, ["bench.csv", "bench.json"])
    print(
        f"{bench.scenario.name}{' (synthetic data)' * bench.scenario.synthetic}: {bench.run_days}-day runs from "
        f"{', '.join(setting['run_starts'])}; {setting['cores']} cores"
    )
    rows: list[dict[str, Any]] = []
    for part in parts:
        print(part, flush=True)
        for measure in PARTS[part](bench):
            print(describe(measure), flush=True)
            rows.append({"part": part, "ratio": measure.ratio, **asdict(measure)})
            if folder:
                if len(rows) == 1:
                    folder.claim("bench")
                    folder.write("bench.json", json_bytes(setting))
                table = pd.DataFrame(rows)
                folder.write("bench.csv", frame_csv(table.assign(agrees=table["agrees"].map({True: "1", False: "0"}))))
    if apart := [row["what"] for row in rows if row["agrees"] is False]:
        raise AuditError(f"{', '.join(apart)}: its result and heatbid's disagree, so that ratio compares unlike work")

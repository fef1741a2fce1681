"""`heatbid series`: show how a downloaded file is understood, and write it clean."""

import os
import sys
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

from simulator.support.errors import InputError

_ROWS_SHOWN = 3


def series(
    file: Annotated[Path, typer.Argument(help="A CSV, workbook, JSON, ENTSO-E XML or Parquet file.")],
    out: Annotated[Path | None, Option(help="Write `time` (UTC) and the values to this CSV file.")] = None,
    column: Annotated[list[str] | None, Option(help="COLUMN or NAME=COLUMN; repeatable. Default: all.")] = None,
    where: Annotated[list[str] | None, Option(help="Keep rows with KEY=VALUE; repeatable.")] = None,
    timezone: Annotated[str | None, Option(help="Zone of local times, such as Europe/Copenhagen.")] = None,
    fill: Annotated[str | None, Option(help="Fill gaps: interpolate, previous or zero.")] = None,
    step_minutes: Annotated[int | None, Option(min=1, max=1440, help="Resample to this step.")] = None,
    time_column: Annotated[str | None, Option(help="The column of times, if there are several.")] = None,
    date_order: Annotated[str | None, Option(help="dmy, mdy or ymd.")] = None,
    time_marks: Annotated[str | None, Option(help="Whether a time is its period's start or end.")] = None,
    row_minutes: Annotated[int | None, Option(help="How long each row of the file lasts.")] = None,
    decimal: Annotated[str | None, Option(help="The decimal mark: . or ,")] = None,
    missing: Annotated[list[str] | None, Option(help="A cell that means no value, such as -999; repeatable.")] = None,
    energy: Annotated[bool | None, Option(help="Values are energy per row; turn them into power.")] = None,
    scale: Annotated[float, Option(help="Multiply the values, such as by 0.001 for kW.")] = 1.0,
    encoding: Annotated[str | None, Option(help="The text encoding, such as cp850.")] = None,
    sheet: Annotated[str | None, Option(help="The workbook's sheet, or the JSON key.")] = None,
    force: Annotated[bool, Option("--force", help="Replace an existing output file.")] = False,
    first_time: Annotated[str | None, Option(help="When the first row starts, for values without dates.")] = None,
    drop_skipped_hour: Annotated[
        bool, Option("--drop-skipped-hour", help="Drop filler rows in the hour that clocks skip in spring.")
    ] = False,
) -> None:
    """Show how a time-series file is understood, and write it as a clean CSV file."""
    from scenarios.series import read_series
    from scenarios.series.clean import clean_csv

    if out is not None:
        _check_target(file, out, force)
    source = _source(
        file=str(file),
        columns=_pairs("--column", column or [], name_is_optional=True),
        where=_pairs("--where", where or []),
        timezone=timezone,
        fill=fill,
        time_column=time_column,
        date_order=date_order,
        time_marks=time_marks,
        row_minutes=row_minutes,
        first_time=first_time,
        drop_skipped_hour=drop_skipped_hour,
        decimal=decimal,
        missing=missing or (),
        energy=energy,
        scale=scale,
        encoding=encoding,
        sheet=sheet,
    )
    table = read_series(file, source)
    text, gaps = clean_csv(table, step_minutes)

    lines = [str(file), *(f"  {note}" for note in table.notes), ""]
    for name, values in table.values.items():
        known = values[values == values]
        extent = f", from {known.min():g} to {known.max():g}, mean {known.mean():g}" if len(known) else ""
        lines.append(f"  {name}: {len(known):,} values{extent} ({table.units[name]})")
    lines += ["", *(f"  {row}" for row in text.split("\n", _ROWS_SHOWN + 1)[:-1])]
    print(*map(_printable, lines), sep="\n")
    for gap in gaps:
        print(_printable(f"warning: {gap}"), file=sys.stderr)
    if out is not None:
        _write(out, text)
        print("", _printable(f"wrote {out}"), sep="\n")


def _pairs(flag: str, texts: list[str], name_is_optional: bool = False) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for text in texts:
        name, _, value = (part.strip() for part in text.partition("="))
        if name_is_optional and not (name and value):
            name = value = text
        elif not name or "=" not in text:
            raise InputError(f"{flag} {text!r}: write KEY=VALUE, such as PriceArea=DK1")
        if pairs.setdefault(name, value) != value:
            raise InputError(f"{flag}: {name!r} is given twice; give it one value")
    return pairs


def _source(**options: Any) -> Any:
    from pydantic import ValidationError

    from scenarios.series import SeriesSource

    try:
        return SeriesSource(**options)
    except ValidationError as error:
        problems = ((str(each["loc"][0]).replace("_", "-"), each["msg"]) for each in error.errors())
        raise InputError(*(f"--{flag}: {why.removeprefix('Value error, ')}" for flag, why in problems)) from None


def _printable(line: str) -> str:
    """Keep a file's text from steering the terminal, or from failing in its encoding."""
    line = "".join(char if char.isprintable() else repr(char)[1:-1] for char in line)
    encoding = sys.stdout.encoding or "utf-8"
    return line.encode(encoding, "backslashreplace").decode(encoding)


def _check_target(file: Path, out: Path, force: bool) -> None:
    if out.suffix.lower() in (".xlsx", ".xls", ".ods", ".json", ".parquet"):
        raise InputError(f"{out}: the output is CSV; give --out a name that ends in .csv")
    if not out.exists():
        return
    if not out.is_file():
        raise InputError(f"{out}: is not a plain file; give --out a file name")
    if file.exists() and out.samefile(file):
        raise InputError(f"{out}: is the file being read; give --out another name")
    if not force:
        raise InputError(f"{out}: already exists; give --out another name, or replace it with --force")


def _write(out: Path, text: str) -> None:
    """Write beside the target and rename, so that a full disk leaves neither half a file nor a lost one."""
    from experiments.results.folder import when_free

    out.parent.mkdir(parents=True, exist_ok=True)
    partial = out.with_name(f".{out.name}.{os.getpid()}.part")
    try:
        partial.write_text(text, encoding="utf-8", newline="")
        when_free(out, lambda: partial.replace(out))
    finally:
        partial.unlink(missing_ok=True)

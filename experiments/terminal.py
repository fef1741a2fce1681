"""What the command line shows: a progress bar, and the closing table."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext

from rich import box
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn, TimeRemainingColumn
from rich.table import Table

from experiments.explain.wording import printable
from experiments.results.closing import closing
from experiments.running.result import Comparison
from experiments.running.watching import telling


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[int, int], None]]:
    """Yields a function that takes the work done and the work in all. The bar shows only on a terminal."""
    console = Console(stderr=True)
    columns = TextColumn("{task.description}", markup=False), BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
    doing = TextColumn("{task.fields[doing]}", markup=False)
    with Progress(*columns, TimeRemainingColumn(), doing, console=console, disable=not console.is_terminal) as bar:
        task = bar.add_task(label, total=None, doing="")
        with nullcontext() if bar.disable else telling(lambda line: bar.update(task, doing=line)):
            yield lambda done, total: bar.update(task, completed=done, total=total)


def show_results(results: Comparison) -> None:
    shown, console = closing(results), Console(markup=False, highlight=False, emoji=False)
    table = Table(*shown.header, box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for column in table.columns[1:]:
        column.justify, column.no_wrap = "right", True
    for row in shown.rows:
        table.add_row(*row)
    widths = (max(map(len, column)) + 3 for column in zip(shown.header, *shown.rows, strict=True))
    console.width = max(console.width, sum(widths))  # numbers are never cut short
    console.print(shown.title, soft_wrap=True)
    console.print(table)
    for note in shown.notes:
        console.print(printable(note), soft_wrap=True)

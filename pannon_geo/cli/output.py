"""What commands print, and the option that lets them replace files."""

import io
import json
import sys
from collections.abc import Callable, Sequence
from contextlib import redirect_stdout
from functools import wraps
from typing import Annotated, Any

import typer

from pannon_geo.core.progress_line import show_progress

Overwrite = Annotated[
    bool, typer.Option("--overwrite", help="Replace files in the folder that no earlier run wrote.")
]


def with_spinner(command: Callable[..., None]) -> Callable[..., None]:
    """A command that shows in a terminal that it is working, and prints once the line is gone."""

    @wraps(command)
    def run(**options: Any) -> None:
        printed = io.StringIO()
        with show_progress(), redirect_stdout(printed):
            command(**options)
        print(printed.getvalue(), end="")

    return run


def print_json(record: dict[str, Any]) -> None:
    print(json.dumps(record, indent=2, allow_nan=False))


def print_table(rows: Sequence[Sequence[str]]) -> None:
    """The first row holds the headings. Cells are never read as markup."""
    from rich import box
    from rich.console import Console
    from rich.table import Column, Table

    table = Table(*map(Column, rows[0]), box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for row in rows[1:]:
        table.add_row(*row)
    console = Console(markup=False, highlight=False, emoji=False)
    console.width = console.width if sys.__stdout__ and sys.__stdout__.isatty() else 200
    console.print(table)

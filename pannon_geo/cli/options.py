"""Options that several commands share, and the parsing of lists of numbers.

Choices are plain strings here. The library checks them, and suggests the nearest.
"""

from pathlib import Path
from typing import Annotated, Any

import typer

from pannon_geo.core.errors import InputError


def choice(metavar: str, help: str) -> Any:
    return typer.Option(parser=str, metavar=metavar, help=help)


def file(help: str) -> Any:
    return typer.Option(metavar="FILE", help=help)


AsJson = Annotated[bool, typer.Option("--json", help="Print the result as one JSON object.")]
DateOrder = Annotated[Any, choice("dmy|mdy", "Settles dates such as 03/04/1956.")]
Columns = Annotated[
    str | None,
    typer.Option(
        metavar="NAME=HEADER[:UNIT],…",
        help="For a table whose headers are not recognised, as lon=X,lat=Y,depth=Z:m. "
        "Without a header, give the names in order: lon,lat,-,time.",
    ),
]
Format = Annotated[
    str | None,
    typer.Option(
        "--format", metavar="NAME", help="Read as this format, such as ZMAP. [default: by content]"
    ),
]
Crs = Annotated[
    str | None,
    typer.Option(
        "--crs", metavar="CRS", help="The coordinate system of the input, such as EPSG:23700."
    ),
]
Layer = Annotated[
    str | None, typer.Option(metavar="NAME", help="Which layer, sheet or packed file, of several.")
]


def numbers(text: str, option: str, form: str) -> list[float]:
    """The numbers of an option whose `form` is like LON,LAT or W/E/S/N."""
    mark = "/" if "/" in form else ","
    try:
        values = [float(part) for part in text.split(mark)]
    except ValueError:
        values = []
    if len(values) != form.count(mark) + 1:
        raise InputError(f"{option} takes {form}, not {text!r}")
    return values


def protect(outputs: list[Path | None], inputs: list[Path | str | None]) -> None:
    """Refuse, before any work, to write over one of a command's inputs."""
    from pannon_geo.io.writers.staging import refuse_overwriting

    refuse_overwriting(filter(None, outputs), [Path(each) for each in inputs if each])

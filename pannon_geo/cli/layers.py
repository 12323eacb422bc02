"""The commands that read and write single layers."""

from pathlib import Path
from typing import Annotated, Any

import typer

import pannon_geo as pg
from pannon_geo.cli.options import (
    AsJson,
    Columns,
    Crs,
    DateOrder,
    Format,
    Layer,
    choice,
    file,
    protect,
)
from pannon_geo.cli.output import print_json

File = Annotated[Path, typer.Argument(metavar="FILE", help="Any readable layer.")]
Kind = Annotated[
    Any, choice("KIND", "Such as epicentres, picks, faults or zones. [default: by content]")
]
Stations = Annotated[Path | None, file("Station coordinates, for readings and picks.")]


def inspect(
    file: File,
    kind: Kind = None,
    layer: Layer = None,
    columns: Columns = None,
    date_order: DateOrder = None,
    stations: Stations = None,
    format: Format = None,
    crs: Crs = None,
    as_json: AsJson = False,
) -> None:
    """Show what is read from a file, and what is left out and why."""
    from pannon_geo.io.layers.description import as_lines, describe

    read = pg.read_layer(
        file,
        kind,
        layer=layer,
        columns=columns,
        date_order=date_order,
        stations=stations,
        format=format,
        crs=crs,
    )
    if as_json:
        print_json(describe(read))
    else:
        print("\n".join(as_lines(describe(read))))


def convert(
    file: File,
    out: Annotated[
        Path,
        typer.Argument(
            metavar="OUT",
            help="Ends in .gpkg, .geojson, .shp, .parquet, .kml, .csv, .xlsx, .xml (QuakeML) "
            "or .psmeca.",
        ),
    ],
    kind: Kind = None,
    layer: Layer = None,
    columns: Columns = None,
    date_order: DateOrder = None,
    stations: Stations = None,
    format: Format = None,
    crs: Crs = None,
) -> None:
    """Write a layer in the format of OUT's extension."""
    protect([out], [file, stations])
    read = pg.read_layer(
        file,
        kind,
        layer=layer,
        columns=columns,
        date_order=date_order,
        stations=stations,
        format=format,
        crs=crs,
    )
    print(f"Wrote {len(read):,} {read.attrs['provenance']['layer']} to {pg.write_layer(read, out)}")


COMMANDS = (inspect, convert)

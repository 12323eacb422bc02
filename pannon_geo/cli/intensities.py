"""The command on macroseismic intensities."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

import pannon_geo as pg
from pannon_geo.cli.options import AsJson, Columns, Layer, choice, file, numbers, protect
from pannon_geo.cli.output import print_json, print_table
from pannon_geo.core.errors import InputError, suggest


def macroseismic(
    points: Annotated[
        Path, typer.Argument(metavar="POINTS", help="Intensities at sites, or at distances.")
    ],
    epicentre: Annotated[str | None, typer.Option(metavar="LON,LAT")] = None,
    depth: Annotated[float | None, typer.Option(metavar="KM", help="The focal depth.")] = None,
    events: Annotated[
        Path | None, file("A catalogue with the epicentres and depths of many events.")
    ] = None,
    event: Annotated[
        str | None, typer.Option(metavar="ID", help="Only this event of POINTS.")
    ] = None,
    method: Annotated[
        Any, choice("points|extremes", "All points, or each degree's nearest and farthest.")
    ] = "points",
    min_intensity: Annotated[float, typer.Option(help="Lower degrees are not used.")] = 3.0,
    conversion: Annotated[
        str, typer.Option(metavar="NAME", help="From Y to a magnitude.")
    ] = "Y_to_MLH",
    out: Annotated[
        Path | None, file("With --events: the results, in any format of `convert`.")
    ] = None,
    plot: Annotated[Path | None, file("One event: save the curve with its band.")] = None,
    map_: Annotated[
        Path | None,
        typer.Option("--map", metavar="FILE", help="One event: save the intensity map."),
    ] = None,
    layer: Layer = None,
    columns: Columns = None,
    as_json: AsJson = False,
) -> None:
    """Find the macroseismic magnitude Y, and a magnitude from it."""
    from pannon_geo.core.formatting import number
    from pannon_geo.core.results import as_record

    protect([out, plot, map_], [points, events])
    read = pg.read_intensities(points, layer=layer, columns=columns)
    if event is not None:
        if not (chosen := read["event_id"] == event).any():
            raise InputError(
                f"{points}: no point is of the event {event!r}; "
                + suggest(event, read["event_id"].unique())
            )
        read = read[chosen]
    options = {"method": method, "min_intensity": min_intensity, "conversion": conversion}
    if events is not None:
        if plot or map_ or epicentre:
            raise InputError("--plot, --map and --epicentre are for one event; leave out --events")
        table = pg.magnitude.macroseismic_magnitudes(
            read, pg.read_epicentres(events), depth_km=depth, **options
        )
        if out:
            pg.write_layer(table, out)
        rows = table.drop(columns=["geometry", "time"]).to_dict("records")
        record = {"events": rows, **table.attrs}
    else:
        if depth is None or out:
            raise InputError("give --depth KM for one event, or --events FILE (and --out) for many")
        lon, lat = numbers(epicentre, "--epicentre", "LON,LAT") if epicentre else (0.0, 0.0)
        result = pg.magnitude.macroseismic_magnitude(
            read, (lon, lat) if epicentre else None, depth, **options
        )
        if plot or map_:
            from pannon_geo.report.figures import write_figure

            drawings = (
                partial(pg.maps.intensity_curve, result),
                partial(pg.maps.intensities, read, result.epicentre),
            )
            for draw, path in zip(drawings, (plot, map_), strict=True):
                if path:
                    write_figure(draw, path)
        record = as_record(result)
        rows = [vars(result) | {"notes": " ".join(result.notes), "reason": None}]
    if as_json:
        print_json(as_record(record | {"left_out": read.attrs["provenance"]["left_out"]}))
        return

    def line(row: dict[str, Any]) -> tuple[str, ...]:
        if isinstance(row["reason"], str):
            return (row["event_id"], "", "", "", row["reason"])
        spans = (
            "{} ({} to {})".format(*(number(row[key + end], 2) for end in ("", "_p05", "_p95")))
            for key in ("y", "magnitude")
        )
        return (
            row["event_id"],
            *spans,
            f"{row['n_points']:.0f} of {row['n_points'] + row['n_not_used']:.0f}",
            row["notes"],
        )

    print_table(
        [("Event", "Y (90% interval)", "Magnitude", "Points used", "Notes"), *map(line, rows)]
    )
    if lost := record.get("n_points_without_event"):
        print(f"{lost:,} points belong to events that {events} does not list.")


COMMANDS = (macroseismic,)

"""The command on macroseismic intensities."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

import pannon_geo as pg
from pannon_geo.cli.options import (
    AsJson,
    Columns,
    Crs,
    Format,
    Layer,
    choice,
    file,
    numbers,
    protect,
)
from pannon_geo.cli.output import print_json, print_table
from pannon_geo.core.errors import InputError, suggest


def macroseismic(
    points: Annotated[
        Path, typer.Argument(metavar="POINTS", help="Intensities at sites, or at distances.")
    ],
    epicentre: Annotated[
        str | None,
        typer.Option(metavar="LON,LAT", help="The epicentre of a single event, in degrees."),
    ] = None,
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
        str, typer.Option(metavar="NAME", help="From Y to a magnitude: a name, or a saved one.")
    ] = "Y_to_MLH",
    calibrate: Annotated[
        bool, typer.Option("--calibrate", help="Fit the conversion to the magnitudes of --events.")
    ] = False,
    conversion_out: Annotated[
        Path | None, file("Calibrate, and save the conversion (TOML).")
    ] = None,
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
    format: Format = None,
    crs: Crs = None,
    as_json: AsJson = False,
) -> None:
    """Find the macroseismic magnitude Y, and a magnitude from it."""
    from pannon_geo.core.results import as_record

    protect([out, plot, map_, conversion_out], [points, events, conversion])
    calibrate = calibrate or conversion_out is not None
    if calibrate and events is None:
        raise InputError("a calibration needs --events, a catalogue with magnitudes")
    read = pg.read_intensities(points, layer=layer, columns=columns, format=format, crs=crs)
    if event is not None:
        if not (chosen := read["event_id"] == event).any():
            raise InputError(
                f"{points}: no point is of the event {event!r}; "
                + suggest(event, read["event_id"].unique())
            )
        read = read[chosen]
    options = {
        "method": method,
        "min_intensity": min_intensity,
        "conversion": pg.read_conversion(conversion),
    }
    if events is not None:
        if plot or map_ or epicentre:
            raise InputError("--plot, --map and --epicentre are for one event; leave out --events")
        table, record = _many(read, pg.read_epicentres(events), depth, options, calibrate)
        if conversion_out:
            pg.write_conversion(record["calibration"].conversion, conversion_out)
        if out:
            pg.write_layer(table, out)
        rows = record["events"]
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
    _show(rows, record, events)


def _many(
    points: Any, catalogue: Any, depth: float | None, options: dict[str, Any], calibrate: bool
) -> tuple[Any, dict[str, Any]]:
    """The table of all events, and its record."""
    from pannon_geo.magnitude.macroseismic_calibration import agreement

    compute = partial(pg.magnitude.macroseismic_magnitudes, points, catalogue, depth_km=depth)
    table, fitted = compute(**options), None
    if calibrate:
        fitted = pg.magnitude.calibrate_macroseismic(table)
        options = {**options, "conversion": fitted.conversion}
        table = compute(**options)
    rows = table.drop(columns=["geometry", "time"]).to_dict("records")
    found = {"agreement": agreement(table), "calibration": fitted}
    return table, {"events": rows, **table.attrs, **found}


def _show(rows: list[dict[str, Any]], record: dict[str, Any], events: Path | None) -> None:
    from pannon_geo.core.formatting import number, with_sigma

    def line(row: dict[str, Any]) -> tuple[str, ...]:
        given = [number(row["reference_magnitude"])] if record.get("agreement") else []
        if isinstance(row["reason"], str):
            return (row["event_id"], "", "", *given, "", row["reason"])
        spans = (
            "{} ({} to {})".format(*(number(row[key + end], 2) for end in ("", "_p05", "_p95")))
            for key in ("y", "magnitude")
        )
        used = f"{row['n_points']:.0f} of {row['n_points'] + row['n_not_used']:.0f}"
        return (row["event_id"], *spans, *given, used, row["notes"])

    scale = next(row["magnitude_type"] for row in rows if not isinstance(row["reason"], str))
    compared = ["Catalogue"] if record.get("agreement") else []
    headings = ("Event", "Y (90% interval)", scale, *compared, "Points used", "Notes")
    print_table([headings, *map(line, rows)])
    found, lead, remedy = record.get("agreement"), scale, " --calibrate fits a conversion to them."
    if fitted := record.get("calibration"):
        relation = fitted.conversion
        print(
            f"{scale} = {number(relation.slope, 2)} Y {'+−'[relation.intercept < 0]} "
            f"{number(abs(relation.intercept), 2)}, with a scatter of {number(fitted.scatter, 2)}, "
            "for Y from {:.1f} to {:.1f}.".format(*relation.valid_range)
        )
        found, lead, remedy = fitted.held_out, f"With each event left out in turn, {scale}", ""
    if found:
        gap = with_sigma(found.bias, found.scatter, 2)
        print(
            f"{lead} minus the catalogue's magnitude is {gap}, "
            f"and the 90% intervals hold {found.n_within} of {found.n_events}.{remedy}"
        )
    if lost := record.get("n_points_without_event"):
        print(f"{lost:,} points belong to events that {events} does not list.")


COMMANDS = (macroseismic,)

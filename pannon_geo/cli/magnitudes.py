"""The commands on amplitude readings."""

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
from pannon_geo.cli.output import Overwrite, print_json, print_table
from pannon_geo.core.errors import InputError

Readings = Annotated[Path, typer.Argument(metavar="READINGS", help="CSV, ISF, Nordic or QuakeML.")]
Stations = Annotated[Path | None, file("Station coordinates: a list or StationXML.")]
Station = Annotated[str | None, typer.Option(metavar="CODE", help="Only this station.")]
Unit = Annotated[
    Any, choice("UNIT", "nm, um, mm, m or wood_anderson_mm, if the header names none.")
]
Table = Annotated[Path | None, file("Your own distance table for the scale.")]
Corrections = Annotated[Path | None, file("Station corrections: station, value.")]
MaxDepth = Annotated[
    float | None,
    typer.Option(metavar="KM", help="Use the scale down to this depth. [default: its own limit]"),
]
_SCALE = "ML, mb, Ms, Budapest or another built-in scale, or a scale file."
_MOST_PRINTED = 20


def magnitudes(
    readings: Readings,
    scale: Annotated[str, typer.Option(metavar="NAME", help=_SCALE)],
    out: Annotated[Path | None, file("The events, in any format of `convert`.")] = None,
    readings_out: Annotated[
        Path | None, file("The readings, with their magnitudes or reasons.")
    ] = None,
    stations: Stations = None,
    table: Table = None,
    corrections: Corrections = None,
    max_depth: MaxDepth = None,
    region_correction: Annotated[Path | None, file("A residual_field.nc from `residuals`.")] = None,
    average: Annotated[
        Any, choice("mean|median", "How an event's readings are combined.")
    ] = "mean",
    agency: Annotated[str | None, typer.Option(metavar="CODE", help="For the labels.")] = None,
    amplitude_unit: Unit = None,
    date_order: DateOrder = None,
    layer: Layer = None,
    columns: Columns = None,
    format: Format = None,
    crs: Crs = None,
    as_json: AsJson = False,
) -> None:
    """Compute each event's magnitude from its amplitude readings."""
    from pannon_geo.core.formatting import number
    from pannon_geo.core.results import as_record
    from pannon_geo.magnitude.amplitude_magnitudes import average_by_event

    protect([out, readings_out], [readings, scale, stations, table, corrections, region_correction])
    chosen = pg.read_scale(scale, table=table, corrections=corrections, max_depth_km=max_depth)
    read = pg.read_readings(
        readings,
        layer=layer,
        columns=columns,
        format=format,
        crs=crs,
        stations=stations,
        amplitude_unit=amplitude_unit,
        date_order=date_order,
    )
    each = pg.magnitude.station_magnitudes(
        read,
        chosen,
        region_correction=pg.read_grid(region_correction) if region_correction else None,
    )
    events = average_by_event(each, chosen, average, agency)
    for layer, path in ((events, out), (each, readings_out)):
        if path:
            pg.write_layer(layer, path)
    if as_json:
        rows = events.drop(columns=["geometry", "time"], errors="ignore").to_dict("records")
        not_used = read.attrs["provenance"]["left_out"] + each.attrs["not_used"]
        print_json(as_record({"scale": chosen.name, "events": rows, "not_used": not_used}))
        return
    found = events[events["magnitude"].notna()]
    shown = found[:_MOST_PRINTED].itertuples()
    print_table(
        [
            ("Event", "Magnitude", "Spread", "Reference", ""),
            *(
                (
                    row.event_id,
                    row.label,
                    number(row.spread, 2),
                    number(row.reference_magnitude),
                    "saturated" * row.saturated,
                )
                for row in shown
            ),
        ]
    )
    print(
        f"{len(found):,} of {len(events):,} events have a magnitude"
        + (f"; all are in {out}" if out else "")
    )


def calibrate(
    readings: Readings,
    station: Station = None,
    by_agency: Annotated[
        bool,
        typer.Option("--by-agency", help="One station: the mean of the reference agencies' lines."),
    ] = False,
    corrected: Annotated[
        bool,
        typer.Option(
            "--corrected", help="One station: save the equation with its amplitude correction."
        ),
    ] = False,
    curve: Annotated[
        Any, choice("parametric|piecewise", "A network's distance curve.")
    ] = "parametric",
    amplitude_type: Annotated[
        Any, choice("TYPE", "ML, mb, Ms, mB_BB or Ms_BB. [default: the commonest]")
    ] = None,
    out: Annotated[Path | None, file("Save the calibration as a scale file (TOML).")] = None,
    plot: Annotated[Path | None, file("Save its charts as PNG, PDF or SVG.")] = None,
    stations: Stations = None,
    amplitude_unit: Unit = None,
    date_order: DateOrder = None,
    layer: Layer = None,
    columns: Columns = None,
    format: Format = None,
    crs: Crs = None,
    as_json: AsJson = False,
) -> None:
    """Fit one station's magnitude equation, or a whole network's curve and station terms."""
    from pannon_geo.core.results import as_record
    from pannon_geo.report import figures
    from pannon_geo.report.chapters import magnitude as chapter

    protect([out, plot], [readings, stations])
    read = pg.read_readings(
        readings,
        layer=layer,
        columns=columns,
        format=format,
        crs=crs,
        stations=stations,
        amplitude_unit=amplitude_unit,
        date_order=date_order,
    )
    result: chapter.Calibration
    if station or by_agency or corrected or read["station"].nunique() == 1:
        result = pg.magnitude.calibrate_station(
            read, station, by_agency=by_agency, amplitude_type=amplitude_type
        )
        scale = result.corrected_scale if corrected else result.scale
    else:
        result = pg.magnitude.calibrate_network(read, curve=curve, amplitude_type=amplitude_type)
        scale = result.scale
    if plot:
        figures.write_figure(chapter.calibration_figure(result)[1], plot)
    if out:
        pg.write_scale(scale, out)
    if as_json:
        print_json(as_record(result))
        return
    for title, rows in chapter.calibration_tables(result):
        print_table([(title + " [SYNTHETIC DATA]" * result.synthetic, ""), *rows])
    if len(more := chapter.agency_rows(result)) > 1:
        print_table(more)


def residuals(
    readings: Readings,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The report's folder.")] = Path(
        "residuals-report"
    ),
    station: Station = None,
    scale: Annotated[
        str | None, typer.Option(metavar="NAME", help=f"{_SCALE} [default: fitted]")
    ] = None,
    regions: Annotated[
        Path | None, file("Polygons to average over. [default: Flinn-Engdahl]")
    ] = None,
    threshold: Annotated[
        float | None, typer.Option(help="Between the classes. [default: the probable error]")
    ] = None,
    against: Annotated[
        Path | None, file("Compare READINGS, as a catalogue, with this catalogue.")
    ] = None,
    agencies: Annotated[
        str | None,
        typer.Option(metavar="A,B", help="Compare agency A's magnitudes with B's, in bulletins."),
    ] = None,
    magnitude_type: Annotated[
        str | None, typer.Option(metavar="TYPE", help="Which type of theirs, such as mb.")
    ] = None,
    stations: Stations = None,
    table: Table = None,
    corrections: Corrections = None,
    max_depth: MaxDepth = None,
    amplitude_unit: Unit = None,
    date_order: DateOrder = None,
    layer: Layer = None,
    columns: Columns = None,
    format: Format = None,
    crs: Crs = None,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
) -> None:
    """Map where a station, a network or an agency reads earthquakes too large or too small."""
    from pannon_geo.report.chapters.magnitude_findings import findings
    from pannon_geo.report.summary import residual_summary

    chosen = None
    if scale:
        chosen = pg.read_scale(scale, table=table, corrections=corrections, max_depth_km=max_depth)
    elif table or corrections or max_depth is not None:
        raise InputError(
            "--table, --corrections and --max-depth change a scale; name it with --scale"
        )
    reference = None
    if against or agencies:
        names: list[str | None] = [*agencies.split(",")] if agencies else [None, None]
        if len(names) != 2:
            raise InputError(f"--agencies takes A,B, not {agencies!r}")
        read, reference = (
            pg.read_epicentres(
                path,
                layer=layer,
                columns=columns,
                format=format,
                crs=crs,
                agency=name,
                magnitude_type=magnitude_type,
                date_order=date_order,
            )
            for path, name in zip((readings, against or readings), names, strict=True)
        )
    else:
        read = pg.read_readings(
            readings,
            layer=layer,
            columns=columns,
            format=format,
            crs=crs,
            stations=stations,
            amplitude_unit=amplitude_unit,
            date_order=date_order,
        )
    results = pg.run_residuals(
        read,
        out,
        scale=chosen,
        station=station,
        reference=reference,
        regions=pg.read_zones(regions) if regions else None,
        threshold=threshold,
        overwrite=overwrite,
        scale_files=[scale, table, corrections],
    )
    if as_json:
        record = residual_summary(results, [])
        print_json(record["residuals"] | {"calibration": record["calibration"]})
    else:
        label = ["[SYNTHETIC DATA]"] * results.analysis.synthetic
        print("\n".join([*label, *findings(results), f"\nReport: {out / 'report.html'}"]))


COMMANDS = (magnitudes, calibrate, residuals)

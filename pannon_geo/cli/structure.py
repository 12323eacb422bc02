"""The commands that work on arrival times."""

from functools import partial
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
    numbers,
)
from pannon_geo.cli.output import Overwrite, print_json, print_table
from pannon_geo.core.errors import InputError

Picks = Annotated[
    Path, typer.Argument(metavar="PICKS", help="CSV, QuakeML, ISF, Nordic or VELEST .cnv.")
]
Stations = Annotated[Path | None, file("Station coordinates, if PICKS has none.")]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Save results, layers and figures.")]
Seed = Annotated[int, typer.Option(help="Of the random draws.")]


def velocity_model(
    picks: Picks,
    tops: Annotated[
        str | None, typer.Option(metavar="KM,KM,…", help="Fix the layers. [default: searched for]")
    ] = None,
    stations: Stations = None,
    start: Annotated[Path | None, file("A model to start from as well, or `hungary`.")] = None,
    shots: Annotated[Path | None, file("Picks of known explosions, to rank the models.")] = None,
    min_picks: Annotated[int, typer.Option(help="That a selected event has.")] = 6,
    max_rms: Annotated[float, typer.Option(metavar="S", help="Of a selected event.")] = 1.0,
    max_gap: Annotated[
        float | None, typer.Option(metavar="DEG", help="Azimuthal. [default: 180, if enough pass]")
    ] = None,
    max_distance: Annotated[float, typer.Option(metavar="KM", help="Of a station.")] = 600.0,
    station_terms: Annotated[bool, typer.Option(help="Solve for station delays.")] = True,
    max_layers: Annotated[int, typer.Option(help="That the search may use.")] = 6,
    generations: Annotated[
        int, typer.Option(help="Of the search; 0 for one inversion from --start or --tops.")
    ] = 12,
    seed: Seed = 0,
    out: Out = None,
    layer: Layer = None,
    columns: Columns = None,
    format: Format = None,
    crs: Crs = None,
    date_order: DateOrder = None,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
) -> None:
    """Find the 1-D velocity model, Vp/Vs, station terms and hypocentres that fit arrival times."""
    from pannon_geo.core.results import as_record
    from pannon_geo.io.writers.folders import OutputFolder
    from pannon_geo.report import structure_files as files

    inputs = [path for path in (picks, stations, start, shots) if path]
    if out:
        OutputFolder(out, "velocity_model", inputs, overwrite).check()
    tops_km = None if tops is None else _depths(tops)
    first = pg.read_velocity_model(start) if start else None
    read = partial(pg.read_picks, stations=stations, date_order=date_order)
    arrivals = read(picks, layer=layer, columns=columns, format=format, crs=crs)
    known = read(shots, crs=crs) if shots else None
    with pg.show_progress() as progress:
        result = pg.structure.invert_velocity_model(
            arrivals,
            top_km=tops_km,
            start_model=first,
            shots=known,
            min_picks=min_picks,
            max_rms_s=max_rms,
            max_gap_deg=max_gap,
            max_distance_km=max_distance,
            station_terms=station_terms,
            max_layers=max_layers,
            generations=generations,
            seed=seed,
            progress=progress,
        )
    if out:
        files.write_inversion(result, out, inputs, first, overwrite)
    if as_json:
        print_json(as_record(result))
        return
    print_table(files.layer_rows(result))
    _print(files.model_findings(result), result.synthetic, out)


def lvl(
    picks: Picks,
    stations: Stations = None,
    curve: Annotated[
        Any, choice("table|own", "The paper's table, or Wiechert-Herglotz. [default: table]")
    ] = None,
    distances: Annotated[str, typer.Option(metavar="MIN,MAX", help="In degrees.")] = "0,16",
    max_depth: Annotated[float, typer.Option(metavar="KM", help="Of an event.")] = 40.0,
    draws: Annotated[int, typer.Option(help="Of the bootstrap over events.")] = 2000,
    seed: Seed = 0,
    out: Out = None,
    layer: Layer = None,
    columns: Columns = None,
    format: Format = None,
    crs: Crs = None,
    date_order: DateOrder = None,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
) -> None:
    """Find the depth of the low-velocity layer from regional P times."""
    from pannon_geo.core.results import as_record
    from pannon_geo.io.writers.folders import OutputFolder
    from pannon_geo.report import structure_files as files

    inputs = [path for path in (picks, stations) if path]
    if out:
        OutputFolder(out, "lvl", inputs, overwrite).check()
    near, far = numbers(distances, "--distances", "MIN,MAX")
    result = pg.structure.low_velocity_layer(
        pg.read_picks(
            picks,
            layer=layer,
            columns=columns,
            format=format,
            crs=crs,
            stations=stations,
            date_order=date_order,
        ),
        curve=curve,
        distance_range_deg=(near, far),
        max_depth_km=max_depth,
        draws=draws,
        seed=seed,
    )
    if out:
        files.write_lvl(result, out, inputs, overwrite)
    if as_json:
        print_json(as_record(result))
    else:
        _print(files.lvl_findings(result), result.synthetic, out)


def _depths(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError(f"--tops takes depths in km, as 0,3,19,26, not {text!r}") from None


def _print(findings: list[str], synthetic: bool, out: Path | None) -> None:
    print("\n".join(["[SYNTHETIC DATA]"] * synthetic + findings + [f"Saved in {out}"] * bool(out)))


COMMANDS = (velocity_model, lvl)

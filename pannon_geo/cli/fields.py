"""The command that makes strain-rate fields."""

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
from pannon_geo.cli.output import Overwrite, print_json
from pannon_geo.core.errors import InputError, OutputError, suggest


def strain(
    velocities: Annotated[
        Path, typer.Argument(metavar="VELOCITIES", help="In any reference frame.")
    ],
    region: Annotated[str, typer.Option(metavar="W/E/S/N", help="In degrees; the ends are nodes.")],
    spacing: Annotated[float, typer.Option(metavar="DEG", help="The distance between the nodes.")],
    out: Annotated[Path, file("The grid, as NetCDF (.nc) or GeoTIFF (.tif).")],
    method: Annotated[
        str, typer.Option(metavar="M", help="collocation, shen or delaunay.")
    ] = "collocation",
    crosses: Annotated[Path | None, file("Strain crosses, in any format of `convert`.")] = None,
    rejected: Annotated[Path | None, file("The stations that the screening dropped.")] = None,
    maps: Annotated[
        Path | None, typer.Option(metavar="DIR", help="A map of each quantity.")
    ] = None,
    compare: Annotated[Path | None, file("One figure of all three methods.")] = None,
    screen: Annotated[
        bool, typer.Option(help="Drop stations that their neighbours mispredict.")
    ] = True,
    sigma_floor: Annotated[
        float, typer.Option(metavar="MM_YR", help="Added to every sigma in quadrature.")
    ] = 0.0,
    thickness: Annotated[
        float, typer.Option(metavar="KM", help="For the moment-rate density.")
    ] = 12.0,
    wt: Annotated[
        float | None,
        typer.Option(help="shen: the weight threshold. [default: by cross-validation]"),
    ] = None,
    distance_weight: Annotated[Any, choice("gaussian|quadratic", "shen.")] = "gaussian",
    coverage_weight: Annotated[Any, choice("voronoi|azimuth", "shen.")] = "voronoi",
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Compute on this Dask cluster.")
    ] = None,
    layer: Layer = None,
    columns: Columns = None,
    format: Format = None,
    crs: Crs = None,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
    jobs: Annotated[
        int | None, typer.Option(metavar="N", help="How many cores to use. [default: all, up to 8]")
    ] = None,
) -> None:
    """Make a grid of strain rates, with their errors, from GNSS velocities."""
    from pannon_geo.core.results import as_record
    from pannon_geo.core.workers import workers
    from pannon_geo.geodesy.fields.quantities import QUANTITIES
    from pannon_geo.io.formats.grids import GRID_SUFFIXES
    from pannon_geo.io.write import writer_for
    from pannon_geo.io.writers.folders import OutputFolder
    from pannon_geo.models.grids import grid_axes
    from pannon_geo.models.provenance import brief

    west, east, south, north = numbers(region, "--region", "W/E/S/N")
    box = (west, east, south, north)
    # Everything that can be refused is, before any work.
    grid_axes(box, spacing)
    shen = partial(
        pg.geodesy.Shen, wt, distance_weight=distance_weight, coverage_weight=coverage_weight
    )
    makers: dict[str, Any] = {
        "collocation": pg.geodesy.Collocation,
        "shen": shen,
        "delaunay": pg.geodesy.Delaunay,
    }
    if method not in makers:
        raise InputError(f"unknown method {method!r}; {suggest(method, makers)}")
    if out.suffix.lower() not in GRID_SUFFIXES:
        raise OutputError(f"{out}: unknown format; end the name in .nc or .tif")
    protect([out, crosses, rejected, compare], [velocities])
    for layer_file in filter(None, (crosses, rejected)):
        writer_for(layer_file)
    if maps:
        names = [f"{quantity}.png" for quantity in QUANTITIES]
        OutputFolder(maps, "field_maps", [velocities], overwrite, names).check()

    read = pg.read_velocities(velocities, layer=layer, columns=columns, format=format, crs=crs)
    with pg.show_progress() as progress, workers(jobs, ["pannon_geo.geodesy.fields.tile"]):
        options = {"sigma_floor_mm_yr": sigma_floor, "scheduler": scheduler, "progress": progress}
        chosen = makers[method](screen=screen, **options).fit(read, box)
        models, dropped = {method: chosen}, chosen.rejected
        if compare:
            # One screening serves all three, so they differ only by method.
            sites = pg.geodesy.merge_stations(read)
            gone = set(zip(dropped["station"], dropped.geometry.y, strict=True))
            named = zip(sites["station"].astype(str), sites.geometry.y, strict=True)
            kept = sites[[each not in gone for each in named]]
            models = {
                name: models.get(name) or make(screen=False, **options).fit(kept, box)
                for name, make in makers.items()
            }
        grids = {
            name: model.grid(box, spacing, thickness_km=thickness) for name, model in models.items()
        }
    grid = grids[method]
    pg.write_grid(grid, out)
    if crosses:
        pg.write_layer(pg.geodesy.strain_crosses(grid), crosses)
    if rejected:
        pg.write_layer(dropped, rejected)
    if maps or compare:
        from pannon_geo.report.chapters.field import write_field_maps

        write_field_maps(grids, method, maps, compare, overwrite=overwrite)
    counts = {
        "n_nodes": grid["mask"].size,
        "n_masked": int(grid["mask"].sum()),
        "n_significant": int(grid["significant"].sum()),
    }
    if as_json:
        print_json(as_record(grid.attrs | counts | {"rejected_stations": list(dropped["station"])}))
        return
    print(
        f"{grid.attrs['title']} in {out}: "
        + "{n_nodes:,} nodes, {n_masked:,} masked, {n_significant:,} significant.".format(**counts)
    )
    if len(dropped):
        print(f"Dropped as bad ({len(dropped)}): {brief(', '.join(dropped['station']), 30)}")


COMMANDS = (strain,)

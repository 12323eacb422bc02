"""Zones coloured by their seismic/geodetic ratio."""

from collections.abc import Mapping

import geopandas as gpd
import numpy as np
import shapely
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm
from matplotlib.patches import Patch, PathPatch

from pannon_geo.core.formatting import percent, percent_range
from pannon_geo.core.settings import check_choice
from pannon_geo.deformation import ZoneRatio
from pannon_geo.deformation.ratio_sentence import Measure
from pannon_geo.maps.base import classes, raster, style
from pannon_geo.maps.base.backdrop import as_path
from pannon_geo.maps.base.canvas import Canvas
from pannon_geo.models.grids import Region


def ratios(
    results: Mapping[str, ZoneRatio],
    /,
    *,
    measure: Measure = "strain_ratio",
    zones: gpd.GeoDataFrame | None = None,
    region: Region | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Each zone filled by its median ratio and labelled with the 90% interval.

    Where GNSS does not resolve the strain, the zone is hatched and shows the lower limit.
    """
    check_choice("measure", measure, Measure)
    canvas = Canvas(
        ax, region, [each.zone for each in results.values()] if zones is None else zones
    )
    shades, labels = classes.ZONE_RATIO_COLOURS, classes.ZONE_RATIO_LABELS
    entries: dict[str, Artist] = {
        label: Patch(fc=shade, ec=style.GREY, lw=0.4, alpha=0.85, label=label)
        for label, shade in zip(labels, shades, strict=True)
    }
    for result in results.values():
        interval, shape = getattr(result, measure), canvas.shape(result.zone)
        if (path := as_path(shape)) is None:
            continue
        is_limit = result.is_lower_limit or np.isinf(interval.median)
        value = interval.p05 if is_limit else interval.median
        fill = {
            "fc": shades[np.digitize(100 * value, classes.ZONE_PERCENTS)]
            if np.isfinite(value)
            else classes.NO_RATIO,
            "ec": style.GREY,
            "lw": 0,
        }
        if not np.isfinite(value):
            caption, entries["none"] = "no ratio", Patch(fc=classes.NO_RATIO, label="No ratio")
        elif is_limit:
            caption, fill["hatch"] = f"at least {percent(value)}", "//"
            entries["limit"] = Patch(
                fc="white", ec=style.GREY, hatch="////", lw=0.4, label="Lower limit only"
            )
        else:
            caption = f"{percent(value)}\n({percent_range(interval)})"
        canvas.ax.add_artist(PathPatch(path, alpha=0.85, zorder=1.5, **fill))
        inside = shape.centroid if shape.contains(shape.centroid) else shape.point_on_surface()
        # Among many zones there is no room for the intervals.
        lines = [result.zone.id, *caption.splitlines()][: 3 if len(results) <= 8 else 2]
        canvas.text(shapely.get_coordinates(inside)[0], "\n".join(lines), fontweight="bold")

    title = f"Seismic/geodetic {measure.replace('_', ' ')}, with its 90% interval"
    synthetic = any(each.synthetic for each in results.values())
    return canvas.finish(title, [*entries.values(), *canvas.draw_zones(labels=False)], synthetic, 4)


def ratio_field(
    grid: xr.Dataset,
    /,
    *,
    zones: gpd.GeoDataFrame | None = None,
    region: Region | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The moment ratio of `deformation.ratio_grid`, and why there is none where it is masked."""
    weak, sparse = grid["strain_unresolved"], grid["seismicity_unresolved"]
    covered = grid["mask"].where(weak | sparse | ~grid["mask"])
    canvas = Canvas(ax, region, zones, raster.nodes_with_values(covered))
    colours = classes.FIELD_RATIO_COLOURS
    norm = BoundaryNorm(classes.FIELD_PERCENTS, colours.N, extend="both")
    image = raster.draw_grid(canvas, 100 * grid["moment_ratio"], colours, norm)
    canvas.colour_bar(image, "Seismic/geodetic moment rate, %")
    entries: list[Artist] = []
    for flags, hatch, label in (
        (weak, "////", "Strain not significant"),
        (sparse, "....", "Too few events"),
    ):
        if flags.any():
            entries.append(raster.hatch(canvas, flags, hatch, label))
    title = "Moment ratio from smoothed seismicity and the strain field"
    return canvas.finish(title, entries + canvas.draw_zones(), bool(grid.attrs["synthetic"]), 3)

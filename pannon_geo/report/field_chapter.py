"""The figures of a strain-rate field."""

from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path

import xarray as xr

from pannon_geo import maps
from pannon_geo.geodesy.fields.quantities import QUANTITIES
from pannon_geo.report.content import StudyResults
from pannon_geo.report.figures import Drawing, write_figure


def figures(results: StudyResults) -> Iterator[Drawing]:
    if (grid := results.field.grid) is not None:
        yield "strain_field", partial(maps.strain_field, grid, crosses=True, zones=results.zones)
    if (ratio := results.field.ratio_grid) is not None and not ratio["mask"].all():
        yield "ratio_field", partial(maps.ratio_field, ratio, zones=results.zones)


def write_field_maps(
    grids: Mapping[str, xr.Dataset], method: str, folder: Path | None, comparison: Path | None
) -> None:
    """A map of each quantity of one method into `folder`, and one figure of all the methods."""
    for quantity in QUANTITIES if folder else ():
        draw = partial(
            maps.strain_field, grids[method], quantity, crosses=quantity == "second_invariant"
        )
        write_figure(draw, Path(folder or "", f"{quantity}.png"))
    if comparison:
        write_figure(partial(maps.strain_methods, grids), comparison)

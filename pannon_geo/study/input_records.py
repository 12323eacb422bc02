"""The record of an input file, for a report's list of sources."""

from pathlib import Path

import geopandas as gpd

from pannon_geo.io.remote import datasets
from pannon_geo.report.content import Source


def source_of(layer: gpd.GeoDataFrame, role: str, name: str | None = None) -> Source:
    """A public data set is known by its checksum, and gets its credit wherever it lies."""
    read = layer.attrs["provenance"]
    path = Path(read["file"])
    checksum = datasets.checksum(path)
    dataset = next((each for each in datasets.registry().values() if each.sha256 == checksum), None)
    return Source(
        role=role,
        name=name or path.name,
        sha256=checksum,
        format=read["format"],
        rows=read["rows"],
        left_out=tuple(read["left_out"]),
        notes=tuple(read["notes"]),
        credit=dataset.credit if dataset else None,
        licence=dataset.licence if dataset else None,
        path=path,
    )

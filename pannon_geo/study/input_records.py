"""The record of an input file, for a report's list of sources."""

from pathlib import Path

import geopandas as gpd

from pannon_geo.io.remote import datasets
from pannon_geo.models.hazard_model import HazardModel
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


def model_sources(model: HazardModel, role: str) -> list[Source]:
    """The files of a source model. The first stands for all its sources."""
    known = {each.sha256: (each.credit, each.licence) for each in datasets.registry().values()}
    count = model.sources["source_id"].nunique()
    return [
        Source(
            role,
            path.name,
            checksum,
            "a source model",
            0 if number else count,
            (),
            (),
            *known.get(checksum, (None, None)),
            path=path,
        )
        for number, path in enumerate(model.files)
        for checksum in [datasets.checksum(path)]
    ]

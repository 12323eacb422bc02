"""Module paths of earlier releases. Each still imports, with a warning that names its successor."""

import importlib
import sys
import warnings
from collections.abc import Sequence
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_PREFIX = "pannon_geo."
# An earlier path, and the modules that now hold its names.
MOVED = {
    "core.conversions": "models.conversions",
    "core.grids": "models.grids",
    "core.layers": "models.layers",
    "core.matching": "models.matching",
    "core.moment_tensor": "geometry.moment_tensor",
    "core.polygons": "geometry.polygons",
    "core.provenance": "models.provenance",
    "core.scales": "models.scales",
    "core.sphere": "geometry.sphere",
    "core.strain": "geometry.strain",
    "core.travel_times": "models.travel_times",
    "core.velocity_model": "models.velocity_model",
    "core.waveforms": "models.waveforms",
    "core.zones": "models.zones",
    "deformation.finding": "deformation.ratio_sentence",
    "deformation.pairs": "deformation.matched_zones",
    "io.cells": "io.tables.cells",
    "io.datasets": "io.remote.datasets",
    "io.dates": "io.tables.dates",
    "io.description": "io.layers.description",
    "io.download": "io.remote.download",
    "io.fdsn": "io.remote.fdsn",
    "io.greens_cache": "io.waveforms.greens_cache",
    "io.formats.epica": "io.formats.json_events",
    "io.formats.wsm": "io.formats.agencies",
    "io.grids": "io.formats.grids",
    "io.mapping": "io.tables.user_columns",
    "io.mechanism_writers": "io.writers.mechanisms",
    "io.names": "io.tables.column_names",
    "io.openquake": "io.writers.openquake",
    "io.progress": "core.progress_line",
    "io.qgis": "io.writers.qgis",
    "io.receipts": "io.remote.receipts",
    "io.scales": "io.formats.scales",
    "io.source_database": "io.database.sources",
    "io.source_schema": "io.database.schema",
    "io.staging": "io.writers.staging",
    "io.table": "io.tables.table",
    "io.text": "io.tables.text",
    "io.toml": "io.formats.toml",
    "io.velocity_models": "io.formats.velocity_models",
    "io.waveforms.stages": "io.waveforms.response_chain",
    "io.workbook": "io.writers.workbook",
    "magnitude.computing": "magnitude.amplitude_magnitudes",
    "maps.arrows": "maps.base.arrows",
    "maps.backdrop": "maps.base.backdrop",
    "maps.budget_charts": "maps.deformation.budget_charts",
    "maps.canvas": "maps.base.canvas",
    "maps.catalogue_charts": "maps.seismicity.catalogue_charts",
    "maps.chart_style": "maps.base.chart_style",
    "maps.classes": "maps.base.classes",
    "maps.epicentre_map": "maps.seismicity.epicentre_map",
    "maps.fault_map": "maps.seismicity.fault_map",
    "maps.field_maps": "maps.geodesy.field_maps",
    "maps.focal_sphere": "maps.base.focal_sphere",
    "maps.graticule": "maps.base.graticule",
    "maps.intensity_figures": "maps.magnitude.intensity_figures",
    "maps.interactive": "maps.base.interactive",
    "maps.magnitude_charts": "maps.magnitude.charts",
    "maps.mechanism_map": "maps.seismicity.mechanism_map",
    "maps.raster": "maps.base.raster",
    "maps.ratio_map": "maps.deformation.ratio_map",
    "maps.residual_maps": "maps.magnitude.residual_maps",
    "maps.spectrum_charts": "maps.source.spectrum_charts",
    "maps.strain_map": "maps.deformation.strain_map",
    "maps.structure_charts": "maps.structure.charts",
    "maps.structure_maps": "maps.structure.maps maps.structure.relocation_map",
    "maps.style": "maps.base.style",
    "maps.tensor_charts": "maps.source.tensor_charts",
    "maps.velocity_map": "maps.geodesy.velocity_map",
    "maps.view": "maps.base.view",
    "maps.zone_charts": (
        "maps.deformation.ratio_chart maps.geodesy.profile_chart maps.seismicity.recurrence_chart"
    ),
    "report.budget_tables": (
        "report.chapters.budget report.chapters.hazard report.chapters.seismicity"
    ),
    "report.explorer": "report.page.explorer",
    "report.field_chapter": "report.chapters.field",
    "report.gis_layers": "report.chapters.zones",
    "report.residual_chapter": "report.chapters.magnitude",
    "report.tables": "report.chapters.findings report.page.tables",
    "report.zone_figures": "report.chapters.zones",
    "seismicity.detection": "seismicity.completeness_estimate",
    "source.appraisal": "source.tensor_errors",
    "source.outcome": "source.solution_parts",
    "source.spectra": "source.spectral_source",
    "source.spectral_fit": "source.corner_search",
    "source.spectrum": "source.station_spectrum",
    "structure.appraisal": "structure.model_errors",
    "structure.stages": "structure.inversion_rounds",
}


class _Importer:
    """Stands last among Python's finders, so it is asked only for paths that no file has."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name.startswith(_PREFIX) and name.removeprefix(_PREFIX) in MOVED:
            return ModuleSpec(name, self)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        names = [_PREFIX + each for each in MOVED[module.__name__.removeprefix(_PREFIX)].split()]
        warnings.warn(
            f"{module.__name__} has moved to {' and '.join(names)}",
            DeprecationWarning,
            stacklevel=2,
        )
        for successor in map(importlib.import_module, reversed(names)):
            held: dict[str, Any] = vars(successor)
            vars(module).update({key: held[key] for key in held if not key.startswith("__")})


def install() -> None:
    if not any(isinstance(finder, _Importer) for finder in sys.meta_path):
        sys.meta_path.append(_Importer())

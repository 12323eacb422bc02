"""From a study file to its report."""

import warnings
from dataclasses import replace
from pathlib import Path

from pannon_geo import deformation, geodesy, seismicity
from pannon_geo.core.errors import InputError, InsufficientDataError, PannonGeoWarning
from pannon_geo.core.progress import Progress
from pannon_geo.core.progress_line import or_shown
from pannon_geo.core.resources import data_path
from pannon_geo.io.read import FilePath
from pannon_geo.io.writers.openquake import check_sources
from pannon_geo.report.content import SourceModel, StudyResults
from pannon_geo.report.folder import write_report
from pannon_geo.study.alternatives import Alternatives, geodetic_strain
from pannon_geo.study.catalogue import with_thickness
from pannon_geo.study.demo import write_demo_study
from pannon_geo.study.field_run import field_around
from pannon_geo.study.file import Study, read_study
from pannon_geo.study.inputs import read_inputs, read_magnitude_inputs
from pannon_geo.study.residual_run import run_residuals
from pannon_geo.study.resolved import resolve

BUILT_IN_STUDY = "pannonian"


def run_study(
    study: FilePath,
    out: FilePath | None = None,
    *,
    progress: Progress | None = None,
) -> StudyResults:
    """Run a study file, or the built-in real study `"pannonian"`.

    Parameters
    ----------
    out
        The folder for the report. Without one, nothing is written.
    progress
        Called with each step's name, the work done and its total. By default a terminal or a
        notebook shows them.
    """
    with or_shown(progress, "Reading the study") as show:
        return _run(_study_file(Path(study).expanduser()), out, show)


def _run(path: Path, out: FilePath | None, progress: Progress) -> StudyResults:
    settings = read_study(path)
    progress("Reading the inputs", 0, 0)
    inputs = read_inputs(settings, path)

    progress("Estimating strain rates", 0, 0)
    chosen, seed = settings.geodesy, settings.monte_carlo.seed
    zones, from_depths = with_thickness(inputs.zones, inputs.catalogue, settings)
    inputs = replace(inputs, zones=zones)
    geodetic = geodetic_strain(inputs.velocities, zones, settings)
    profiles = geodesy.zone_profiles(
        inputs.velocities,
        zones,
        margin_km=chosen.profile_margin_km,
        sigma_floor_mm_yr=chosen.sigma_floor_mm_yr,
    )
    seismic = seismicity.zone_strain(
        inputs.catalogue, zones, inputs.mechanisms, seed=seed, **settings.seismicity.as_arguments()
    )
    ratios = deformation.zone_ratios(geodetic, seismic, draws=settings.monte_carlo.draws, seed=seed)

    progress("Fitting the strain field", 0, 0)
    field = field_around(inputs.velocities, zones, chosen.field_spacing_deg, seed)
    if field.grid is not None:
        smoothing_km = settings.budget.smoothing_km
        field = replace(
            field, ratio_grid=deformation.ratio_grid(field.grid, seismic, smoothing_km=smoothing_km)
        )
    progress("Trying the alternatives", 0, 0)
    others = {}
    if settings.budget.alternatives:
        others = Alternatives(settings, inputs, geodetic, seismic, field.zones).ratios()
    residuals, scale_files = None, []
    if settings.inputs.readings:
        progress("Analysing magnitude residuals", 0, 0)
        files, sources = read_magnitude_inputs(settings, path)
        inputs.sources.extend(sources)
        scale_files = list(filter(Path.is_file, [path.parent / (settings.magnitude.scale or "")]))
        residuals = run_residuals(
            **files, **settings.magnitude.model_dump(include={"station", "threshold"}), seed=seed
        )

    folder = Path(out or ".").expanduser()
    resolved, defaults = resolve(
        settings, path, seismic, profiles, field.spacing_deg, from_depths, folder
    )
    results = StudyResults(
        title=settings.title,
        synthetic=inputs.synthetic,
        zones=zones,
        velocities=inputs.velocities,
        catalogue=inputs.catalogue,
        mechanisms=inputs.mechanisms,
        faults=inputs.faults,
        sources=inputs.sources,
        geodetic=geodetic,
        profiles=profiles,
        seismic=seismic,
        ratios=ratios,
        budgets=deformation.zone_budgets(geodetic, seismic, seed=seed),
        sensitivity=deformation.zone_sensitivity(ratios, others) if others else {},
        source_models=_source_models(settings, seismic, geodetic),
        settings=resolved,
        defaults=defaults,
        field=field,
        residuals=residuals,
        references={key: section.reference for key, section in settings.zones.items()},
    )
    if out is not None:
        write_report(
            results,
            folder,
            [path, *(source.path for source in inputs.sources), *scale_files],
            progress,
        )
    return results


def run_demo(out: FilePath, *, progress: Progress | None = None) -> StudyResults:
    """Run the built-in synthetic study. Its generated inputs go into `out/synthetic-inputs`."""
    return run_study(
        write_demo_study(Path(out).expanduser() / "synthetic-inputs"), out, progress=progress
    )


def _source_models(
    study: Study,
    seismic: dict[str, seismicity.SeismicStrain],
    geodetic: dict[str, geodesy.GeodeticStrain],
) -> dict[str, SourceModel]:
    options, models = study.source_model.model_dump(include={"min_magnitude", "coupling"}), {}
    for rates in study.source_model.rates:
        try:
            # The report lists the zones that are left out.
            with warnings.catch_warnings(action="ignore", category=PannonGeoWarning):
                sources = deformation.area_sources(
                    seismic, geodetic if rates == "geodesy" else None, **options
                )
            check_sources(sources)
            models[str(rates)] = SourceModel(sources)
        except (InputError, InsufficientDataError) as error:
            models[rates] = SourceModel(reason=str(error))
    return models


def _study_file(path: Path) -> Path:
    if path.is_file():
        return path
    if str(path) == BUILT_IN_STUDY:
        return data_path(f"studies/{BUILT_IN_STUDY}.toml")
    if (path / "study.toml").is_file():
        return path / "study.toml"
    raise InputError(
        f"{path}: no such study file; name a .toml file or the built-in study {BUILT_IN_STUDY}, "
        "or start one with `pannon-geo init`"
    )

"""From a study file to its report."""

from collections.abc import Callable
from pathlib import Path

from pannon_geo import deformation, geodesy, seismicity
from pannon_geo.core.errors import InputError
from pannon_geo.core.resources import data_path
from pannon_geo.io.read import FilePath
from pannon_geo.report import StudyResults, write_report
from pannon_geo.study.demo import write_demo_study
from pannon_geo.study.field_run import field_around
from pannon_geo.study.file import read_study
from pannon_geo.study.inputs import read_inputs, read_magnitude_inputs
from pannon_geo.study.residual_run import run_residuals
from pannon_geo.study.resolved import resolve

BUILT_IN_STUDY = "pannonian"


def run_study(
    study: FilePath,
    out: FilePath | None = None,
    *,
    progress: Callable[[str], None] | None = None,
) -> StudyResults:
    """Run a study file, or the built-in real study `"pannonian"`.

    Parameters
    ----------
    out
        The folder for the report. Without one, nothing is written.
    progress
        Called with the name of each step as it starts.
    """
    announce = progress or (lambda step: None)
    path = _study_file(Path(study).expanduser())
    settings = read_study(path)
    announce("Reading the inputs")
    inputs = read_inputs(settings, path)

    announce("Estimating strain rates")
    chosen, seed = settings.geodesy, settings.monte_carlo.seed
    floor = chosen.sigma_floor_mm_yr
    geodetic = geodesy.zone_strain(
        inputs.velocities,
        inputs.zones,
        buffer_km=chosen.buffer_km,
        sigma_floor_mm_yr=floor,
        seed=seed,
    )
    profiles = geodesy.zone_profiles(
        inputs.velocities, inputs.zones, margin_km=chosen.profile_margin_km, sigma_floor_mm_yr=floor
    )
    seismic = seismicity.zone_strain(
        inputs.catalogue,
        inputs.zones,
        inputs.mechanisms,
        seed=seed,
        **settings.seismicity.model_dump(),
    )
    ratios = deformation.zone_ratios(geodetic, seismic, draws=settings.monte_carlo.draws, seed=seed)

    announce("Fitting the strain field")
    field = field_around(inputs.velocities, inputs.zones, chosen.field_spacing_deg, seed)
    residuals, scale_files = None, []
    if settings.inputs.readings:
        announce("Analysing magnitude residuals")
        files, sources = read_magnitude_inputs(settings, path)
        inputs.sources.extend(sources)
        scale_files = list(filter(Path.is_file, [path.parent / (settings.magnitude.scale or "")]))
        residuals = run_residuals(
            **files, **settings.magnitude.model_dump(include={"station", "threshold"}), seed=seed
        )

    folder = Path(out or ".").expanduser()
    resolved, defaults = resolve(settings, path, seismic, profiles, field.spacing_deg, folder)
    results = StudyResults(
        title=settings.title,
        **vars(inputs),
        geodetic=geodetic,
        profiles=profiles,
        seismic=seismic,
        ratios=ratios,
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
            announce,
        )
    return results


def run_demo(out: FilePath, *, progress: Callable[[str], None] | None = None) -> StudyResults:
    """Run the built-in synthetic study. Its generated inputs go into `out/synthetic-inputs`."""
    return run_study(
        write_demo_study(Path(out).expanduser() / "synthetic-inputs"), out, progress=progress
    )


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

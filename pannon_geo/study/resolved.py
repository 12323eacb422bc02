"""What a run really used: the study with its defaults filled in, and the list of those defaults."""

import os
from pathlib import Path
from typing import Any

from pannon_geo.geodesy import VelocityProfile
from pannon_geo.io.formats.scales import built_in_name
from pannon_geo.seismicity import SeismicStrain
from pannon_geo.study.file import READING_TABLES, Study, ZoneSection
from pannon_geo.study.inputs import BUILT_IN_ZONES, DATASET_PREFIX, locate

_SECTIONS = (
    "geodesy",
    "catalogue",
    "seismicity",
    "budget",
    "source_model",
    "monte_carlo",
    "output",
)


def resolve(
    study: Study,
    path: Path,
    seismic: dict[str, SeismicStrain],
    profiles: dict[str, VelocityProfile],
    field_spacing_deg: float | None,
    thickness_from_depths: list[str],
    folder: Path,
) -> tuple[dict[str, Any], dict[str, str]]:
    """A study that repeats this run from inside `folder`, and the defaults by their keys."""
    settings = study.model_dump(exclude_none=True)
    inputs = settings["inputs"]
    for role, names in study.inputs.files().items():
        moved = {name: _seen_from(folder, path, name) for name in names}
        inputs[role] = (
            [*map(moved.get, names)] if isinstance(inputs[role], list) else moved[names[0]]
        )
        for table in READING_TABLES:
            inputs[table] = {moved.get(key, key): value for key, value in inputs[table].items()}
    if study.magnitude.scale and not built_in_name(study.magnitude.scale):
        settings["magnitude"]["scale"] = _seen_from(folder, path, study.magnitude.scale)
    any_zone = next(iter(seismic.values()))
    settings["seismicity"] |= {
        "end_year": any_zone.end_year,
        "magnitude_step": any_zone.magnitude_step,
    }
    if field_spacing_deg:
        settings["geodesy"]["field_spacing_deg"] = field_spacing_deg
    if not study.geodesy.frame:
        del settings["geodesy"]["plate_model"]

    defaults = {} if study.inputs.zones else {"inputs.zones": BUILT_IN_ZONES}
    for section in _SECTIONS:
        stated = getattr(study, section).model_fields_set
        defaults |= {
            f"{section}.{key}": _text(value)
            for key, value in settings[section].items()
            if key not in stated
        }
    if not (study.geodesy.frame or study.geodesy.reference_stations):
        defaults["geodesy.frame"] = (
            "that of the input; the map shows motion against the zones' stations"
        )
    if study.inputs.readings:
        unset = {"scale": "fitted to the readings", "threshold": "the probable error"}
        defaults |= {
            f"magnitude.{key}": text
            for key, text in unset.items()
            if key not in settings["magnitude"]
        }
    settings["zone_defaults"] = study.zone_defaults.model_dump(exclude_unset=True)
    for key, strain in seismic.items():
        given, parameters = study.zones.get(key, ZoneSection()), strain.zone.parameters
        values = parameters.model_dump(exclude_none=True)
        origins = _settled(strain, profiles[key], key in thickness_from_depths)
        derived = {name: value for name, (value, _) in origins.items()}
        # Stated again, a derived value would be taken as exact, and the results would change.
        settings["zones"][key] = (
            {name: value for name, value in values.items() if name not in derived}
            | given.model_dump(include={"reference"}, exclude_defaults=True)
            | ({"derived": derived} if derived else {})
        )
        for name, value in (values | derived).items():
            if name not in given.model_fields_set:
                origin = "built-in default"
                if name in origins:
                    origin = origins[name][1]
                elif name in parameters.model_fields_set:
                    is_common = name in study.zone_defaults.model_fields_set
                    is_common &= getattr(study.zone_defaults, name) == getattr(parameters, name)
                    origin = "from zone_defaults" if is_common else "from the zones layer"
                defaults[f"zones.{key}.{name}"] = f"{_text(value)} ({origin})"
    return settings, defaults


def _settled(
    strain: SeismicStrain, profile: VelocityProfile, has_located_thickness: bool
) -> dict[str, tuple[Any, Any]]:
    """The parameters that the data settled, each with where it comes from."""
    found: dict[str, tuple[Any, Any]] = {
        "mmax": (strain.mmax, strain.mmax_source),
        "completeness": (strain.completeness, strain.completeness_source),
        "fault_strike": (profile.fault_strike, profile.strike_source),
    }
    if has_located_thickness:
        thickness = strain.zone.parameters.thickness_km.model_dump()
        found["thickness_km"] = (thickness, "from the located depths")
    elif "thickness_km" not in strain.zone.parameters.model_fields_set:
        found["thickness_km"] = (
            strain.zone.parameters.thickness_km.model_dump(),
            "built-in default",
        )
    return {name: pair for name, pair in found.items() if pair[1] not in (None, "given")}


def _seen_from(folder: Path, study: Path, name: str) -> str:
    if name.startswith(DATASET_PREFIX):
        return name
    file = locate(study, "inputs", name).resolve()
    try:
        return Path(os.path.relpath(file, folder.resolve())).as_posix()
    except ValueError:  # On another Windows drive.
        return file.as_posix()


def _text(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key} {_text(item)}" for key, item in value.items() if item != "")
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_text, value))}]" if value else "none"
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:g}" if isinstance(value, float) else str(value)

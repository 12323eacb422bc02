"""What a run really used: the study with its defaults filled in, and the list of those defaults."""

import os
from pathlib import Path
from typing import Any

from pannon_geo.geodesy import VelocityProfile
from pannon_geo.io.formats.scales import built_in_name
from pannon_geo.models.zones import ZoneParameters
from pannon_geo.seismicity import SeismicStrain
from pannon_geo.study.file import Study, ZoneSection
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
        for table in ("columns", "layers"):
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
    for key, strain in seismic.items():
        section_given = study.zones.get(key, ZoneSection())
        values, origins = _zone(strain, profiles[key])
        settings["zones"][key] = values | section_given.model_dump(
            include={"reference"}, exclude_defaults=True
        )
        for name in ZoneParameters.model_fields:
            if name in values and name not in section_given.model_fields_set:
                in_layer = name in strain.zone.parameters.model_fields_set
                origin = (
                    "from the zones layer" if in_layer else origins.get(name, "built-in default")
                )
                if name == "thickness_km" and key in thickness_from_depths:
                    origin = "from the located depths"
                defaults[f"zones.{key}.{name}"] = f"{_text(values[name])} ({origin})"
    return settings, defaults


def _zone(strain: SeismicStrain, profile: VelocityProfile) -> tuple[dict[str, Any], dict[str, Any]]:
    """A zone's parameters, and where those come from that were settled from the data."""
    values = strain.zone.parameters.model_dump(exclude_none=True)
    settled = {"mmax": strain.mmax, "completeness": strain.completeness}
    values |= {name: value for name, value in settled.items() if value}
    values["fault_strike"] = profile.fault_strike
    origins = {
        "mmax": strain.mmax_source,
        "completeness": strain.completeness_source,
        "fault_strike": "the zone's long axis",
    }
    return values, origins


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

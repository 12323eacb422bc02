"""The built-in synthetic study: its input files, and a study file that knows the true values."""

from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from pannon_geo.core import moment_tensor as mt
from pannon_geo.core import strain
from pannon_geo.core.resources import data_path, data_table
from pannon_geo.core.results import DRAWS, generator
from pannon_geo.core.zones import each_zone
from pannon_geo.io import write_layer
from pannon_geo.io.staging import staged
from pannon_geo.seismicity import moment_rate
from pannon_geo.study import synthetic, synthetic_readings
from pannon_geo.study.file import read_study
from pannon_geo.study.inputs import read_study_zones

_STUDY, _TRUTH = "studies/demo.toml", "studies/demo_truth.toml"


def write_demo_study(folder: Path) -> Path:
    """Generate the inputs into `folder`, and return the path of their study file."""
    study, known = read_study(data_path(_STUDY)), data_table(_TRUTH)
    assert study.seismicity.end_year and study.inputs.mechanisms and study.inputs.readings
    zones = each_zone(read_study_zones(study, data_path(_STUDY))[0])
    truths = [synthetic.Truth(zone, **known["zones"][zone.id]) for zone in zones]
    rng = generator(known["seed"])
    velocities = synthetic.velocities(truths, rng)
    catalogue, mechanisms = synthetic.earthquakes(truths, study.seismicity.end_year, rng)

    settings = study.model_dump(exclude_unset=True)
    for truth in truths:
        settings["zones"][truth.zone.id]["reference"] = _true_values(truth, rng)
    readings = synthetic_readings.budapest(known["readings"], rng)
    with staged(folder) as scratch:
        write_layer(velocities, scratch / study.inputs.velocities)
        write_layer(catalogue, scratch / study.inputs.catalogue[0])
        write_layer(mechanisms, scratch / study.inputs.mechanisms[0])
        write_layer(readings, scratch / study.inputs.readings)
        (scratch / "study.toml").write_text(tomli_w.dumps(settings), encoding="utf-8")
    return folder / "study.toml"


def _true_values(truth: synthetic.Truth, rng: np.random.Generator) -> list[dict[str, Any]]:
    released = float(moment_rate(truth.a, truth.b, truth.mmax))
    as_strain = released / truth.zone.moment_per_nanostrain()
    mean = truth.mechanisms(DRAWS, rng).mean(axis=0)
    values = {
        "e_min": truth.e_min,
        "e_max": truth.e_max,
        "e_min_azimuth": truth.e_min_azimuth,
        "a": truth.a,
        "b": truth.b,
        "seismic_moment_rate_nm_yr": released,
        "p_azimuth": mt.azimuth_plunge(mt.principal_axes(mt.from_plane(*truth.plane))[1][0])[0],
        "strain_ratio": as_strain * strain.principal(mt.horizontal(mean))[0] / truth.e_min,
        "moment_ratio": as_strain / strain.largest_rate(truth.tensor),
    }
    return [{"quantity": name, "value": float(f"{value:.4g}")} for name, value in values.items()]

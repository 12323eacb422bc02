"""A million synthetic readings to magnitudes, to a network calibration and to a ΔM field.

With PANNON_GEO_DATA, also the held-out errors of ΔM corrections and of macroseismic magnitudes.
"""

import json
import os
import sys
import time
import warnings
from pathlib import Path

from measure import against, machine, python

READINGS, EVENTS, STATIONS = 1_000_000, 100_000, 500


def job(name: str) -> None:
    import numpy as np

    import pannon_geo as pg
    from pannon_geo.models.layers import point_layer

    rng = np.random.default_rng(0)
    event, station = (
        np.sort(rng.integers(EVENTS, size=READINGS)),
        rng.integers(STATIONS, size=READINGS),
    )
    size, km = rng.uniform(1, 4, EVENTS)[event], 10 ** rng.uniform(1, 2.7, READINGS)
    lg_a = size - (1.11 * np.log10(km) + 0.00189 * km - 2.09) + rng.normal(0, 0.2, READINGS)
    columns = {
        "event_id": event.astype(str),
        "station": np.char.add("S", station.astype(str)),
        "amplitude_nm": 10**lg_a,
        "period_s": 0.3,
        "distance_deg": km / 111.195,
        "depth_km": 0.0,
        "reference_magnitude": size,
    }
    readings = point_layer(columns, *rng.normal([19, 47], [2, 1], (EVENTS, 2))[event].T)
    magnitude, scale = pg.magnitude, pg.read_scale("ML")
    start = time.process_time()
    if name == "magnitudes":
        magnitude.network_magnitudes(readings, scale)
    elif name == "field":
        magnitude.residual_field(magnitude.residuals(readings, scale))
    else:
        magnitude.calibrate_network(readings, curve=name)
    print(json.dumps(time.process_time() - start))


def held_out(data: Path) -> None:
    import pannon_geo as pg
    from pannon_geo.magnitude.macroseismic_calibration import agreement

    warnings.simplefilter("ignore", pg.PannonGeoWarning)
    for name, scale in (
        ("yellowstone/amplitudes.csv", None),
        ("norway_ml.nordic", None),
        ("isc_tunisia_1961-2018.isf", pg.read_scale("mb")),
    ):
        found = pg.run_residuals(pg.read_readings(data / "bulletins" / name), scale=scale).analysis
        print(
            f"{name}: held-out RMS {found.held_out_rms_before:.3f} uncorrected, "
            f"{found.held_out_rms_constant:.3f} by a constant, "
            f"{found.held_out_rms_after:.3f} by the field"
        )
    table = pg.magnitude.macroseismic_magnitudes(
        pg.read_intensities(data / "intensity/france/observations.txt"),
        pg.read_epicentres(data / "intensity/france/events.txt"),
    )
    print("France, by Y_to_MLH:", vars(agreement(table)))
    print("France, calibrated:", vars(pg.magnitude.calibrate_macroseismic(table).held_out))


if len(sys.argv) > 1:
    job(sys.argv[1])
else:
    print(
        f"{machine()}; {READINGS:,} readings of {EVENTS:,} events at {STATIONS} stations, in memory"
    )
    against("event magnitudes", json.loads(python(__file__, "magnitudes").output), 1, "s")
    for curve in ("parametric", "piecewise"):
        run = python(__file__, curve)
        against(f"{curve} calibration", json.loads(run.output), 30, "s")
        against(f"{curve} calibration", run.megabytes, 2000, "MB")
    run = python(__file__, "field")
    print(f"ΔM field: {json.loads(run.output):.0f} CPU s, {run.megabytes:.0f} MB")
    if folder := os.environ.get("PANNON_GEO_DATA"):
        held_out(Path(folder))

"""A million synthetic readings to magnitudes, and to a network calibration."""

import json
import sys
import time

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
    readings = point_layer(columns, np.full(READINGS, 19.0), np.full(READINGS, 47.0))
    magnitude, scale = pg.magnitude, pg.read_scale("ML")
    start = time.perf_counter()
    if name == "magnitudes":
        magnitude.network_magnitudes(readings, scale)
    else:
        magnitude.calibrate_network(readings, curve=name)
    print(json.dumps(time.perf_counter() - start))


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

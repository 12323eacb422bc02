import builders as make
import numpy as np

import pannon_geo as pg
from pannon_geo.report.chapters.magnitude import Residuals
from pannon_geo.report.chapters.magnitude_findings import advice, findings


def results(north, south, count=200):
    """Readings of the Budapest scale that are so much too large on each side of 38°N."""
    rng = np.random.default_rng(0)
    lon, lat = make.scatter(count, rng, (142, 38), 600)
    delta = np.where(lat > 38, north, south) + rng.normal(0, 0.15, count)
    distance = np.where(np.arange(count) == 0, 5.0, 80.0)
    amplitude = 1e3 * 10 ** (7 + delta - 1.37 * np.log10(distance) - 2.67)
    readings = make.readings(amplitude, distance, lon=lon, lat=lat, reference_magnitude=7.0)
    return pg.run_residuals(readings, scale=pg.read_scale("Budapest"))


def test_a_pattern_is_told_with_its_sizes_its_gain_and_its_use():
    found = results(0.35, -0.35)
    where, gain, _ = findings(found)
    assert where.startswith("Magnitudes read high by 0.3") and "low by 0.3" in where
    assert "lowers the RMS error on held-out events" in gain
    assert "--scale Budapest --region-correction residual_field.nc" in " ".join(advice(found))


def test_an_offset_is_not_told_as_a_pattern():
    found = results(0.3, 0.3)
    assert findings(found)[0].endswith("No place stands out from that.")
    assert next(advice(found)).startswith("Subtract 0.3")


def test_few_events_name_no_regions_and_unused_lines_go_to_a_file(tmp_path):
    found = results(0, 0, count=3)
    assert "region" not in findings(found)[0]
    Residuals(found).write_files(tmp_path)
    assert "the distance is outside" in (tmp_path / "residuals_not_used.csv").read_text("utf-8")

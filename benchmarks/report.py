"""The built-in real study, from start-up to the last file. Needs PANNON_GEO_DATA or the cache."""

import statistics
import tempfile

from measure import against, machine, python

RUNS = 3

with tempfile.TemporaryDirectory() as folder:
    reports = [
        python("-m", "pannon_geo", "report", "pannonian", "--out", folder) for _ in range(RUNS)
    ]
helps = [python("-m", "pannon_geo", "--help") for _ in range(RUNS)]
print(f"{machine()}; median time and peak memory of {RUNS} runs")
against("report pannonian", statistics.median(run.seconds for run in reports), 30, "s")
against("report pannonian", max(run.megabytes for run in reports), 1000, "MB")
against("--help", statistics.median(run.seconds for run in helps), 0.3, "s")

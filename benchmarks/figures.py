"""CPU time of a zone's charts as PNG, PDF and SVG, beside Matplotlib's own layout and saving."""

import statistics
import tempfile
import time
from functools import partial
from pathlib import Path

import matplotlib.pyplot as plt
from measure import machine

import pannon_geo as pg
from pannon_geo.maps.base import sheet, style

RUNS = 5


def by_matplotlib(rows, paths):
    figure, axes = plt.subplots(
        2, 2, figsize=(style.WIDTH_INCHES, 4.8), dpi=style.DPI, layout="constrained"
    )
    for chart, ax in zip((chart for row in rows for chart in row), axes.flat, strict=True):
        chart(ax=ax)
    for path in paths:
        figure.savefig(path)
        figure.set_layout_engine(None)
    plt.close(figure)


def by_sheet(rows, paths):
    sheet.save(partial(sheet.panels, [(row, 2.4) for row in rows]), paths)


plt.switch_backend("agg")
with tempfile.TemporaryDirectory() as folder:
    results = pg.run_demo(Path(folder, "demo"))
    seismic, ratio = results.seismic["CP"], results.ratios["CP"]
    rows = [
        [partial(pg.maps.recurrence, seismic), partial(pg.maps.ratio_distribution, ratio)],
        [partial(pg.maps.completeness, seismic), partial(pg.maps.tornado, ratio)],
    ]
    paths = [Path(folder, f"charts.{kind}") for kind in ("png", "pdf", "svg")]
    seconds = {by_matplotlib: [], by_sheet: []}
    for _ in range(RUNS):
        for way, times in seconds.items():
            start = time.process_time()
            way(rows, paths)
            times.append(time.process_time() - start)
peer, own = map(statistics.median, seconds.values())
print(f"{machine()}; median CPU time of {RUNS} runs")
print(f"four charts in three formats: {own:.2f} s, {own / peer:.0%} of Matplotlib's {peer:.2f} s")

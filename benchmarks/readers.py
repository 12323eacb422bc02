"""Our readers beside ObsPy's, the cost of ten times a usual file, and a million rows.

Needs the real data under $PANNON_GEO_DATA; `readers.py million` runs only the part that does not.
Times are CPU seconds, without imports.
"""

import json
import os
import re
import resource
import sys
import tempfile
import time
import warnings
from pathlib import Path

from measure import against, machine, python

FASTER = 10
# "About ten times" leaves half as much again for noise and for sorting.
GROWTH = 15
MILLION_SECONDS, MILLION_MEGABYTES = 5, 600


def job(reader: str, path: str, warm_up: str) -> None:
    warnings.simplefilter("ignore")
    if reader == "obspy":
        from obspy import read_events as read
    elif reader == "pandas":
        read = unchecked
    else:
        from pannon_geo import read_layer as read
    read(warm_up)
    before, start = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.process_time()
    count = len(read(path))
    seconds = time.process_time() - start
    grown = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before
    print(json.dumps([count, seconds, grown / (1e6 if sys.platform == "darwin" else 1e3)]))


def prepare(data: Path, folder: Path) -> None:
    """Each format as a usual file, as ten of them joined, and as a scrap to warm up on."""
    import obspy

    import pannon_geo as pg

    warnings.simplefilter("ignore")
    ndk = data / "formats/gcmt_2005-2006.ndk"
    obspy.read_events(ndk).write(folder / "quakeml", "QUAKEML")
    sources = {
        "ndk": (ndk, r"\A", r"^ ?PDE", r"\Z"),
        "quakeml": (folder / "quakeml", "<event ", "<event ", "</eventParameters>"),
        "isf": (data / "bulletins/isc_tunisia_1961-2018.isf", r"^Event ", r"^Event ", "^STOP"),
        "csv": (data / "catalogues/eshm20_derived_europe_1700_2014.csv", r"(?<=\n)", "^", r"\Z"),
        "psvelo": (data / "gnss/gsrm21_GPS_EU.gmt", r"\A", "^", r"\Z"),
    }
    for name, (path, first, each, last) in sources.items():
        text = path.read_text(encoding="utf-8")
        start, end = (re.search(mark, text, re.MULTILINE).start() for mark in (first, last))
        few = re.compile(each, re.MULTILINE).search(text, start + 3000).start()
        for size, body in {
            "0": text[start:few],
            "1": text[start:end],
            "10": text[start:end] * 10,
        }.items():
            (folder / f"{size}.{name}").write_text(text[:start] + body + text[end:], "utf-8")
    catalogue = pg.read_layer(folder / "10.csv")
    for size, rows in {"0": 10, "1": len(catalogue) // 10, "10": len(catalogue)}.items():
        pg.write_layer(catalogue[:rows], folder / f"{size}.xlsx")


def cost(reader: str, folder: Path, name: str, size: int) -> tuple[int, float, float, float]:
    """Rows, CPU seconds, the memory that reading added, and the process's peak."""
    run = python(__file__, reader, folder / f"{size}.{name}", folder / f"0.{name}")
    return *json.loads(run.output), run.megabytes


def write_million(path: Path) -> None:
    """A synthetic catalogue in the columns that web services give, with a few faulty rows."""
    import numpy as np
    import pandas as pd

    rng, rows = np.random.default_rng(1), 10**6
    time = np.sort(rng.integers(0, 17 * 10**11, rows)).astype("datetime64[ms]")
    frame = pd.DataFrame(
        {
            "id": np.strings.add("ev", np.arange(rows).astype(str)),
            "time": np.datetime_as_string(time, timezone="UTC"),
            "latitude": rng.uniform(35, 55, rows).round(4),
            "longitude": rng.uniform(0, 30, rows).round(4),
            "depth": rng.uniform(0, 40, rows).round(1),
            "mag": (1 + rng.exponential(0.43, rows)).round(1),
            "magType": "ML",
            "type": "earthquake",
        }
    )
    frame.loc[::100_000, "latitude"], frame.loc[1::1000, "depth"] = np.nan, np.nan
    frame.to_csv(path, index=False)
    frame[:100].to_csv(path.with_name("0.csv"), index=False)


def million() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        python(__file__, "write", Path(scratch, "1.csv"))
        rows, seconds, _, peak = cost("ours", Path(scratch), "csv", 1)
        _, plain_seconds, _, plain_peak = cost("pandas", Path(scratch), "csv", 1)
    print(f"\na million rows of CSV, {rows:,} of them kept")
    print(f"pandas and GeoPandas, with no check: {plain_seconds:.2f} s, peak {plain_peak:.0f} MB")
    against("time", seconds, MILLION_SECONDS, "s")
    against("peak memory, with imports", peak, MILLION_MEGABYTES, "MB")


def unchecked(path: str) -> object:
    import geopandas as gpd
    import pandas as pd

    frame = pd.read_csv(path, parse_dates=["time"])
    return gpd.GeoDataFrame(frame, geometry=gpd.points_from_xy(frame.longitude, frame.latitude))


def main() -> None:
    print(machine())
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        python(__file__, "prepare", os.environ["PANNON_GEO_DATA"], folder)
        for name in ("ndk", "quakeml", "isf", "csv", "psvelo", "xlsx"):
            rows, seconds, added, peak = cost("ours", folder, name, 1)
            print(
                f"\n{name}: {rows:,} rows in {seconds:.2f} s, +{added:.0f} MB, peak {peak:.0f} MB"
            )
            if name in ("ndk", "quakeml", "isf"):
                theirs = cost("obspy", folder, name, 1)
                print(
                    "ObsPy: {:,} events in {:.2f} s, +{:.0f} MB, peak {:.0f} MB".format(*theirs),
                    f"({theirs[1] / seconds:.0f} times as long)",
                )
                against("a tenth of ObsPy's time", seconds, theirs[1] / FASTER, "s")
            _, more_seconds, more_added, more_peak = cost("ours", folder, name, 10)
            print(f"ten times: {more_seconds:.2f} s, +{more_added:.0f} MB, peak {more_peak:.0f} MB")
            against("growth of time", more_seconds / seconds, GROWTH, "times")
            against("growth of added memory", more_added / added, GROWTH, "times")


if len(sys.argv) == 1:
    main()
    million()
elif sys.argv[1] == "million":
    million()
elif sys.argv[1] == "write":
    write_million(Path(sys.argv[2]))
elif sys.argv[1] == "prepare":
    prepare(*map(Path, sys.argv[2:]))
else:
    job(*sys.argv[1:])

"""Forecasts of Italy and Europe, scored with pyCSEP on years that they have not seen, and timed.

    python benchmarks/forecasts.py [italy] [europe]

It needs pyCSEP, and the folder of real data in PANNON_GEO_DATA. The test years, from 2010 in Italy
and from 2015 in Europe, must never guide a choice in the method.
"""

import os
import resource
import sys
import tempfile
import time
import warnings
from collections import Counter
from pathlib import Path

import csep
import numpy as np
import pandas as pd
import shapely
import tomli_w
from csep.core import poisson_evaluations
from csep.core.catalogs import CSEPCatalog
from csep.core.forecasts import GriddedForecast
from measure import against, machine

import pannon_geo as pg
from pannon_geo.geometry.polygons import area_km2

DATA = Path(os.environ.get("PANNON_GEO_DATA") or sys.exit("set PANNON_GEO_DATA"))
MAGNITUDE, DEPTH_KM = 4.95, 30
CPTI = "catalogues/cpti15_1005_2014_renamed.csv"
EMEC = "catalogues/emec2021_extract_2014_2021.csv"
ESHM20 = "zones/eshm20_area_sources.xml"
STUDIES = {
    "italy": (2010, CPTI, "zones/zs9.geojson"),
    "europe": (2015, "catalogues/eshm20_derived_europe_1700_2014.csv", ESHM20),
}
# The steps before this one are those of any study: reading, the zones' laws and their loading.
FIRST_OWN_STEP = "Finding the loading of the cells"


def forecast(name, folder):
    """The forecast with every default, pyCSEP's reading of its file, and CPU seconds by part."""
    until, catalogue, zones = STUDIES[name]
    files = {"velocities": "gnss/ficoro_combined_eura.csv", "catalogue": catalogue, "zones": zones}
    study, out = folder / "study.toml", folder / "rates.dat"
    study.write_text(tomli_w.dumps({"inputs": {k: str(DATA / v) for k, v in files.items()}}))
    seconds, now = Counter(), {"part": "study", "since": time.process_time()}

    def progress(step, *_):
        seconds[now["part"]] += time.process_time() - now["since"]
        now.update(since=time.process_time(), part="own" if step == FIRST_OWN_STEP else now["part"])

    cells = DATA / f"forecasts/csep_{name}_cells.txt"
    result = pg.run_forecast(
        study,
        [out, folder / "rates.nc", folder / "rates.tif", folder / "map.png"],
        until=until,
        min_magnitude=MAGNITUDE,
        cells=cells,
        progress=progress,
    )
    progress("")
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
    print(f"\n{name.title()}: neighbour {result.neighbours}, weight {result.geodetic_weight:g}")
    print(result.finding)
    print(
        f"{result.n_cells:,} cells: {seconds['study']:.0f} CPU s for the study's fits and "
        f"{seconds['own']:.0f} s beyond; peak {megabytes:,.0f} MB; "
        f"the .dat file has {out.stat().st_size / 1e6:.0f} MB"
    )
    return result, csep.load_gridded_forecast(str(out)), seconds["own"]


def ours(result, loaded):
    has_loading = np.isfinite(result.loading_rate)
    scale = result.seismicity_rate[has_loading].sum() / result.loading_rate[has_loading].sum()
    return {
        "default": loaded.spatial_counts(),
        "seismicity alone": result.seismicity_rate,
        "loading alone": np.where(has_loading, scale * result.loading_rate, result.seismicity_rate),
    }


def werner(cells):
    table = pd.read_csv(DATA / "forecasts/werner2010_italy_m1_cells.csv")
    at = cells.holding(table["lon"].to_numpy(), table["lat"].to_numpy())
    return np.bincount(at, table["rate_5yr"] / 5, len(cells))


def eshm20(cells):
    """Each area's truncated law, spread evenly. Cells outside them all get the least density."""
    density = np.zeros(len(cells))
    for area in pg.read_zones(DATA / ESHM20).itertuples():
        above = 10 ** (area.a_value - area.b_value * np.array([MAGNITUDE, float(area.mmax)]))
        km2 = area_km2(area.geometry)
        density += shapely.contains_xy(area.geometry, cells.lon, cells.lat) * -np.diff(above) / km2
    return np.maximum(density, density[density > 0].min()) * cells.area_km2


def observed(region, *parts):
    """The shallow events in the cells, aftershocks too. `parts` are a file and its years."""
    rows = []
    for name, start, end in parts:
        events = pg.read_epicentres(DATA / name)
        events = events[events["decimal_year"].between(start, end, inclusive="left")]
        events = events[(events["magnitude"] >= MAGNITUDE) & ~(events["depth_km"] > DEPTH_KM)]
        rows += [
            (str(each.Index), 0, each.geometry.y, each.geometry.x, 10.0, each.magnitude)
            for each in events.itertuples()
        ]
    return CSEPCatalog(data=rows, region=region).filter_spatial(region)


def score(title, annual, peer, result, loaded, *parts):
    """Each map's count, and its spatial gain per event once it is scaled to the observed count."""
    years = sum(end - start for _, start, end in parts)
    region = loaded.region

    def gridded(rates, total):
        data = (rates * total / rates.sum())[:, None]
        return GriddedForecast(data=data, region=region, magnitudes=np.array([MAGNITUDE]))

    gridded(result.cells.area_km2, 1)  # This gives the region its one magnitude bin.
    events = observed(region, *parts)
    count = events.event_count
    print(f"\n{title}: {count} events of M {MAGNITUDE} and up. Gains in nats per event, 95% range.")
    print(f"{'':18}{'expected':>9}{'N-test p':>10}{'over even':>11}   over {peer}")
    for name, rates in annual.items():
        number = poisson_evaluations.number_test(gridded(rates, years * rates.sum()), events)
        even, other = (
            poisson_evaluations.paired_t_test(gridded(rates, count), gridded(each, count), events)
            for each in (result.cells.area_km2, annual[peer])
        )
        low, high = other.test_distribution
        gain = f"{other.observed_statistic:+.2f} ({low:+.2f} to {high:+.2f})" * (name != peer)
        print(
            f"{name:18}{years * rates.sum():9.1f}{min(2 * min(number.quantile), 1):10.3f}"
            f"{even.observed_statistic:11.2f}   {gain}"
        )


def main():
    warnings.simplefilter("ignore")
    print(machine())
    for name in sys.argv[1:] or STUDIES:
        with tempfile.TemporaryDirectory() as folder:
            result, loaded, seconds = forecast(name, Path(folder))
        maps, early, late = ours(result, loaded), (CPTI, 2010, 2015), (EMEC, 2015, 2022)
        if name == "italy":
            maps["Werner et al."] = werner(result.cells)
            score("2010 to 2014", maps, "Werner et al.", result, loaded, early)
            score("2010 to 2021", maps, "Werner et al.", result, loaded, early, late)
        else:
            against("Beyond the study", seconds, 60, "CPU s")
            maps["ESHM20 areas"] = eshm20(result.cells)
            score("2015 to 2021", maps, "ESHM20 areas", result, loaded, late)


if __name__ == "__main__":
    main()

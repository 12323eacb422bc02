"""What a layer of faults says of their slip, size and moment rate, in columns of our own."""

import re
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd

from pannon_geo.core.units import Floats
from pannon_geo.geometry.shares import strike_length_km
from pannon_geo.io.hazard.attributes import column, header
from pannon_geo.io.hazard.source_model import read_source_model
from pannon_geo.models import layers

_NET = (
    "netsliprate netslipr sliprate sramean srmean sravg sr",
    "srmin slipratemin minsliprate slipmin",
    "srmax slipratemax maxsliprate slipmax",
)
_DIP = ("averagedip averagedi dipavg dip", "dipmin mindip", "dipmax maxdip")
# A fault without a dip: typical of its kind (Anderson 1905), or any of them.
_DIPS = {
    "reverse|thrust": (30, 20, 45),
    "normal": (60, 45, 70),
    "dextral|sinistral|strike": (90, 75, 90),
}
_ANY_DIP = (60, 30, 90)
# Plates move no faster, so a larger figure is a code for "unknown", or in another unit.
_FASTEST_MM_YR = 250.0
_PER_MM = {"cm": 10.0, "m": 1000.0}
RANGE = ("", "_min", "_max")


def fault_rates(faults: gpd.GeoDataFrame, *, layer: str | None = None) -> gpd.GeoDataFrame | None:
    """Gather what the moment rate of each fault follows from.

    What the layer does not say is NaN, except the dip.

    Parameters
    ----------
    faults : geopandas.GeoDataFrame
        From `read_faults`: EFSM20, the GEM database, NRML, or a layer with a `slip_rate` in mm/yr.
    layer : str, default None
        As for `read_layer`, if an NRML file was read from an archive.

    Returns
    -------
    geopandas.GeoDataFrame or None
        The faults for `deformation.fault_ratios`, or None if none has a rate.

        - `source_id`, `reason`: its name, and why it has no rate
        - `slip_mm_yr`, `dip`, `width_km`: each also with `_min` and `_max`; not for NRML
        - `length_km`, `rigidity_gpa`: not for NRML
        - `moment_rate_nm_yr`: with `_min` and `_max`; only for NRML
    """
    read = faults.attrs.get("provenance", {})
    if read.get("format") == "NRML":
        rated = _of_sources(Path(read["file"]), layer)
        if rated is None or len(faults) == read["rows"]:
            return rated
        # The user has chosen some of the file's faults.
        return rated[rated["source_id"].isin(faults["source_id"].astype(str))].reset_index(
            drop=True
        )
    dip, has_dip = _dips(faults)
    slip = _slip(faults, dip[0])
    if np.isnan(slip).all():
        return None
    top = np.nan_to_num(_ranged(faults, "upperseisdepth uppersei mindepth top usd upperdepth")[0])
    height = _ranged(faults, "lowerseisdepth lowersei maxdepth bottom lsd lowerdepth") - top
    height = np.where((height > 0) & (height < 300), height, np.nan)
    width = _ranged(faults, "widthavg width", "widthmin", "widthmax")
    width = np.where(width[0] < 500, width, height / np.sin(np.radians(dip[[0, 2, 1]])))
    measured, stated = np.array([*map(strike_length_km, faults.geometry)]), column(faults, "length")
    rigidity = column(faults, "mu rigidity")
    table = {
        "source_id": [name or f"row {n}" for n, name in enumerate(faults["name"], start=1)],
        # A stated length may be in metres, or be that of the fault before the layer was clipped.
        "length_km": np.where(
            (stated > 0.4 * measured) & (stated < 1.25 * measured), stated, measured
        ),
        "rigidity_gpa": np.where((rigidity > 1) & (rigidity < 300), rigidity, np.nan),
        "has_dip": has_dip,
        "is_crustal": ~_says(faults, "subduction"),
        "reason": np.where(np.isnan(slip[0]), "it has no usable slip rate", ""),
    }
    ranged = {"slip_mm_yr": slip, "dip": dip, "width_km": width, "moment_rate_nm_yr": slip * np.nan}
    table |= {name + end: each[n] for name, each in ranged.items() for n, end in enumerate(RANGE)}
    table["synthetic"] = layers.is_synthetic(faults)
    return gpd.GeoDataFrame(table, geometry=faults.geometry.to_numpy(), crs=layers.CRS)


def _of_sources(path: Path, layer: str | None) -> gpd.GeoDataFrame | None:
    sources = read_source_model(path, layer=layer).sources
    faults = sources[sources["kind"].str.endswith("Fault")].reset_index(drop=True)
    if (rate := faults["moment_rate_nm_yr"]).isna().all():
        return None
    kept = ["source_id", "is_crustal", "reason", "mmin", "geometry"]
    return faults[kept].assign(**{f"moment_rate_nm_yr{end}": rate for end in RANGE})


def _says(faults: gpd.GeoDataFrame, words: str) -> np.ndarray:
    name = header(faults, "sliptype faulttype kinematics")
    kinds = faults[name].fillna("").astype(str) if name else pd.Series([""] * len(faults))
    return kinds.str.contains(words, case=False).to_numpy()


def _dips(faults: gpd.GeoDataFrame) -> tuple[Floats, np.ndarray]:
    typical = np.tile(np.array(_ANY_DIP, dtype=float)[:, None], len(faults))
    for words, dips in reversed(_DIPS.items()):
        typical[:, _says(faults, words)] = np.array(dips)[:, None]
    dip = _ranged(faults, *_DIP)
    is_stated = (dip[0] > 0) & (dip[0] <= 90)
    return np.where(is_stated, dip.clip(np.minimum(dip[0], 5), 90), typical), is_stated


def _slip(faults: gpd.GeoDataFrame, dip: Floats) -> Floats:
    """The net slip rate; or else what its components along the strike and the dip add up to."""
    sine, cosine = np.sin(np.radians(dip)), np.cos(np.radians(np.where(dip > 80, np.nan, dip)))
    down = _speeds(faults, "dipsliprate dipslipr")
    down = np.where(np.isnan(down), _speeds(faults, "vertsliprate vertslip") / sine, down)
    down = np.where(np.isnan(down), _speeds(faults, "shorteningrate shortening") / cosine, down)
    along, net = _speeds(faults, "strikesliprate strikesli"), _speeds(faults, *_NET)
    summed = np.hypot(np.nan_to_num(along), np.nan_to_num(down))
    return np.where(np.isnan(net) & ~(np.isnan(along) & np.isnan(down)), summed, net)


def _speeds(faults: gpd.GeoDataFrame, *spellings: str) -> Floats:
    """In mm/yr. Some files give the sense of slip as a sign."""
    name = next(filter(None, (header(faults, each) for each in spellings)), "")
    unit = re.search(r"(?<![a-z])(c?m)[_/ ]?(yr|y|a)\b", name.lower())
    best, low, high = _ranged(faults, *spellings) * (_PER_MM[unit[1]] if unit else 1.0)
    least = np.where(low * high < 0, 0, np.minimum(abs(low), abs(high)))
    speeds = np.array([abs(best), least, np.maximum(abs(low), abs(high))])
    return np.where((speeds[2] <= _FASTEST_MM_YR) & (best != -99), speeds, np.nan)


def _ranged(faults: gpd.GeoDataFrame, best: str, low: str = "", high: str = "") -> Floats:
    """Rows of the preferred, the least and the largest value: from three columns, or one of GEM's.

    A preferred value that is missing, or was rounded out of its own range, is the range's middle.
    """
    values = np.array([column(faults, each) for each in (best, low, high)])
    if name := header(faults, best):
        parts = faults[name].astype(str).str.extract(r"^\s*\(([^,]*),([^,]*),([^,]*)\)\s*$")
        listed = parts.apply(lambda each: pd.to_numeric(each.str.strip(), errors="coerce"))
        values = np.where(np.isnan(values), listed.to_numpy(float, na_value=np.nan).T, values)
    ends = np.where(np.isnan(values[1:]), values[0], values[1:])
    # One end of a range alone gives no value.
    least, most = np.minimum(*ends), np.maximum(*ends)
    is_within = (values[0] >= least) & (values[0] <= most)
    return np.array([np.where(is_within, values[0], (least + most) / 2), least, most])

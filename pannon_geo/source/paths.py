"""The ways from the source to the stations, and when the waves arrive."""

import geopandas as gpd
import numpy as np

from pannon_geo.core.errors import InputError
from pannon_geo.core.units import Floats
from pannon_geo.models import layers
from pannon_geo.models.velocity_model import Phase, VelocityModel, hungarian_model
from pannon_geo.models.waveforms import Waveforms, geodesics

# A pick that needs a mean speed outside these, in km/s, belongs to something else.
_SPEEDS = {"p_s": (1.5, 12.0), "s_s": (0.7, 7.0)}
_SLACK_S = 1.0
# The Pannonian basin, whose thin crust the built-in model describes, lies within this circle.
_HUNGARY, _BASIN_KM = (19.4, 47.2), 350.0
WAVES: tuple[Phase, Phase] = ("P", "S")


def station_paths(waveforms: Waveforms, model: VelocityModel, notes: list[str]) -> gpd.GeoDataFrame:
    """The stations by name, nearest first, with their distances and a P and an S time each.

    One pick gives the other by the model's Vp/Vs. With neither, both are its first arrivals.
    """
    if not isinstance(waveforms, Waveforms):
        raise InputError(
            f"expected Waveforms, not {type(waveforms).__name__}; use pannon_geo.read_waveforms"
        )
    origin, paths = waveforms.origin, waveforms.stations.set_index("station")
    away_km = geodesics(_HUNGARY, origin.lon, origin.lat)[0][0]
    if away_km > _BASIN_KM and model == hungarian_model():
        notes.append(
            f"the Hungarian velocity model is used {round(away_km, -1):,.0f} km from the middle of "
            "Hungary; give the region's own with --model"
        )
    distance, azimuth, outward = geodesics((origin.lon, origin.lat), *layers.positions(paths))
    height_km = paths["elevation_m"].fillna(0).to_numpy(float) / 1000
    length = np.maximum(np.hypot(distance, origin.depth_km + height_km), 0.1)
    paths = paths.assign(
        distance_km=distance, azimuth_deg=azimuth, outward_deg=outward, hypocentral_km=length
    )
    for column, (slowest, fastest) in _SPEEDS.items():
        earliest = np.maximum(length / fastest - _SLACK_S, 0)
        wrong = (paths[column] <= earliest) | (paths[column] > length / slowest + _SLACK_S)
        if column == "s_s":
            wrong |= paths["s_s"] <= paths["p_s"]
        if wrong.any():
            names = ", ".join(paths.index[wrong])
            notes.append(f"the {column[0].upper()} pick does not fit the origin at {names}")
        paths[column] = paths[column].mask(wrong)
        paths[f"{column[0]}_picked"] = paths[column].notna()
    layer = model.layer_at(origin.depth_km)
    ratio = model.vp_km_s[layer] / model.vs_km_s[layer]
    paths["p_s"] = paths["p_s"].fillna(paths["s_s"] / ratio)
    paths["s_s"] = paths["s_s"].fillna(paths["p_s"] * ratio)
    if (unpicked := paths["p_s"].isna().to_numpy()).any():
        for wave in WAVES:
            times, _ = rays(model, wave, distance, origin.depth_km, height_km)
            paths.loc[unpicked, f"{wave.lower()}_s"] = times[unpicked]
    return paths.sort_values("distance_km", kind="stable")


def rays(
    model: VelocityModel,
    wave: Phase,
    distance_km: Floats,
    depth_km: float,
    elevation_km: Floats | float = 0.0,
) -> tuple[Floats, Floats]:
    """Travel times and take-off angles."""
    # Numba takes most of a second to load, which an event with picks need not wait for.
    from pannon_geo.models.travel_times import first_arrivals

    found = first_arrivals(model, wave, distance_km, depth_km, elevation_km)
    return found.time_s, found.takeoff_deg


def quiet_until(paths: gpd.GeoDataFrame) -> Floats:
    """The time up to which each station surely records only noise."""
    return np.where(paths["p_picked"], 0.97, 0.85) * paths["p_s"].to_numpy() - 0.2

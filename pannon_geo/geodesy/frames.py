"""Reference frames: velocities against a plate or against chosen stations."""

from collections.abc import Iterable
from typing import Literal

import geopandas as gpd
import numpy as np

from pannon_geo.core.errors import InputError, InsufficientDataError, suggest
from pannon_geo.core.renamed import keeps_old_keywords
from pannon_geo.core.resources import data_table
from pannon_geo.core.settings import check_choice
from pannon_geo.core.units import EARTH_RADIUS_KM, NANO_PER_MM_PER_KM, Floats
from pannon_geo.geodesy.robust import robust_fit
from pannon_geo.geodesy.stations import SIGMA_FLOOR_MM_YR, Stations
from pannon_geo.geometry import sphere
from pannon_geo.models import layers

PlateModel = Literal["ITRF2014", "ITRF2020"]

_NANORADIANS_PER_MILLIARCSECOND = 1e9 * np.radians(1 / 3.6e6)
# Over a shorter baseline, 0.1 mm/yr of noise would turn the frame by more than 5 nrad/yr.
_LEAST_BASELINE_KM = 20.0


def rotation_design(lon: Floats, lat: Floats) -> Floats:
    """East and north mm/yr per nanoradian/yr about the geocentric axes, shape (n, 2, 3)."""
    east, north = np.moveaxis(sphere.east_north(lon, lat), -2, 0)
    return np.stack([north, -east], axis=-2) * EARTH_RADIUS_KM / NANO_PER_MM_PER_KM


@keeps_old_keywords
def to_plate_frame(
    velocities: gpd.GeoDataFrame, plate: str, *, plate_model: PlateModel = "ITRF2014"
) -> gpd.GeoDataFrame:
    """ITRF velocities with the rotation of a plate, such as `eurasia`, taken out.

    The poles are those of Altamimi et al. (2017, 2023), without their origin rate bias. They
    are applied on the sphere, like every rotation here, so that no strain changes. The velocities
    must be in an ITRF frame to begin with.
    """
    layers.require(velocities, "velocities")
    check_choice("plate model", plate_model, PlateModel)
    poles = data_table("plates.toml")[plate_model]
    key = plate.lower().replace(" ", "_")
    if key not in poles:
        raise InputError(f"{plate_model} has no plate {plate!r}; {suggest(key, poles)}")
    rotation = np.array(poles[key]) * _NANORADIANS_PER_MILLIARCSECOND
    return _minus(velocities, rotation, f"{key.replace('_', ' ').title()} ({plate_model})")


def to_station_frame(
    velocities: gpd.GeoDataFrame, stations: Iterable[str] | gpd.GeoDataFrame | None = None
) -> gpd.GeoDataFrame:
    """Velocities with the rigid rotation of some stations taken out.

    `stations` are names, or rows of the layer; by default all of it.
    One station, or a tight cluster, fixes no spin. It is then held still by the smallest
    rotation that does so.
    """
    layers.require(velocities, "velocities")
    chosen, label = velocities, "the mean of all stations"
    if isinstance(stations, gpd.GeoDataFrame):
        chosen, label = stations, f"{len(stations)} chosen stations"
    elif stations is not None:
        wanted = [stations] if isinstance(stations, str) else list(stations)
        # GLOBK appends _GPS and the like to the codes that people know.
        names, codes = (
            velocities["station"],
            velocities["station"].str.replace(r"_.PS$", "", regex=True),
        )
        if unknown := [name for name in wanted if name not in {*names, *codes}]:
            raise InputError(f"no station is called {unknown[0]!r}; {suggest(unknown[0], codes)}")
        chosen = velocities[names.isin(wanted) | codes.isin(wanted)]
        label = ", ".join(wanted) if len(wanted) <= 4 else f"{len(wanted)} chosen stations"
    if chosen.empty:
        raise InsufficientDataError("a frame needs at least one station")
    fixed = Stations.of(chosen, SIGMA_FLOOR_MM_YR)
    points = sphere.unit_vectors(fixed.lon, fixed.lat)
    is_spread = sphere.distance_km(points, points[0]).max() > _LEAST_BASELINE_KM
    axes = np.eye(3) if is_spread else sphere.east_north(fixed.lon[0], fixed.lat[0]).T
    rotation = axes @ robust_fit(fixed, rotation_design(fixed.lon, fixed.lat) @ axes).parameters
    return _minus(velocities, rotation, label)


def _minus(velocities: gpd.GeoDataFrame, rotation: Floats, frame: str) -> gpd.GeoDataFrame:
    motion = rotation_design(*layers.positions(velocities)) @ rotation
    return velocities.assign(
        ve=velocities["ve"] - motion[:, 0], vn=velocities["vn"] - motion[:, 1], frame=frame
    )

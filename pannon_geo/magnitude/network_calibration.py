"""A whole network's distance curve, station terms and event magnitudes, by sparse least squares."""

from dataclasses import dataclass
from math import nan
from typing import Any, Literal

import geopandas as gpd
import numpy as np
import pandas as pd
from scipy import linalg, sparse
from scipy.sparse.csgraph import connected_components

from pannon_geo.core.display import Result
from pannon_geo.core.errors import InputError, InsufficientDataError
from pannon_geo.core.resources import data_table
from pannon_geo.core.results import bulk
from pannon_geo.core.settings import check_choice
from pannon_geo.core.units import KM_PER_DEGREE, Floats, Integers, Mask
from pannon_geo.magnitude import readings as choose
from pannon_geo.models import layers
from pannon_geo.models.provenance import LeftOut
from pannon_geo.models.scales import NM_PER_UNIT, AmplitudeType, Distance, Scale

Curve = Literal["parametric", "piecewise"]

MAX_STATIONS = 6000
LOCAL_UP_TO_DEG = 10.0
_NODES = 25
# Each bend of a piecewise curve weighs as much as one reading, which only bridges empty stretches.
_SMOOTHING = 1.0


@dataclass(frozen=True)
class StationTerm:
    term: float
    sigma: float
    n_readings: int


@dataclass(frozen=True)
class NetworkCalibration(Result):
    """M = lg A + curve(D) + the station's term; the terms sum to zero.

    A parametric curve is `distance_coefficient` × lg D + `attenuation_per_km` × km + `constant`,
    for A in µm and D in degrees (of hypocentral distance, in a local network). Those three are NaN
    for a piecewise curve. `rms` is the scatter of readings about their events' magnitudes, and
    `anchor` says what fixed the level of the scale.
    """

    curve: Curve
    distance: Distance
    distance_coefficient: float
    distance_coefficient_sigma: float
    attenuation_per_km: float
    attenuation_sigma_per_km: float
    constant: float
    rms: float
    n_readings: int
    n_events: int
    anchor: str
    stations: dict[str, StationTerm]
    not_used: tuple[LeftOut, ...]
    synthetic: bool
    scale: Scale = bulk()
    events: pd.DataFrame = bulk()
    """A row per event: `event_id`, `magnitude`, `sigma` and `reference_magnitude`."""
    points: pd.DataFrame = bulk()
    """A row per reading: its `distance`, the `curve` there, and its `delta_m` about the event."""


def calibrate_network(
    readings: gpd.GeoDataFrame,
    *,
    curve: Curve = "parametric",
    amplitude_type: AmplitudeType | None = None,
) -> NetworkCalibration:
    """Solve for the distance curve, the station terms and the event magnitudes together.

    A network whose readings mostly lie within 10° is local: D is hypocentral km, and the curve has
    an attenuation term. Otherwise D is in degrees. Differences between readings fix everything but
    the level. That is set so that the magnitudes match the reference ones on average, or else so
    that the curve meets IASPEI's ML at 100 km.

    Parameters
    ----------
    amplitude_type
        Which of a bulletin's kinds of amplitude to use; by default the commonest.
    """
    layers.require(readings, "readings")
    check_choice("curve", curve, Curve)
    kind = choose.usual_type(readings, amplitude_type)
    is_local = (
        readings["distance_deg"][choose.is_of_type(readings, kind)].median() < LOCAL_UP_TO_DEG
    )
    measure: Distance = "hypocentral_km" if is_local else "degrees"
    not_used, used = _usable(readings, kind, measure)
    distance, lg_a = choose.distances(used, measure), np.log10(used["amplitude_nm"].to_numpy(float))
    (event, event_ids), (station, names) = (
        pd.factorize(used["event_id"]),
        pd.factorize(used["station"], sort=True),
    )
    if len(names) > MAX_STATIONS:
        raise InputError(
            f"{len(names):,} stations exceed the limit of {MAX_STATIONS:,}; split the network"
        )

    nodes = np.geomspace(distance.min(), distance.max() * (1 + 1e-12), _NODES)
    if curve == "piecewise":
        basis, penalty = _piecewise(distance, nodes)
    else:
        # Scaled, so that the two columns are of like size.
        columns = [np.log10(distance), distance / nodes[-1]][: 1 + is_local]
        basis, penalty = sparse.csr_array(np.column_stack(columns)), np.zeros((len(columns),) * 2)
    size = basis.shape[1]
    design = sparse.hstack([basis, _indicator(station)], format="csr")
    # Only differences matter, so the terms' sum is pinned at zero.
    constraints = linalg.block_diag(penalty, np.ones((len(names),) * 2))
    solution, variances = _solve(design, -lg_a, event, constraints, choose.file_of(readings))

    each = lg_a + design @ solution
    counts = np.bincount(event)
    magnitudes = np.bincount(event, each) / counts
    delta = each - magnitudes[event]
    variance = delta @ delta / max(len(delta) - len(counts) - len(solution) + 1, 1)
    sigmas = np.sqrt(variance * variances)
    reference = used["reference_magnitude"].groupby(event).first().to_numpy(float)
    along = basis @ solution[:size]
    level, anchor = _level(
        reference - magnitudes, distance, along, is_local, choose.file_of(readings)
    )

    shape: dict[str, Any] = {
        "table": {"distances": nodes.tolist(), "values": solution[:size, None].tolist()}
    }
    slope = slope_sigma = attenuation = attenuation_sigma = nan
    if curve == "parametric":
        slope, slope_sigma = float(solution[0]), float(sigmas[0])
        attenuation, attenuation_sigma = (
            (solution[1] / nodes[-1], sigmas[1] / nodes[-1]) if is_local else (0.0, nan)
        )
        shape = {"distance_coefficient": slope, "attenuation": attenuation}
    terms = zip(
        solution[size:].tolist(), sigmas[size:].tolist(), np.bincount(station).tolist(), strict=True
    )
    stations = {str(name): StationTerm(*term) for name, term in zip(names, terms, strict=True)}
    scale = Scale(
        name=f"network calibration, {curve}",
        source=f"calibrated on {len(used):,} readings; {anchor}",
        magnitude_type=kind or ("ML" if is_local else "M"),
        amplitude_type=kind,
        amplitude_unit="nm",
        distance=measure,
        constant=level,
        distance_range=(distance.min(), distance.max()),
        station_terms={name: each.term for name, each in stations.items()},
        **shape,
    )
    return NetworkCalibration(
        curve=curve,
        distance=measure,
        distance_coefficient=slope,
        distance_coefficient_sigma=slope_sigma,
        attenuation_per_km=float(attenuation),
        attenuation_sigma_per_km=float(attenuation_sigma),
        constant=float(
            level + np.log10(NM_PER_UNIT["um"]) + slope * np.log10(KM_PER_DEGREE if is_local else 1)
        ),
        rms=float(np.sqrt(np.mean(delta**2))),
        n_readings=len(used),
        n_events=len(counts),
        anchor=anchor,
        stations=stations,
        not_used=not_used,
        synthetic=layers.is_synthetic(readings),
        scale=scale,
        events=pd.DataFrame(
            {
                "event_id": event_ids,
                "magnitude": magnitudes + level,
                "sigma": np.sqrt(variance / counts),
                "reference_magnitude": reference,
            }
        ),
        points=pd.DataFrame({"distance": distance, "curve": along + level, "delta_m": delta}),
    )


def _usable(
    readings: gpd.GeoDataFrame, kind: AmplitudeType | None, measure: Distance
) -> tuple[tuple[LeftOut, ...], pd.DataFrame]:
    problems = {
        f"not an amplitude for {kind}": ~choose.is_of_type(readings, kind),
        "the amplitude is missing, zero or negative": ~(readings["amplitude_nm"].to_numpy() > 0),
        "no distance or no depth": ~(choose.distances(readings, measure) > 0),
    }
    sound = ~np.any(list(problems.values()), axis=0)
    event, station = (pd.factorize(readings[key])[0] for key in ("event_id", "station"))
    pairs = pd.unique(event[sound].astype("int64") * len(readings) + station[sound])
    problems["no other station read the event"] = (
        np.bincount(pairs // len(readings), minlength=len(readings))[event] < 2
    )
    sound &= ~problems["no other station read the event"]
    problems["its stations share no event with the main network"] = ~_in_largest_network(
        event, station, sound
    )
    reasons = choose.first_reasons(problems)
    columns = list(layers.COLUMNS["readings"])
    return choose.account(readings, reasons), readings.loc[reasons.codes < 0, columns]


def _in_largest_network(event: Integers, station: Integers, sound: Mask) -> Mask:
    size = int(event.max(initial=0) + station.max(initial=0) + 2)
    links = sparse.coo_array(
        (np.ones(sound.sum()), (event[sound], size - 1 - station[sound])), (size, size)
    )
    group = connected_components(links, directed=False)[1][event]
    return group == np.bincount(group[sound], minlength=1).argmax()


def _indicator(codes: Integers) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(codes)), codes, np.arange(len(codes) + 1)))


def _piecewise(distance: Floats, nodes: Floats) -> tuple[sparse.csr_array, Floats]:
    """Linear interpolation between the nodes, and a penalty on bends and on the curve's level."""
    left = np.clip(np.searchsorted(nodes, distance, side="right") - 1, 0, len(nodes) - 2)
    share = (distance - nodes[left]) / np.diff(nodes)[left]
    entries = np.column_stack([1 - share, share]).ravel(), np.column_stack([left, left + 1]).ravel()
    basis = sparse.csr_array((*entries, 2 * np.arange(len(left) + 1)), (len(left), len(nodes)))
    bends = np.diff(np.eye(len(nodes)), 2, axis=0)
    return basis, _SMOOTHING * bends.T @ bends + 1


def _solve(
    design: sparse.csr_array, data: Floats, event: Integers, constraints: Floats, file: str
) -> tuple[Floats, Floats]:
    """Least squares with the event terms eliminated first; and the unit variances."""
    by_event = _indicator(event).T
    sums, counts = by_event @ design, np.bincount(event)
    means = sparse.diags_array(1 / counts) @ sums
    information = (design.T @ design - sums.T @ means).toarray()
    normal = information + constraints
    try:
        inverse = linalg.cho_solve(linalg.cho_factor(normal), np.eye(len(normal)))
    except linalg.LinAlgError:
        inverse = np.full_like(normal, np.inf)
    if not np.diag(inverse).max() < 1e6:
        raise InsufficientDataError(
            f"{file}the distance curve cannot be told from the station terms; "
            "each station needs events at different distances"
        )
    solution = inverse @ (design.T @ data - means.T @ (by_event @ data))
    return solution, np.maximum((inverse @ information * inverse).sum(axis=1), 0)


def _level(
    gaps: Floats, distance: Floats, curve: Floats, is_local: bool, file: str
) -> tuple[float, str]:
    if (known := np.isfinite(gaps)).any():
        return float(
            gaps[known].mean()
        ), f"level set by the reference magnitudes of {known.sum():,} events"
    if not is_local:
        raise InsufficientDataError(
            f"{file}a teleseismic calibration needs some reference magnitudes for its level"
        )
    nearest, standard = np.abs(distance - 100).argmin(), data_table("scales.toml")["ML"]
    km = distance[nearest]
    value = (
        standard["distance_coefficient"] * np.log10(km)
        + standard["attenuation"] * km
        + standard["constant"]
    )
    return float(value - curve[nearest]), f"level set by IASPEI's ML at {km:.0f} km"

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
    """A network's magnitude scale, M = lg A + curve(D) + the station's term.

    `calibrate_network` returns it. A parametric curve is a lg D + b D + c, for an amplitude A at a
    distance D. Its three coefficients are NaN for a piecewise curve.

    Attributes
    ----------
    curve : {"parametric", "piecewise"}
        The form of the distance curve.
    distance : {"degrees", "epicentral_km", "hypocentral_km"}
        How D is measured in `scale` and `points`.
    distance_coefficient : float
        The a of the curve.
    distance_coefficient_sigma : float
        The standard deviation of `distance_coefficient`.
    attenuation_per_km : float
        The b of the curve, per km. It is 0 unless the network is local.
    attenuation_sigma_per_km : float
        The standard deviation of `attenuation_per_km`.
    constant : float
        The c of the curve, for A in µm and with D in degrees under the logarithm, even in a local
        network.
    rms : float
        The root-mean-square scatter of the readings about their events' magnitudes.
    n_readings, n_events : int
        The numbers of readings and of events that were used.
    anchor : str
        What fixed the level of the scale, in words.
    stations : dict of StationTerm
        For each station by name, its `term`, the term's `sigma`, and its `n_readings`. The terms
        sum to zero.
    not_used : tuple of LeftOut
        The readings that were left out. Each entry has a `reason`, a `count`, and `where` they
        stand.
    synthetic : bool
        Whether the result comes from synthetic data.
    scale : Scale
        The calibration as a scale, for `station_magnitudes` and `write_scale`.
    events : DataFrame
        A row for each event, with its `event_id`, `magnitude`, `sigma` and `reference_magnitude`.
    points : DataFrame
        A row for each reading, with its `distance`, the `curve` there, and its `delta_m` about the
        event's magnitude.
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
    points: pd.DataFrame = bulk()


def calibrate_network(
    readings: gpd.GeoDataFrame,
    *,
    curve: Curve = "parametric",
    amplitude_type: AmplitudeType | None = None,
) -> NetworkCalibration:
    """Fit a magnitude scale to a whole network's amplitude readings.

    The distance curve, the station terms and the event magnitudes are solved for together. A
    network whose readings mostly lie within 10° is local: its distances are hypocentral km, and its
    curve has a term for attenuation. Otherwise they are degrees.

    Differences between readings fix everything but the level of the scale. That is set so that the
    magnitudes match the reference ones on average, or else so that the curve meets IASPEI's ML at
    100 km.

    Parameters
    ----------
    readings : GeoDataFrame
        The amplitude readings, as `read_readings` gives them. An event counts only if two or more
        stations read it.
    curve : {"parametric", "piecewise"}, default "parametric"
        `parametric` fits a lg D + b D + c to the distance D. `piecewise` fits straight pieces
        between 25 nodes.
    amplitude_type : {"ML", "mb", "Ms", "mB_BB", "Ms_BB"}, optional
        Which of a bulletin's kinds of amplitude to use. By default it is the commonest.

    Returns
    -------
    NetworkCalibration
        The curve, the terms and the magnitudes, and a `scale` to apply to new readings.

    Raises
    ------
    InsufficientDataError
        If the curve cannot be told from the station terms, or a network that is not local has no
        reference magnitudes.

    Notes
    -----
    One curve is taken to hold for all paths, and each station's term for all directions and times.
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

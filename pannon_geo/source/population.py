"""What many events show together: each station's kappa, and how sources scale."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pannon_geo.core.display import Result
from pannon_geo.core.errors import InputError, InsufficientDataError
from pannon_geo.core.results import bulk
from pannon_geo.core.settings import check_range
from pannon_geo.core.units import moment_from_magnitude
from pannon_geo.models import layers
from pannon_geo.models.conversions import Conversion, fit_conversion
from pannon_geo.source.dynamics import pooled

_FEWEST_EVENTS = 4
_LEAST_SIGMA_S = 0.001


@dataclass(frozen=True)
class SourceScaling(Result):
    """Mw against ML, and lg Δσ = slope × lg M0 + intercept in MPa and N·m.

    A slope of 0 means a constant stress drop. `reasons` says why a part is None or NaN.
    """

    n_events: int
    ml_to_mw: Conversion | None
    n_stress_drops: int
    median_stress_drop_mpa: float
    stress_drop_slope: float
    stress_drop_slope_sigma: float
    stress_drop_intercept: float
    stress_drop_scatter_lg: float
    reasons: tuple[str, ...]
    synthetic: bool
    events: pd.DataFrame = bulk()


def station_kappa(
    spectra: pd.DataFrame,
    *,
    max_magnitude: float = 2.5,
    max_distance_km: float = 30.0,
    q: float = math.inf,
) -> pd.DataFrame:
    """Each station's near-surface attenuation, from the slope of ln A below the corner.

    Small events have a high corner and near ones a short path, so their slope is −π κ (Wéber,
    Gráczer and Süle 2011). By default the path is neglected, as it is there; `q` takes off t/Q.

    Parameters
    ----------
    spectra
        The `stations` of several `fit_spectra` results joined, or `read_station_spectra`.

    Returns
    -------
    DataFrame
        `kappa_s`, `kappa_sigma_s`, `n_events` and `reason`, by station. Pass the first column to
        `fit_spectra`.
    """
    check_range("q", q, 1, math.inf)
    needed = ("station", "event_mw", "distance_km", "travel_time_s", "slope_kappa_s")
    _require(spectra, (*needed, "slope_kappa_sigma_s"), "read_station_spectra")
    suits = (spectra["event_mw"] <= max_magnitude) & (spectra["distance_km"] <= max_distance_km)
    rows = {}
    for station, suited in spectra.assign(suits=suits).groupby("station"):
        suited = suited[suited["suits"]]
        own = suited.dropna(subset="slope_kappa_s")
        kappa, sigma, reason = math.nan, math.nan, None
        if suited.empty:
            reason = f"no event of Mw {max_magnitude:g} or less within {max_distance_km:g} km"
        elif own.empty:
            reason = "too little of the band lies below the corner"
        else:
            slopes = (own["slope_kappa_s"] - own["travel_time_s"] / q).to_numpy(float)
            sigmas = np.maximum(own["slope_kappa_sigma_s"].to_numpy(float), _LEAST_SIGMA_S)
            kappa, sigma = pooled(slopes, sigmas**2)
            if kappa < 0:
                kappa, sigma, reason = (
                    math.nan,
                    math.nan,
                    "the spectra rise, as a resonant site's do",
                )
        rows[station] = (kappa, sigma, len(own), reason)
    columns = ["kappa_s", "kappa_sigma_s", "n_events", "reason"]
    return pd.DataFrame(rows.values(), pd.Index(list(rows), name="station"), columns)


def scaling(sources: pd.DataFrame) -> SourceScaling:
    """The ML-Mw relation by orthogonal regression, and stress drop on moment by least squares.

    `sources` is the layer of `read_sources`. Mw is the tensor's where there is one. A limited band
    hides the high corners of small events, which by itself makes the stress drop seem to grow.
    """
    _require(
        sources, ("magnitude", "local_magnitude", "spectral_mw", "stress_drop_mpa"), "read_sources"
    )
    reasons, relation = [], None
    try:
        ml, mw = sources[["local_magnitude", "magnitude"]].to_numpy(float).T
        relation = fit_conversion(ml, mw, from_type="ML", to_type="Mw")
    except InsufficientDataError:
        reasons.append(f"the ML-Mw relation takes {_FEWEST_EVENTS} events of different ML")
    sized = sources.dropna(subset=["spectral_mw", "stress_drop_mpa"])
    x = np.log10(moment_from_magnitude(sized["spectral_mw"]))
    y = np.log10(sized["stress_drop_mpa"].to_numpy(float))
    line = [math.nan] * 4
    if len(x) >= _FEWEST_EVENTS and np.ptp(x) > 0.1:
        (slope, intercept), covariance = np.polyfit(x, y, 1, cov=True)
        line = [slope, math.sqrt(covariance[0, 0]), intercept, np.std(y - slope * x, ddof=2)]
    else:
        reasons.append(
            f"the trend of stress drop takes {_FEWEST_EVENTS} events of different moment"
        )
    return SourceScaling(
        n_events=len(sources),
        ml_to_mw=relation,
        n_stress_drops=len(sized),
        median_stress_drop_mpa=float(10 ** np.median(y)) if len(y) else math.nan,
        stress_drop_slope=float(line[0]),
        stress_drop_slope_sigma=float(line[1]),
        stress_drop_intercept=float(line[2]),
        stress_drop_scatter_lg=float(line[3]),
        reasons=tuple(reasons),
        synthetic=layers.is_synthetic(sources),
        events=sources,
    )


def _require(table: pd.DataFrame, columns: tuple[str, ...], reader: str) -> None:
    if missing := [name for name in columns if name not in getattr(table, "columns", ())]:
        raise InputError(f"the table has no column {', '.join(missing)}; use pannon_geo.{reader}")

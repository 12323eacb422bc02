"""Locating events one by one in a known crust, and choosing the well located."""

from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd

from pannon_geo.core.errors import InputError
from pannon_geo.core.settings import check_range
from pannon_geo.models import layers
from pannon_geo.models.velocity_model import VelocityModel
from pannon_geo.structure import hypocentres
from pannon_geo.structure.observations import MAX_DISTANCE_KM, UNKNOWNS, keep_locatable, observe
from pannon_geo.structure.screening import Screen
from pannon_geo.structure.solution import bare_crust, locate_afresh

MIN_PICKS, MAX_RMS_S, MAX_GAP_DEG = 6, 1.0, 180.0


def locate(
    picks: gpd.GeoDataFrame,
    model: VelocityModel,
    *,
    station_terms: pd.DataFrame | None = None,
    pick_sigma_s: tuple[float, float] | None = None,
    max_distance_km: float = MAX_DISTANCE_KM,
) -> gpd.GeoDataFrame:
    """Hypocentres by Geiger's (1912) method, robust to bad picks and to a wrong or missing start.

    Parameters
    ----------
    station_terms
        `station`, `p_term_s` and `s_term_s`, as an inversion gives them. A missing term is 0.
    pick_sigma_s
        The errors of a P and of an S pick of weight 1. By default they come from the residuals of
        all the events.

    Returns
    -------
    An epicentres layer, with each event's picks, residual, azimuthal gap, sigmas and the semi-axes
    of its 90% error ellipsoid. The errors are linearised and take the model as exact. What was left
    out is listed in `attrs["left_out"]`.
    """
    for sigma in pick_sigma_s or ():
        check_range("pick_sigma_s", sigma, 0.001, 10)
    screen = Screen(picks)
    keep_locatable(screen, max_distance_km)
    observed = observe(screen)
    crust = bare_crust(observed, model.top_km, model.vp_km_s, model.vs_km_s)
    if station_terms is not None:
        _need(station_terms, ["station", "p_term_s", "s_term_s"], "the station terms")
        names = (each["station"].astype("str") for each in (observed.stations, station_terms))
        rows = layers.station_rows(next(names), pd.Index(next(names)))
        known = station_terms[["p_term_s", "s_term_s"]].to_numpy(float)
        crust = replace(crust, terms=np.nan_to_num(np.vstack([known, [0, 0]])[rows]).ravel())
    given = None if pick_sigma_s is None else np.array(pick_sigma_s, dtype=float)
    fit = locate_afresh(observed, crust, given)
    hypocentres.report_lost(fit, screen)
    layer = hypocentres.epicentre_layer(fit, screen)[hypocentres.is_located(fit)]
    layer = layer.reset_index(drop=True)
    layer.attrs["left_out"] = list(screen.report())
    return layer


def select_events(
    catalogue: pd.DataFrame,
    *,
    min_picks: int = MIN_PICKS,
    max_rms_s: float = MAX_RMS_S,
    max_gap_deg: float = MAX_GAP_DEG,
) -> pd.DataFrame:
    """The events of `locate`, with `selected` and, where that is false, the `reason`."""
    _need(catalogue, ["n_picks", "rms_s", "gap_deg"], "the events; locate them first")
    check_range("min_picks", min_picks, UNKNOWNS, 100_000)
    check_range("max_rms_s", max_rms_s, 0, 1000)
    check_range("max_gap_deg", max_gap_deg, 0, 360)
    tests = {
        f"fewer than {min_picks} picks": catalogue["n_picks"] >= min_picks,
        f"RMS over {max_rms_s:g} s": catalogue["rms_s"] <= max_rms_s,
        f"azimuthal gap over {max_gap_deg:g}°": catalogue["gap_deg"] <= max_gap_deg,
    }
    reason = np.select([~passed for passed in tests.values()], list(tests), "")
    return catalogue.assign(selected=reason == "", reason=reason)


def _need(table: pd.DataFrame, columns: list[str], subject: str) -> None:
    if missing := [name for name in columns if name not in table]:
        raise InputError(f"no column {', '.join(missing)} in {subject}")

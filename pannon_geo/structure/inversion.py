"""The 1-D velocity model that fits a set of picks, with its hypocentres and station terms."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import geopandas as gpd
import numpy as np

from pannon_geo.core.renamed import keeps_old_keywords
from pannon_geo.core.display import Result
from pannon_geo.core.errors import InputError
from pannon_geo.core.progress import Progress, quiet
from pannon_geo.core.results import bulk, generator
from pannon_geo.core.settings import check_range
from pannon_geo.core.units import Floats
from pannon_geo.models.provenance import LeftOut, brief
from pannon_geo.models.velocity_model import DEFAULT_VP_VS, VelocityModel
from pannon_geo.structure import hypocentres, inversion_rounds, model_errors
from pannon_geo.structure.cluster import find_cluster
from pannon_geo.structure.joint import Equations, Rules, score, tie_ratios
from pannon_geo.structure.location import MAX_GAP_DEG, MAX_RMS_S, MIN_PICKS
from pannon_geo.structure.model_errors import Candidate, Layer
from pannon_geo.structure.observations import MAX_DISTANCE_KM, keep_locatable, observe
from pannon_geo.structure.screening import Screen
from pannon_geo.structure.search import profile, reach_km
from pannon_geo.structure.solution import Fit, bare_crust, locate_afresh, relocate
from pannon_geo.structure.vp_vs import Wadati, fit_wadati

_MOST_LAYERS = 50
# A featureless continental crust, from which the search sets out.
_PLAIN_TOPS_KM, _PLAIN_VP_KM_S = np.array([0.0, 32.0]), np.array([6.0, 8.0])


@dataclass(frozen=True)
class VelocityInversion(Result):
    """The result of `invert_velocity_model`. Misfits and counts of picks are of selected events.

    Attributes
    ----------
    vp_vs
        By Wadati's method. If it is NaN, a note says why.
    rms_s, rms_all_s
        Weighted by the picks' errors and without the outliers; and plain, over all picks.
    candidates
        The equally good models, the chosen one first.
    ensemble
        Draws about the candidates, whose spread shows what the picks leave open.
    epicentres, residuals, stations
        Layers of all located events, of their picks, and of the station terms.
    """

    layers: tuple[Layer, ...]
    vp_vs: float
    vp_vs_sigma: float
    rms_s: float
    rms_all_s: float
    moho_km: float
    moho_sigma_km: float
    deepest_ray_km: float
    n_located: int
    n_selected: int
    n_picks: int
    n_outliers: int
    candidates: tuple[Candidate, ...]
    notes: tuple[str, ...]
    left_out: tuple[LeftOut, ...]
    seed: int
    synthetic: bool
    model: VelocityModel = bulk()
    ensemble: tuple[VelocityModel, ...] = bulk()
    wadati: Wadati = bulk()
    epicentres: gpd.GeoDataFrame = bulk()
    residuals: gpd.GeoDataFrame = bulk()
    stations: gpd.GeoDataFrame = bulk()


@keeps_old_keywords
def invert_velocity_model(
    picks: gpd.GeoDataFrame,
    *,
    top_km: Sequence[float] | None = None,
    start_model: VelocityModel | None = None,
    shots: gpd.GeoDataFrame | None = None,
    min_picks: int = MIN_PICKS,
    max_rms_s: float = MAX_RMS_S,
    max_gap_deg: float | None = None,
    max_distance_km: float = MAX_DISTANCE_KM,
    station_terms: bool = True,
    max_layers: int = 6,
    generations: int = 12,
    seed: int = 0,
    progress: Progress | None = None,
) -> VelocityInversion:
    """Layers, hypocentres and station terms together, after Wéber, Gráczer and Süle (2011).

    Each pick is t = t0 + T(hypocentre, station, layers) + term + error, with T the first arrival in
    flat, uniform layers. A genetic search proposes layers, a linearised inversion improves each
    proposal, and a layer is kept only if it improves the fit by more than chance would.

    Parameters
    ----------
    top_km
        Fixes the layers. A top at 0 is added if the first is deeper.
    start_model
        One more model for the search to start from. None is needed.
    shots
        Picks of explosions whose place and time are known. They take no part in the inversion, but
        rank the equally good models.
    min_picks, max_rms_s, max_gap_deg
        Which events shape the model; the others are only relocated in it. By default the gap is
        180°, widened if that leaves under 20 events and under half of them.
    generations
        With 0 there is no search, only one joint inversion in the layers of `top_km` or `start_model`.
    progress
        Called with a step's name, the work done and the total.
    """
    check_range("max_layers", max_layers, 1, _MOST_LAYERS)
    check_range("generations", generations, 0, 1000)
    rng, tops = generator(seed), _fixed_tops(top_km, start_model, generations)
    screen = Screen(picks)
    keep_locatable(screen, max_distance_km)
    shot_screen = None if shots is None else Screen(shots)
    observed_shots = (
        model_errors.observe_shots(shot_screen, max_distance_km) if shot_screen else None
    )
    observed, ratio = replace(observe(screen), has_terms=station_terms), fit_wadati(screen)

    rules = Rules(DEFAULT_VP_VS if ratio.reason else ratio.vp_vs, None, station_terms)
    crust = bare_crust(observed, *_starting_layers(tops, start_model, rules.vp_vs, max_layers))
    selection = inversion_rounds.Selection(screen, min_picks, max_rms_s, max_gap_deg)
    if generations:
        every = inversion_rounds.first_fit(observed, crust, rules, rng)
    else:
        every = locate_afresh(observed, crust)
    rules = replace(rules, cluster=find_cluster(every) if station_terms else None)
    if generations:
        if tops is None:
            rules = replace(rules, thinnest_km=min(reach_km(every) / 15, 1.5))
        every, fits, rules = inversion_rounds.search(
            every, selection, rules, rng, generations, max_layers, progress or quiet
        )
    else:
        fit = inversion_rounds.converge(
            inversion_rounds.part(every, selection.apply(every, by_rms=False)), rules
        )
        fits, rules = [fit], tie_ratios(fit, rules)

    scores = np.array([score(fit, rules) for fit in fits])
    misfits = np.full(len(fits), np.nan)
    if observed_shots:
        misfits[:] = [model_errors.shot_misfit(observed_shots, observed, f.solution) for f in fits]
    order = np.lexsort([scores, misfits])
    candidates = tuple(
        Candidate(
            tuple(fits[i].solution.tops.tolist()),
            tuple(fits[i].solution.vp.tolist()),
            float(scores[i] - scores.min()),
            float(hypocentres.weighted_rms(fits[i])),
            float(misfits[i]),
        )
        for i in order
    )
    chosen, *rivals = (Equations(fits[i], rules) for i in order)
    best, every = _fit_all(chosen.fit, every, selection, rules)
    return _result(best, rivals, every, selection, ratio, candidates, shot_screen, seed)


def _fixed_tops(
    top_km: Sequence[float] | None, start: VelocityModel | None, generations: int
) -> Floats | None:
    if top_km is None:
        if generations == 0 and start is None:
            raise InputError("without a search, give the layers' tops or a starting model")
        return start.top_km if start and generations == 0 else None
    try:
        tops = VelocityModel(top_km, 6.0).top_km
    except InputError as error:
        raise InputError(f"tops: {error}") from None
    check_range("the number of tops", len(tops), 1, _MOST_LAYERS)
    return np.r_[0.0, tops] if tops[0] > 0 else tops


def _starting_layers(
    tops: Floats | None, start: VelocityModel | None, vp_vs: float, max_layers: int
) -> tuple[Floats, Floats, Floats]:
    given = start or VelocityModel(_PLAIN_TOPS_KM, _PLAIN_VP_KM_S, _PLAIN_VP_KM_S / vp_vs)
    tops = given.top_km[:max_layers] if tops is None else tops
    middles = tops + np.diff(tops, append=tops[-1] + (0 if start else 24)) / 2
    vp, vs = (profile(given.top_km, each, middles) for each in (given.vp_km_s, given.vs_km_s))
    return tops, vp, vs


def _fit_all(
    chosen: Fit, every: Fit, selection: inversion_rounds.Selection, rules: Rules
) -> tuple[Equations, Fit]:
    """The chosen crust refined on all selected events, and then every event located in it."""
    foci = every.solution.foci.copy()
    foci[every.picks.events.index.isin(chosen.picks.events.index)] = chosen.solution.foci
    every = inversion_rounds.carry(
        chosen.solution, relocate(every.picks, replace(every.solution, foci=foci), 0)
    )
    selected = selection.apply(every)
    best = inversion_rounds.converge(inversion_rounds.part(every, selected), rules)
    foci = relocate(every.picks, replace(best.solution, foci=every.solution.foci), 20).solution.foci
    foci[selected] = best.solution.foci
    return Equations(best, rules), relocate(every.picks, replace(best.solution, foci=foci), 0)


def _result(
    best: Equations,
    rivals: list[Equations],
    every: Fit,
    selection: inversion_rounds.Selection,
    ratio: Wadati,
    candidates: tuple[Candidate, ...],
    shots: Screen | None,
    seed: int,
) -> VelocityInversion:
    fit, screen, rng = best.fit, selection.screen, generator(seed)
    layers = model_errors.describe_layers(best, [each.fit.solution for each in rivals])
    moho = model_errors.moho(layers)
    hypocentres.report_lost(every, screen)
    located = hypocentres.is_located(every)
    epicentres = hypocentres.epicentre_layer(
        every, screen, model_errors.focus_covariance(best, every, rng)
    ).assign(selected=selection.reasons == "", reason=selection.reasons)
    residuals = hypocentres.residual_layer(every, screen, epicentres)

    notes = [best.rules.cluster.note(every)] if best.rules.cluster else []
    if selection.tally():
        notes.append(f"Events that did not shape the model: {selection.tally()}.")
    if selection.max_gap_deg is None and selection.gap_deg > MAX_GAP_DEG:
        notes.append(
            f"Few events lie inside the network, so gaps up to {selection.gap_deg:g}° count."
        )
    if doubtful := model_errors.doubtful_stations(fit):
        names = brief(", ".join(doubtful))
        notes.append(f"Most picks at {names} are outliers; check the clock and the position.")
    if ratio.reason:
        assumed = "" if fit.picks.wave.any() else f" The model file has Vs = Vp / {DEFAULT_VP_VS}."
        notes.append(f"No Vp/Vs: {ratio.reason}.{assumed}")
    if moho is None:
        notes.append("No Moho: the rays show no layer with a mantle's velocity.")
    name = "Inverted from synthetic picks" if screen.synthetic else "Inverted from picks"
    return VelocityInversion(
        layers=layers,
        vp_vs=ratio.vp_vs,
        vp_vs_sigma=ratio.vp_vs_sigma,
        rms_s=float(hypocentres.weighted_rms(fit)),
        rms_all_s=float(np.sqrt(np.mean(fit.rays.residual**2))),
        moho_km=moho.top_km if moho else np.nan,
        moho_sigma_km=moho.top_sigma_km if moho else np.nan,
        deepest_ray_km=model_errors.deepest_ray_km(fit),
        n_located=int(located.sum()),
        n_selected=len(fit.cost),
        n_picks=len(fit.picks.wave),
        n_outliers=int(fit.outliers.sum()),
        candidates=candidates,
        notes=tuple(notes),
        left_out=screen.report() + (shots.report() if shots else ()),
        seed=seed,
        synthetic=screen.synthetic,
        model=model_errors.as_model(fit.solution, name),
        ensemble=model_errors.ensemble([best, *rivals], rng),
        wadati=ratio,
        epicentres=epicentres[located].reset_index(drop=True),
        residuals=residuals[every.picks.per_pick(located)].reset_index(drop=True),
        stations=hypocentres.station_layer(fit, screen, model_errors.term_sigmas(best)),
    )

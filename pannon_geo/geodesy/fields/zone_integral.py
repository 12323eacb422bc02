"""From a strain field and draws of its errors to a zone's mean tensor and loading."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import ndtr, ndtri

from pannon_geo.core.results import generator
from pannon_geo.core.units import NANO_PER_MM_PER_KM, Floats
from pannon_geo.geodesy.stations import Stations
from pannon_geo.geodesy.uniform import BUFFER_KM
from pannon_geo.geodesy.zone_result import (
    LEAST_COVERAGE,
    SIGNIFICANCE,
    GeodeticStrain,
    describe,
    with_loading,
)
from pannon_geo.geodesy.zone_sample import ZoneSample
from pannon_geo.geometry import polygons, sphere, strain

# Below this coverage, the part that is reached says too little about the zone even for a limit.
_COVERAGE_FOR_A_LIMIT = 0.2
# Strain that moves the ground by less than a station's sigma over this distance is partly smoothed
# away as noise. It lives on in the roughness of the drawn fields, but beside a faster region
# most of that roughness is the neighbour's.
_SMOOTHED_KM, _MOST_RESTORED = 30.0, 1.25
# Real strain gathers on faults, where a Gaussian process spreads it evenly. These are the errors
# that this adds to the logarithm of the loading: per unit of roughness, in a weak field, and in a
# zone without stations. They are set on the simulated faults of benchmarks/budgets.py.
_OF_ROUGHNESS, _OF_WEAKNESS, _OF_NO_STATION = 0.3, 0.2, 0.7
_MOSTLY_ERROR = 2.0
# A tile is tuned to its own noise, and so finds more strain in that than in fresh noise.
_TUNING_GAIN = 1.2


def integrate(
    sample: ZoneSample, fields: Sequence[Floats], stations: Stations, seed: int
) -> GeodeticStrain:
    """`fields` are the tensors (n, 3) at the sample's points, their errors, and noise alone."""
    zone, coverage, (mean, errors, blanks) = sample.zone, sample.coverage, fields
    count = int(polygons.contains(zone.outline, stations.lon, stations.lat).sum())
    refused = GeodeticStrain(count, method="field", coverage=coverage)
    if coverage < _COVERAGE_FOR_A_LIMIT:
        return replace(refused, reason=f"the stations reach only {coverage:.0%} of the zone")
    if not (count or polygons.contains(zone.outline, stations.lon, stations.lat, BUFFER_KM).any()):
        return replace(refused, reason=f"no station lies in the zone or within {BUFFER_KM:g} km")
    share = sample.share / sample.share.sum()
    # A tensor E at a point is Tᵀ E T at the centre.
    (a, b), (c, d) = np.moveaxis(sphere.local_frame(sample.lon, sample.lat, zone.centre)[1], 0, -1)
    carry = np.array(
        [[a * a, 2 * a * c, c * c], [a * b, a * d + b * c, c * d], [b * b, 2 * b * d, d * d]]
    )
    weights = (carry * share).transpose(0, 2, 1).reshape(3, -1)
    drawn = weights @ errors.reshape(mean.size, -1)
    rng = generator(seed)
    result = describe(weights @ mean.ravel(), drawn @ drawn.T / drawn.shape[1], zone, rng)

    errors, blanks = errors.transpose(2, 0, 1), blanks.transpose(2, 0, 1)
    rate, noise = strain.largest_rate(mean) @ share, strain.largest_rate(blanks) @ share
    # An error is as likely as its opposite, which doubles the draws.
    rates = np.concatenate([strain.largest_rate(mean + sign * errors) @ share for sign in (1, -1)])
    inflation = float(rates.mean() / max(rate, 1e-30))
    # Belts of opposite sense leave no mean tensor, and still stand out from the noise. A zone
    # whose strain is mostly error may only be showing that of its neighbour.
    p_value = result.p_value
    if inflation < _MOSTLY_ERROR:
        p_value = min(p_value, float(ndtr((noise.mean() - rate / _TUNING_GAIN) / noise.std())))
    if p_value < SIGNIFICANCE:
        sigma = np.sqrt(np.median(np.trace(stations.covariance, axis1=1, axis2=2)) / 2)
        weakness = 1 / (1 + (rate * _SMOOTHED_KM / sigma / NANO_PER_MM_PER_KM) ** 2)
        rate *= min(inflation**weakness, _MOST_RESTORED)
        unknown = [
            _OF_ROUGHNESS * np.log(inflation),
            _OF_WEAKNESS * weakness,
            _OF_NO_STATION / (1 + count / 2),
        ]
        scores = rng.permutation(ndtri((np.arange(len(rates)) + 0.5) / len(rates)))
        rates *= rate / rates.mean() * np.exp(np.linalg.norm(unknown) * scores)
    # A zone that is nearly covered is taken to go on as it is; otherwise only its part counts.
    counted = 1.0 if coverage >= LEAST_COVERAGE else coverage
    result = replace(
        result,
        n_stations=count,
        method="field",
        coverage=coverage,
        loading_p_value=p_value,
        moment_rate_inflation=inflation,
        moment_rate_of_noise_nm_yr=float(counted * noise.mean() * zone.moment_per_nanostrain()),
        rate_draws=counted * rates,
    )
    return with_loading(result, counted * float(rate), zone, rng)

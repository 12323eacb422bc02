"""From a strain field and draws of its errors to a zone's mean tensor and loading."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from pannon_geo.core.results import generator
from pannon_geo.core.units import Floats
from pannon_geo.geodesy.zone_result import (
    LEAST_COVERAGE,
    SIGNIFICANCE,
    GeodeticStrain,
    describe,
    with_loading,
)
from pannon_geo.geodesy.zone_sample import ZoneSample
from pannon_geo.geometry import sphere, strain

# Below this coverage, the part that is reached says too little about the zone even for a limit.
_COVERAGE_FOR_A_LIMIT = 0.2
# Drawn fields are rougher than their mean, and so load more. A Gaussian process spreads that
# roughness evenly, while real strain gathers on faults: this is the share of it that counts, and
# the sigma of that share.
_ROUGHNESS, _ROUGHNESS_SIGMA = 0.0, 0.5
_MOSTLY_ERROR = 2.0
# A tile is tuned to its own noise, and so finds more strain in that than in fresh noise.
_TUNING_GAIN = 1.2


def integrate(
    sample: ZoneSample, mean: Floats, errors: Floats, blanks: Floats, *, seed: int
) -> GeodeticStrain:
    """From the field (n, 3) at the sample's points, its errors and those of noise alone."""
    zone, coverage = sample.zone, sample.coverage
    if coverage < _COVERAGE_FOR_A_LIMIT:
        reason = f"the stations reach only {coverage:.0%} of the zone"
        return GeodeticStrain(0, reason=reason, method="field", coverage=coverage)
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
        rate *= inflation**_ROUGHNESS
        rates *= inflation ** rng.normal(_ROUGHNESS - 1, _ROUGHNESS_SIGMA, len(rates))
    # A zone that is nearly covered is taken to go on as it is; otherwise only its part counts.
    counted = 1.0 if coverage >= LEAST_COVERAGE else coverage
    result = replace(
        result,
        method="field",
        coverage=coverage,
        loading_p_value=p_value,
        moment_rate_inflation=inflation,
        moment_rate_of_noise_nm_yr=float(counted * noise.mean() * zone.moment_per_nanostrain()),
        rate_draws=counted * rates,
    )
    return with_loading(result, counted * float(rate), zone, rng)

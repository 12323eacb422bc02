"""Conversions between magnitude types: the named ones, and one's own."""

from dataclasses import dataclass
from math import nan

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pannon_geo.core.display import Result
from pannon_geo.core.errors import InputError, InsufficientDataError, suggest
from pannon_geo.core.resources import data_table
from pannon_geo.core.settings import check_range
from pannon_geo.core.units import Floats


@dataclass(frozen=True)
class Conversion(Result):
    """to = curvature × from² + slope × from + intercept.

    `scatter` is of the result; NaN if none is published.
    """

    from_type: str
    to_type: str
    slope: float
    intercept: float
    valid_range: tuple[float, float]
    scatter: float = nan
    slope_sigma: float = nan
    intercept_sigma: float = nan
    correlation: float = nan
    source: str = ""
    curvature: float = 0.0
    name: str = ""

    def apply(self, values: ArrayLike, sigma: ArrayLike = 0.0) -> pd.DataFrame:
        """A row per value: the converted `value`, its `sigma`, and whether it is `in_range`.

        The sigma joins that of the input with the relation's scatter.
        """
        values = np.atleast_1d(np.asarray(values, dtype=float))
        converted = np.polyval([self.curvature, self.slope, self.intercept], values)
        spread = np.hypot(
            (self.slope + 2 * self.curvature * values) * np.asarray(sigma, dtype=float),
            self.scatter,
        )
        in_range = (values >= self.valid_range[0]) & (values <= self.valid_range[1])
        return pd.DataFrame({"value": converted, "sigma": spread, "in_range": in_range})


def conversion(name: str) -> Conversion:
    """A named conversion, such as `Y_to_MLH`, `K_to_MLH` or `ML_to_Mw_Hungary`."""
    known = data_table("conversions.toml")
    if name not in known:
        raise InputError(f"no conversion is called {name!r}; {suggest(name, known)}")
    return Conversion(**known[name] | {"valid_range": tuple(known[name]["valid_range"])}, name=name)


def fit_conversion(
    x: ArrayLike,
    y: ArrayLike,
    *,
    variance_ratio: float = 1.0,
    from_type: str = "x",
    to_type: str = "y",
) -> Conversion:
    """Orthogonal regression of y on x, for two magnitudes that both have errors.

    `variance_ratio` is the error variance of y over that of x. Pairs with a missing value are
    skipped, and the coefficients' sigmas come from the jackknife.
    """
    check_range("variance_ratio", variance_ratio, 1e-6, 1e6)
    if np.shape(x) != np.shape(y):
        raise InputError(f"x has {np.size(x)} values and y {np.size(y)}; they must be pairs")
    pairs = np.column_stack([x, y]).astype(float)
    x, y = pairs[np.isfinite(pairs).all(axis=1)].T
    count = len(x)
    terms = np.column_stack([x, y, x * x, x * y, y * y])
    if count < 4 or not abs(np.cov(x, y)[0, 1]) > 1e-12:
        raise InsufficientDataError(
            f"a regression takes 4 or more pairs that vary together; there are {count}"
        )

    def line(means: Floats) -> Floats:
        mean_x, mean_y, xx, xy, yy = means.T
        gap = yy - mean_y**2 - variance_ratio * (xx - mean_x**2)
        cross = xy - mean_x * mean_y
        slope = (gap + np.sqrt(gap**2 + 4 * variance_ratio * cross**2)) / (2 * cross)
        return np.array([slope, mean_y - slope * mean_x])

    slope, intercept = line(terms.mean(axis=0)).tolist()
    with np.errstate(divide="ignore", invalid="ignore"):
        sigmas = line((terms.sum(axis=0) - terms) / (count - 1)).std(axis=1) * np.sqrt(count - 1)
    return Conversion(
        from_type,
        to_type,
        slope,
        intercept,
        valid_range=(float(x.min()), float(x.max())),
        scatter=float(np.std(y - slope * x, ddof=2)),
        slope_sigma=float(sigmas[0]),
        intercept_sigma=float(sigmas[1]),
        correlation=float(np.corrcoef(x, y)[0, 1]),
        source=f"orthogonal regression on {count} pairs",
    )

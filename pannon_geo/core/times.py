"""Times from antiquity to today, in UTC and the proleptic Gregorian calendar."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pannon_geo.core.units import Floats

Times = NDArray[np.datetime64]

# Nanoseconds would reach back only to 1678.
TIME_TYPE = "datetime64[us]"
PRECISION_UNITS = {"year": "Y", "month": "M", "day": "D", "hour": "h", "minute": "m", "second": "s"}


def decimal_year(time: ArrayLike) -> Floats:
    """The year plus the elapsed share of it; NaN where the time is missing."""
    time = np.asarray(time, dtype=TIME_TYPE)
    year = time.astype("datetime64[Y]")
    start, end = year.astype(TIME_TYPE), (year + 1).astype(TIME_TYPE)
    return np.where(
        np.isnat(time), np.nan, year.astype(float) + 1970 + (time - start) / (end - start)
    )


def from_decimal_year(years: Floats) -> Times:
    """The inverse of `decimal_year`, to the second."""
    whole = np.floor(np.nan_to_num(years))
    year = (whole - 1970).astype("int64").astype("datetime64[Y]")
    start, end = year.astype("datetime64[s]"), (year + 1).astype("datetime64[s]")
    elapsed = np.round((np.nan_to_num(years) - whole) * (end - start).astype(float))
    time = (start + elapsed.astype("timedelta64[s]")).astype(TIME_TYPE)
    return np.where(np.isnan(years), np.datetime64("NaT", "us"), time)


def iso_text(time: ArrayLike) -> NDArray[np.object_]:
    """ISO 8601 text with a year of four digits, and None where the time is missing."""
    time = np.asarray(time, dtype=TIME_TYPE)
    whole = np.isnat(time) | (time == time.astype("datetime64[s]"))
    text = np.datetime_as_string(time, unit="s" if whole.all() else "us").astype(object)
    # NumPy counts the sign of a negative year as one of its four digits.
    for row in np.flatnonzero(time < np.datetime64("0000-01-01")):
        year, rest = text[row][1:].split("-", 1)
        text[row] = f"-{year:0>4}-{rest}"
    text[np.isnat(time)] = None
    return text

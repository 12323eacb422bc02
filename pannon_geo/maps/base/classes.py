"""The classes and colours that the printed maps, the interactive ones and the GIS styles share."""

from itertools import pairwise

import numpy as np
from cmcrameri import cm
from matplotlib import colormaps
from matplotlib.colors import BoundaryNorm, ListedColormap, to_hex

from pannon_geo.core.units import Floats

FAULT = "#8c1515"
# Without its darkest end, on which the crosses would vanish.
SIZE_COLOURS = ListedColormap(cm.lajolla_r(np.linspace(0, 0.72, 256)))
_LADDERS = ((1, 1.5, 2, 3, 4, 5, 7), (1, 2, 3, 5), (1, 2, 5), (1, 3))
_MOST_BOUNDS = 10

# The bounds pair up about 100% (80 and 125, 50 and 200, 25 and 400), and deficits, which are the
# common case, have one more class. Orange against purple survives every common colour blindness,
# and neither is the sea's colour.
ZONE_PERCENTS = [10, 25, 50, 80, 125, 200, 400]
ZONE_RATIO_COLOURS = colormaps["PuOr"]([0.09, 0.2, 0.3, 0.4, 0.5, 0.67, 0.78, 0.89])
ZONE_RATIO_LABELS = [
    f"under {ZONE_PERCENTS[0]}%",
    *(f"{low}–{high}%" for low, high in pairwise(ZONE_PERCENTS)),
    f"over {ZONE_PERCENTS[-1]}%",
]
NO_RATIO = "#c9c9c9"
# One quantity has one scale, on zones and on grids.
FIELD_PERCENTS = ZONE_PERCENTS
FIELD_RATIO_COLOURS = ListedColormap(ZONE_RATIO_COLOURS)


def ratio_colour(ratio: float) -> str:
    """The colour of a ratio's class, where 1 is fully seismic."""
    if np.isnan(ratio):
        return NO_RATIO
    return to_hex(ZONE_RATIO_COLOURS[np.digitize(100 * ratio, ZONE_PERCENTS)])


def magnitude_classes(magnitudes: Floats) -> list[tuple[float, float, str]]:
    """Each whole magnitude of the range, with its diameter in points and its colour."""
    if not len(known := magnitudes[np.isfinite(magnitudes)]):
        return []
    low, high = np.floor(known.min()), np.floor(known.max())
    steps = np.arange(low, high + 1)
    diameters = np.geomspace(2.5, min(2.5 * 1.75 ** max(high - low, 1), 15), len(steps))
    colours = cm.lajolla_r(np.linspace(0.12, 0.8, len(steps)))
    return list(zip(steps.tolist(), diameters.tolist(), map(to_hex, colours), strict=True))


def size_classes(values: Floats) -> tuple[ListedColormap, BoundaryNorm]:
    """Colours for sizes, in round classes that span all but the extreme values.

    The classes grow by a factor, so a slow region shows beside one a hundred times as fast.
    """
    sizes = values[values > 0]
    low, high = np.quantile(sizes, [0.03, 0.995]) if sizes.size else (1.0, 1.0)
    # A field that is nearly even must not look varied.
    low = max(min(low, high / 2.5), high / 500)
    powers = 10.0 ** np.arange(np.floor(np.log10(low)) - 1, np.ceil(np.log10(high)) + 1)
    for ladder in _LADDERS:
        steps = np.outer(powers, ladder).ravel()
        bounds = steps[np.searchsorted(steps, low, "right") - 1 : np.searchsorted(steps, high) + 1]
        if len(bounds) <= _MOST_BOUNDS:
            break
    colours = ListedColormap(SIZE_COLOURS(np.linspace(0, 0.86, len(bounds) + 1)))
    return colours, BoundaryNorm(bounds, colours.N, extend="both")


def top_of(values: Floats, share: float) -> float:
    """The end of a colour scale that a few extreme values cannot wash out."""
    sizes = np.abs(values[np.isfinite(values)])
    return max(float(np.quantile(sizes, share)), 1e-3) if sizes.size else 1.0

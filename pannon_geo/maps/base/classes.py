"""The classes and colours that the printed maps, the interactive ones and the GIS styles share."""

from itertools import pairwise

import numpy as np
from cmcrameri import cm
from matplotlib.colors import ListedColormap, to_hex

from pannon_geo.core.units import Floats

FAULT = "#8c1515"
# Without its darkest end, on which the crosses would vanish.
SIZE_COLOURS = ListedColormap(cm.lajolla_r(np.linspace(0, 0.72, 256)))

ZONE_PERCENTS = [10, 25, 50, 100]
ZONE_RATIO_COLOURS = cm.lajolla_r(np.linspace(0.0, 0.68, len(ZONE_PERCENTS) + 1))
ZONE_RATIO_LABELS = [
    *(f"{low}–{high}%" for low, high in pairwise([0, *ZONE_PERCENTS])),
    f"over {ZONE_PERCENTS[-1]}%",
]
NO_RATIO = "#d0d0d0"
FIELD_PERCENTS = [2, 5, 10, 20, 50, 100, 200]
FIELD_RATIO_COLOURS = ListedColormap(cm.lajolla_r(np.linspace(0.0, 0.8, len(FIELD_PERCENTS) + 1)))


def magnitude_classes(magnitudes: Floats) -> list[tuple[float, float, str]]:
    """Each whole magnitude of the range, with its diameter in points and its colour."""
    if not len(known := magnitudes[np.isfinite(magnitudes)]):
        return []
    low, high = np.floor(known.min()), np.floor(known.max())
    steps = np.arange(low, high + 1)
    diameters = np.geomspace(2.5, min(2.5 * 1.75 ** max(high - low, 1), 15), len(steps))
    colours = cm.lajolla_r(np.linspace(0.12, 0.8, len(steps)))
    return list(zip(steps.tolist(), diameters.tolist(), map(to_hex, colours), strict=True))


def top_of(values: Floats, share: float) -> float:
    """The end of a colour scale that a few extreme values cannot wash out."""
    sizes = np.abs(values[np.isfinite(values)])
    return max(float(np.quantile(sizes, share)), 1e-3) if sizes.size else 1.0

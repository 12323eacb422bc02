"""Numbers in a GIS layer's own columns, under the names that people give them."""

import re

import numpy as np
import pandas as pd

from pannon_geo.core.units import Floats
from pannon_geo.io.tables import cells

_UNIT = re.compile(r"[(\[].*|[_ ](km|deg|gpa|[cm]?m[_/ ]?(yr|y|a))$")
_USUAL_UNIT = r"\s*(km|°|GPa|mm/(yr|y|a))$"


def header(layer: pd.DataFrame, spellings: str) -> str | None:
    """The first of these that the layer has, whatever its case, punctuation and unit."""
    plain = {re.sub(r"[\W_]", "", _UNIT.sub("", str(name).lower())): name for name in layer}
    return next((plain[each] for each in spellings.split() if each in plain), None)


def column(layer: pd.DataFrame, spellings: str) -> Floats:
    """NaN where the column or a value is missing."""
    if (name := header(layer, spellings)) is None:
        return np.full(len(layer), np.nan)
    if pd.api.types.is_numeric_dtype(layer[name]):
        return layer[name].to_numpy(float, na_value=np.nan, copy=True)
    typed = cells.as_text(layer[name]).str.normalize("NFKC")
    return np.array(cells.to_numbers(typed.str.replace(_USUAL_UNIT, "", regex=True)))

"""Which kind of layer a table holds, where neither the user nor the format says."""

import numpy as np
import shapely

from pannon_geo.geometry.moment_tensor import COMPONENTS
from pannon_geo.io.tables import column_names
from pannon_geo.io.tables.cells import to_numbers
from pannon_geo.io.tables.table import Table
from pannon_geo.models.layers import LayerKind

_FAULT_HEADERS = {"fault", "faultname", "faultid", "faulttype", "idfs", "sliprate", "sliptype"}


def kind_of(table: Table) -> LayerKind:
    is_about_faults = any(
        column_names.split_header(name)[0] in _FAULT_HEADERS for name in table.cells
    )
    if table.geometry is not None:
        dimension = shapely.get_dimensions(table.geometry.to_numpy()).max(initial=0)
    else:
        outlines = table.peek("wkt").str.upper()
        dimension = (
            2 if outlines.str.contains("POLY").any() else outlines.str.contains("LINE").any()
        )
    if dimension == 2 and table.has("intensity"):
        return "intensities"
    if dimension:
        is_zone = dimension == 2 and (not is_about_faults or "zone" in table.cells)
        return "zones" if is_zone else "faults"

    kind = column_names.layer_kind(table.columns)
    if kind == "mechanisms":
        # Some catalogues have tensor columns that only their larger events fill.
        telling = (*COMPONENTS, "mxx", "mxy", "dip", "rake", "p_azimuth", "t_azimuth")
        filled = np.any([np.abs(to_numbers(table.peek(column))) > 0 for column in telling], axis=0)
        is_dated = any(map(table.has, ("time", "date", "year", "decimal_year")))
        if is_dated and (~filled & table.kept).sum() > max(1, 0.2 * table.kept.sum()):
            return "epicentres"
    if kind == "epicentres" and table.has("intensity", "event_id"):
        # Points of intensity share their event's id; a catalogue's rows do not.
        return "intensities" if table.peek("event_id").duplicated().mean() > 0.5 else kind
    if kind:
        return kind
    if table.has("ve") or table.has("vn"):
        return "velocities"
    if table.geometry is None and is_about_faults:
        return "faults"
    if table.geometry is None and table.has("zone") and table.peek("zone").duplicated().any():
        return "zones"
    return "stations" if table.has("station") and not table.has("magnitude") else "epicentres"

"""GNSS velocities."""

import geopandas as gpd
import numpy as np

from pannon_geo.core.units import Floats
from pannon_geo.io.layers.finishing import finish
from pannon_geo.io.layers.points import read_points
from pannon_geo.io.tables import cells, lookalikes
from pannon_geo.io.tables.table import Table

_RATES = ("ve", "vn", "se", "sn")
_MM_PER_UNIT = {"mm": 1.0, "cm": 10.0, "m": 1000.0}
_FASTEST_MM_YR = 1e5


def build_velocities(table: Table) -> gpd.GeoDataFrame:
    points = read_points(table)
    table.need(*_RATES)
    rates = np.column_stack([table.numbers(column, required=True) for column in _RATES])
    table.drop(np.abs(rates).max(axis=1) > _FASTEST_MM_YR, "a velocity or sigma is absurdly large")
    table.drop(rates[:, 2:].min(axis=1) < 0, "a sigma is negative")
    table.note(rates[:, 2:].min(axis=1) == 0, "a sigma is zero, so only the sigma floor applies")
    rates[table.kept] *= _mm_per_unit(table, rates[table.kept])

    _find_correlation(table)
    corr = np.nan_to_num(table.numbers("corr"))
    table.drop(np.abs(corr) > 1, "the correlation is beyond ±1", table.peek("corr"))
    table.note(np.abs(corr) == 1, "a correlation of ±1 is a filler and read as 0")
    station = table.label("station")
    repeated = station.where(table.kept & (station != "")).dropna().duplicated()
    remark = "the station's name is repeated, and each row is kept"
    table.note(station.index.isin(repeated.index[repeated]), remark, station)
    numbered = cells.numbered("station-", station.index)
    columns = {
        "station": station.where(station != "", numbered),
        **dict(zip(_RATES, rates.T, strict=True)),
        "corr": np.where(np.abs(corr) < 1, corr, 0.0),
    }
    return finish(table, "velocities", columns, points)


def _find_correlation(table: Table) -> None:
    if not table.has("corr"):
        found = lookalikes.find(
            table, "^(cor|korr|rho)|^[cr](en|ne)?$", lookalikes.between(-1, 1), "u"
        )
        lookalikes.adopt(table, "corr", "the correlation of east and north", found)
    found = lookalikes.find(table, "^cov", lookalikes.between(-1e6, 1e6), "u")
    if found and not table.has("corr"):
        table.notes.append(f"{found[0]!r} may be a covariance; only a correlation is read")


def _mm_per_unit(table: Table, rates: Floats) -> Floats:
    stated = [_MM_PER_UNIT.get(table.unit(column)) for column in _RATES]
    default = next(filter(None, stated), None)
    if default is None:
        # No GNSS velocity is known to 0.005 mm/yr, and no plate moves 0.3 m/yr.
        sigma, speed = np.median(rates[:, 2:]) if len(rates) else 0, np.abs(rates[:, :2])
        in_metres = 0 < sigma < 0.005 and np.quantile(speed, 0.95) < 0.3
        if in_metres:
            table.notes.append("by their size the velocities are in m/yr; converted to mm/yr")
        default = 1000.0 if in_metres else 1.0
    factors = [factor or default for factor in stated]
    names = {factor: f"{unit}/yr" for unit, factor in _MM_PER_UNIT.items()}
    table.units |= {column: names[factor] for column, factor in zip(_RATES, factors, strict=True)}
    return np.array(factors)

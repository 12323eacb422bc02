"""Seismograph stations."""

import geopandas as gpd
import pandas as pd

from pannon_geo.io.layers.points import read_points
from pannon_geo.io.table import Table


def build_stations(table: Table) -> gpd.GeoDataFrame:
    points = read_points(table)
    table.need("station")
    columns = {"station": station_codes(table), "elevation_m": table.numbers("elevation_m")}
    return table.finish("stations", columns, points)


def station_codes(table: Table) -> pd.Series:
    """Each row's station, as `NETWORK.CODE` only where two networks share the code."""
    code, network = table.label("station"), table.peek("network")
    table.drop((code == "").to_numpy(), "no station")
    if not table.has("network"):
        return code
    is_shared = network.where(network != "").groupby(code).transform("nunique") > 1
    return code.mask(is_shared & (network != ""), network + "." + code)

"""A result with its stations, as plain data."""

from typing import Any

import geopandas as gpd

from pannon_geo.core.display import Result
from pannon_geo.core.results import as_record


class WithStations(Result):
    stations: gpd.GeoDataFrame

    def record(self) -> dict[str, Any]:
        """The figures and the stations as strict JSON data, as `--json` prints them."""
        rows = self.stations.drop(columns="geometry").to_dict("records")
        return as_record(self) | {"stations": as_record(rows)}

"""A result with its stations, as plain data."""

from typing import Any

import geopandas as gpd

from pannon_geo.core.display import Result
from pannon_geo.core.results import as_record


class WithStations(Result):
    stations: gpd.GeoDataFrame

    def record(self) -> dict[str, Any]:
        """Give the figures and the stations as plain data, as `--json` prints them.

        Returns
        -------
        dict
            The figures by name, and under `stations` a dictionary for each station. NaN becomes
            None.
        """
        rows = self.stations.drop(columns="geometry").to_dict("records")
        return as_record(self) | {"stations": as_record(rows)}

"""The layers of `layers.gpkg`, and the table of `zones.csv`."""

import geopandas as gpd
import numpy as np
import pandas as pd

from pannon_geo.core.results import zone_table
from pannon_geo.geodesy import strain_crosses
from pannon_geo.geometry import polygons
from pannon_geo.models import layers
from pannon_geo.report.content import StudyResults

# The longest strain axis reaches this share of the typical zone's size from its centre.
_AXIS_REACH = 0.4


def zone_results(results: StudyResults) -> gpd.GeoDataFrame:
    """The zones layer with each zone's figures."""
    tables = [
        zone_table(results.ratios),
        zone_table(results.geodetic).add_prefix("geodetic_"),
        *([zone_table(results.field.zones).add_prefix("field_")] if results.field.zones else []),
        zone_table(results.seismic).add_prefix("seismic_"),
        zone_table(results.budgets).add_prefix("budget_"),
        zone_table(results.profiles).add_prefix("profile_"),
    ]
    figures = pd.concat(tables, axis=1).copy()
    figures = figures.loc[
        :,
        ~figures.columns.str.endswith(
            ("synthetic", "field_misfit", "field_rotation", "field_rotation_sigma")
        ),
    ]
    figures.insert(0, "area_km2", [each.zone.area_km2 for each in results.ratios.values()])
    # The zones may come from an earlier report, whose figures these replace.
    return results.zones.drop(columns=figures.columns, errors="ignore").join(figures, on="zone")


def gis_layers(results: StudyResults) -> dict[str, gpd.GeoDataFrame]:
    fitted = [
        strain.stations.assign(zone=key)
        for key, strain in results.geodetic.items()
        if strain.stations is not None
    ]
    every = {
        "zones": zone_results(results),
        "epicentres": _with_zone(results.catalogue, results),
        "mechanisms": None
        if results.mechanisms is None
        else _with_zone(results.mechanisms, results),
        "faults": results.faults,
        "velocities": results.velocities,
        "zone_stations": pd.concat(fitted, ignore_index=True) if fitted else None,
        "strain_axes": _strain_axes(results),
        "strain_crosses": None
        if results.field.grid is None
        else strain_crosses(results.field.grid),
        "field_rejected_stations": results.field.rejected,
    }
    return {
        name: layer.assign(synthetic=results.synthetic)
        for name, layer in every.items()
        if layer is not None
    }


def _with_zone(events: gpd.GeoDataFrame, results: StudyResults) -> gpd.GeoDataFrame:
    lon, lat = layers.positions(events)
    inside = pd.Series("", index=events.index, dtype="str")
    for key, ratio in results.ratios.items():
        inside[polygons.contains(ratio.zone.outline, lon, lat)] += f", {key}"
    return events.assign(in_zones=inside.str.removeprefix(", "))


def _strain_axes(results: StudyResults) -> gpd.GeoDataFrame:
    """A line through each zone's centre for each principal rate, with one scale for each source."""
    reach_km = _AXIS_REACH * np.sqrt(
        np.median([each.zone.area_km2 for each in results.ratios.values()])
    )
    rows, arms = [], []
    for source, strains in (("geodetic", results.geodetic), ("seismic", results.seismic)):
        found = [each for each in strains.values() if np.isfinite(each.e_min)]
        largest = max((max(-each.e_min, each.e_max) for each in found), default=0) or 1.0
        for strain in found:
            for axis, turn in (("e_min", 0), ("e_max", 90)):
                rate, azimuth = getattr(strain, axis), (strain.e_min_azimuth + turn) % 180
                arms.append((*strain.zone.centre, azimuth, reach_km * abs(rate) / largest))
                sense = "contraction" if rate < 0 else "extension"
                figures = (rate, azimuth, strain.e_min_azimuth_sigma, 2 * reach_km / largest)
                rows.append((strain.zone.id, source, axis, sense, *figures))
    text = ["zone", "source", "axis", "sense"]
    numbers = ["rate", "azimuth", "azimuth_sigma", "km_per_nanostrain"]
    table = pd.DataFrame(rows, columns=text + numbers)
    table = table.astype(dict.fromkeys(text, "str") | dict.fromkeys(numbers, "float"))
    return gpd.GeoDataFrame(
        table, geometry=layers.axis_lines(*np.reshape(arms, (-1, 4)).T), crs=layers.CRS
    )

"""The figures of a zone report."""

import re
from collections.abc import Iterator
from functools import partial

import geopandas as gpd
from matplotlib.axes import Axes

from pannon_geo import maps
from pannon_geo.deformation.ratio_sentence import Measure
from pannon_geo.geodesy import merge_stations, to_station_frame
from pannon_geo.io.tables.column_names import unique
from pannon_geo.maps.base.chart_style import height_of
from pannon_geo.report.content import StudyResults
from pannon_geo.report.figures import Chart, Drawing, panels
from pannon_geo.seismicity import SeismicStrain


def zone_figure_names(results: StudyResults) -> dict[str, str]:
    """A safe and distinct file name for each zone's charts."""
    safe = ("zone_" + re.sub(r"[^A-Za-z0-9_-]", "_", key) for key in results.ratios)
    return dict(zip(results.ratios, unique(safe, 60), strict=True))


def zone_figures(results: StudyResults) -> Iterator[Drawing]:
    zones = results.zones
    rejected = [name for strain in results.geodetic.values() for name in strain.rejected_stations]
    yield (
        "ratios",
        partial(maps.ratios, results.ratios, measure=_measure(results, list(results.ratios))),
    )
    yield "strain_axes", partial(maps.strain_axes, results.geodetic, results.seismic)
    yield "epicentres", partial(_epicentres, results)
    yield (
        "velocities",
        partial(maps.velocities, displayed_velocities(results), zones=zones, rejected=rejected),
    )
    if results.mechanisms is not None or any(each.mechanism for each in results.seismic.values()):
        yield "mechanisms", partial(maps.mechanisms, results.mechanisms, results.seismic)
    for key, name in zone_figure_names(results).items():
        if not (results.seismic[key].reason and results.profiles[key].reason):
            yield name, partial(_zone_charts, results, key)
        if results.seismic[key].completeness_estimate:
            yield f"{name}.catalogue", partial(_catalogue_charts, results.seismic[key])
        if not results.budgets[key].reason:
            yield f"{name}.budget", partial(_budget_charts, results, key)


def _epicentres(results: StudyResults) -> Axes:
    ax = maps.epicentres(results.catalogue, zones=results.zones)
    return ax if results.faults is None else maps.faults(results.faults, ax=ax)


def _measure(results: StudyResults, keys: list[str]) -> Measure:
    """The strain ratio, unless the finding for one of the zones rests on the moment ratio."""
    needed = {results.ratios[key].measure for key in keys}
    return "moment_ratio" if "moment_ratio" in needed else "strain_ratio"


def displayed_velocities(results: StudyResults) -> gpd.GeoDataFrame:
    """The merged stations, in the study's frame or else against those of the zones."""
    stations = merge_stations(results.velocities)
    chosen = results.settings["geodesy"]
    if "frame" in chosen or "reference_stations" in chosen:
        return stations
    fitted = [each.stations for each in results.geodetic.values() if each.stations is not None]
    if not fitted:
        return to_station_frame(stations)
    used = stations.geometry.isin([point for each in fitted for point in each.geometry])
    return to_station_frame(stations, stations[used]).assign(frame="the zones' stations")


def _zone_charts(results: StudyResults, key: str) -> Axes:
    """The charts that have something to show, without gaps for the others."""
    seismic, ratio, profile = results.seismic[key], results.ratios[key], results.profiles[key]
    top: list[Chart] = [] if seismic.reason else [partial(maps.recurrence, seismic)]
    if ratio.by_mmax:
        top.append(partial(maps.ratio_distribution, ratio, measure=_measure(results, [key])))
    bottom: list[Chart] = [] if profile.reason else [partial(maps.profile, profile)]
    return panels([(top, 2.6), (bottom, 2.6)])


def _catalogue_charts(seismic: SeismicStrain) -> Axes:
    estimate = seismic.completeness_estimate
    assert estimate is not None
    views = [
        "time",
        "stepp",
        "max-curvature",
        *["b-stability"] * int(estimate.bins["b"].notna().any()),
    ]
    charts: list[Chart] = [partial(maps.completeness, seismic, view) for view in views]  # type: ignore[arg-type]
    if seismic.layer.n_located:
        charts.append(partial(maps.depths, seismic.layer))
    # An odd chart out is the first, which gains most from the width.
    alone = len(charts) % 2
    rows = [charts[:alone], *(charts[row : row + 2] for row in range(alone, len(charts), 2))]
    return panels([(row, 2.2) for row in rows])


def _budget_charts(results: StudyResults, key: str) -> Axes:
    top: list[Chart] = [partial(maps.budget, results.budgets[key])]
    if results.ratios[key].drivers:
        top.append(partial(maps.tornado, results.ratios[key]))
    rows = [(top, 2.4)]
    if (tried := results.sensitivity.get(key)) and tried.alternatives:
        rows.append(([partial(maps.sensitivity, tried)], height_of(len(tried.alternatives) + 2)))
    return panels(rows)

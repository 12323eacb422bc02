"""The layers of a page's interactive maps, and what each shows on hover."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from cmcrameri import cm
from matplotlib.colors import BoundaryNorm, CenteredNorm, Normalize

from pannon_geo.core import times
from pannon_geo.core.formatting import number, percent_interval, significant, with_sigma
from pannon_geo.geodesy import strain_crosses
from pannon_geo.geometry import sphere
from pannon_geo.magnitude.analysis import class_threshold
from pannon_geo.magnitude.readings import station_position
from pannon_geo.magnitude.residual_layer import by_event
from pannon_geo.maps.base import classes, style
from pannon_geo.maps.base.interactive import InteractiveMap, gradient
from pannon_geo.maps.base.view import choose_view
from pannon_geo.models import layers
from pannon_geo.report.content import ResidualResults, StudyResults
from pannon_geo.report.zone_figures import displayed_velocities

# A browser slows down beyond this many symbols.
MOST_POINTS = 20_000
_PLACE = ("Longitude, latitude", "@lon{0.000}, @lat{0.000}")


def zone_explorer(results: StudyResults) -> InteractiveMap:
    zones = [each.zone for each in results.ratios.values()]
    view = InteractiveMap(choose_view(None, zones, None, None, None), results.synthetic)
    _fields(view, results)
    _zones(view, results)
    if results.faults is not None:
        _faults(view, results.faults)
    _epicentres(view, results.catalogue)
    _velocities(view, displayed_velocities(results))
    if results.field.grid is not None:
        _crosses(view, strain_crosses(results.field.grid))
    return view


def residual_explorer(results: ResidualResults) -> InteractiveMap:
    found = results.analysis
    events, limit = by_event(found.residuals), class_threshold(found.residuals)
    frame = choose_view(None, [], events, None, station_position(found.residuals))
    view = InteractiveMap(frame, found.synthetic)
    if found.field is not None:
        top = 1.3 * max(float(np.abs(found.field["delta_m"].fillna(0)).max()), 0.05)
        key = f"{number(-top, 2)} to +{number(top, 2)}"
        view.switch("residual_field", "Smoothed ΔM").key = [(gradient(cm.vik), key)]
        tips = [("Smoothed ΔM", "@delta_m{+0.00} ± @delta_m_sigma{0.00}")]
        view.raster(
            found.field, "delta_m", cm.vik, CenteredNorm(0, top), tips, ["delta_m", "delta_m_sigma"]
        )
    layer = view.switch("residuals", "ΔM by event")
    events, place = _placed(view, events, events["delta_m"].abs())
    colours = np.array([style.BLUE, "#ffffff", style.VERMILION])
    bound = number(limit, 2)
    layer.key = list(zip(colours, (f"below −{bound}", "between", f"above +{bound}"), strict=True))
    kind = 1 + np.sign(events["delta_m"]).astype(int) * (events["delta_m"].abs() > limit)
    columns = {"event": events["event_id"], "delta_m": events["delta_m"], "fill": colours[kind]}
    tips = [("Event", "@event"), ("ΔM", "@delta_m{+0.00}"), _PLACE]
    view.add(
        "scatter",
        place | columns,
        tips,
        size=8,
        fill_color="fill",
        line_color=style.INK,
        line_width=0.6,
    )
    return view


def _placed(
    view: InteractiveMap, layer: gpd.GeoDataFrame, rank: pd.Series
) -> tuple[gpd.GeoDataFrame, dict[str, np.ndarray]]:
    """The rows in view with the highest ranks last, and their positions."""
    lon, lat = layers.positions(layer)
    xy = view.project(lon, lat)
    rows = np.flatnonzero(view.in_view(xy))
    if len(rows) > MOST_POINTS:
        view.switches[-1].label += f", the largest {MOST_POINTS:,} of {len(rows):,}"
    rows = rows[np.argsort(rank.fillna(-np.inf).to_numpy()[rows], kind="stable")][-MOST_POINTS:]
    return layer.iloc[rows], {
        "x": xy[rows, 0],
        "y": xy[rows, 1],
        "lon": lon[rows],
        "lat": lat[rows],
    }


def _fields(view: InteractiveMap, results: StudyResults) -> None:
    if (grid := results.field.grid) is None:
        return
    top = classes.top_of(grid["second_invariant"].to_numpy(), 0.985)
    layer = view.switch("strain_field", "Strain rate", is_on=False)
    layer.key = [(gradient(classes.SIZE_COLOURS), f"0 to {significant(top)} nanostrain/yr")]
    shown = {"second_invariant": "size", "e_min": "least", "e_max": "greatest"}
    # On one line, so that it fits between the tips of a point and of a zone.
    rates = (f"{label} @{name}{{0.0}} ± @{name}_sigma{{0.0}}" for name, label in shown.items())
    tips = [("Nanostrain/yr", "; ".join(rates))]
    names = [name + ending for name in shown for ending in ("", "_sigma")]
    view.raster(grid, "second_invariant", classes.SIZE_COLOURS, Normalize(0, top), tips, names)

    if (ratio := results.field.ratio_grid) is None or ratio["mask"].all():
        return
    steps, colours = classes.FIELD_PERCENTS, classes.FIELD_RATIO_COLOURS
    layer = view.switch("ratio_field", "Moment ratio", is_on=False)
    layer.key = [(gradient(colours), f"under {steps[0]}% to over {steps[-1]}%")]
    norm = BoundaryNorm(np.array(steps) / 100, colours.N, extend="both")
    tips = [("Moment ratio", "@moment_ratio{0%}, within a factor of @factor{0.0}")]
    ratio = ratio.assign(factor=10 ** ratio["lg_moment_ratio_sigma"])
    view.raster(ratio, "moment_ratio", colours, norm, tips, ["moment_ratio", "factor"])


def _zones(view: InteractiveMap, results: StudyResults) -> None:
    view.switch("zones", "Zones")
    rows = [
        {
            "zone": key if ratio.zone.name == key else f"{key}: {ratio.zone.name}",
            "strain": percent_interval(ratio.strain_ratio),
            "moment": percent_interval(ratio.moment_ratio),
            "rate": with_sigma(results.geodetic[key].e_min, results.geodetic[key].e_min_sigma),
            "conclusion": ratio.conclusion or "no ratio",
        }
        for key, ratio in results.ratios.items()
    ]
    tips = [
        ("Zone", "@zone"),
        ("Geodetic contraction", "@rate nanostrain/yr"),
        ("Strain ratio", "@strain"),
        ("Moment ratio", "@moment"),
        ("Conclusion", "@conclusion"),
    ]
    shapes = view.outlines([ratio.zone.outline for ratio in results.ratios.values()])
    look = {"fill_color": style.ORANGE, "fill_alpha": 0.08, "line_color": style.INK}
    view.add(
        "multi_polygons",
        shapes | pd.DataFrame(rows).to_dict("list"),
        tips,
        "below",
        xs="xs",
        ys="ys",
        **look,
    )


def _faults(view: InteractiveMap, faults: gpd.GeoDataFrame) -> None:
    view.switch("faults", "Faults").key = [(classes.FAULT, "")]
    lines = faults.geometry.to_numpy()
    lines = np.where(shapely.get_dimensions(lines) == 2, shapely.boundary(lines), lines)
    points, row = shapely.get_coordinates(lines, return_index=True)
    near = np.unique(row[view.in_view(view.project(*points.T))])
    columns = view.paths(lines[near]) | {"fault": faults["name"].iloc[near]}
    view.add(
        "multi_line",
        columns,
        [("Fault", "@fault")],
        xs="xs",
        ys="ys",
        color=classes.FAULT,
        line_width=1.2,
    )


def _epicentres(view: InteractiveMap, catalogue: gpd.GeoDataFrame) -> None:
    layer = view.switch("epicentres", "Epicentres")
    events, place = _placed(view, catalogue, catalogue["magnitude"])
    found = classes.magnitude_classes(events["magnitude"].to_numpy(float))
    layer.key = [(colour, f"M {step:g}") for step, _, colour in found]
    whole = np.floor(events["magnitude"])
    time = events["time"].to_numpy(times.TIME_TYPE)
    letters = events["time_precision"].map({"year": 4, "month": 7, "day": 10}).fillna(16)
    columns = {
        "size": whole.map({step: 1.7 * diameter for step, diameter, _ in found}).fillna(3),
        "fill": whole.map({step: colour for step, _, colour in found}).fillna(style.GREY),
        "event": events["event_id"],
        "time": [
            (text or "–")[: int(count) + (text or "").startswith("-")].replace("T", " ")
            for text, count in zip(times.iso_text(time), letters, strict=True)
        ],
        "magnitude": events["magnitude"].map(number) + " " + events["magnitude_type"].fillna(""),
        "depth": events["depth_km"].map(number),
    }
    tips = [
        ("Event", "@event"),
        ("Time", "@time"),
        ("Magnitude", "@magnitude"),
        ("Depth, km", "@depth"),
        _PLACE,
    ]
    look = {"fill_alpha": 0.85, "line_color": style.INK, "line_width": 0.5}
    view.add("scatter", place | columns, tips, size="size", fill_color="fill", **look)


def _velocities(view: InteractiveMap, stations: gpd.GeoDataFrame) -> None:
    layer = view.switch("velocities", "Velocities")
    stations, place = _placed(view, stations, -stations["se"])
    if stations.empty:
        return
    speed = np.hypot(stations["ve"], stations["vn"]).to_numpy()
    typical = style.round_down(max(np.quantile(speed, 0.9), 0.01))
    metres = 0.03 * view.width
    frame = f", against {stations['frame'].iloc[0]}" if "frame" in stations else ""
    layer.key = [(style.GEODETIC, f"{significant(metres / 1000)} km for {typical:g} mm/yr{frame}")]
    start = np.column_stack([place["x"], place["y"]])
    # A step along the velocity on the sphere gives its direction on the map.
    motion = (
        stations[["ve", "vn"]].to_numpy()[:, None] @ sphere.east_north(place["lon"], place["lat"])
    )[:, 0]
    step = (
        view.project(
            *sphere.lon_lat(sphere.unit_vectors(place["lon"], place["lat"]) + 1e-7 * motion)
        )
        - start
    )
    angle = np.arctan2(step[:, 1], step[:, 0])
    x1, y1 = (
        start
        + (metres * speed / typical)[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])
    ).T
    view.add(
        "segment",
        {"x0": place["x"], "y0": place["y"], "x1": x1, "y1": y1},
        x0="x0",
        y0="y0",
        x1="x1",
        y1="y1",
        color=style.GEODETIC,
    )
    heads = {"x": x1, "y": y1, "angle": angle - np.pi / 2}
    view.add("scatter", heads, marker="triangle", angle="angle", size=4, color=style.GEODETIC)
    tips = [
        ("Station", "@station"),
        ("East", "@ve{0.00} ± @se{0.00} mm/yr"),
        ("North", "@vn{0.00} ± @sn{0.00} mm/yr"),
        _PLACE,
    ]
    columns = {name: stations[name] for name in ("station", "ve", "vn", "se", "sn")}
    view.add(
        "scatter",
        place | columns,
        tips,
        size=4,
        hit_dilation=2,
        fill_color="white",
        line_color=style.GEODETIC,
    )


def _crosses(view: InteractiveMap, crosses: gpd.GeoDataFrame) -> None:
    layer = view.switch("strain_crosses", "Significant strain axes", is_on=False)
    layer.key = [(style.INK, "contraction"), (style.SKY, "extension")]
    crosses = crosses[crosses["significant"].astype(bool)]
    columns = {name: crosses[name] for name in ("rate", "rate_sigma", "azimuth")}
    columns["colour"] = np.where(crosses["rate"] < 0, style.INK, style.SKY)
    tips = [("Rate", "@rate{0.0} ± @rate_sigma{0.0} nanostrain/yr"), ("Azimuth", "@azimuth{0}°")]
    paths = view.paths(crosses.geometry.to_numpy())
    view.add("multi_line", paths | columns, tips, xs="xs", ys="ys", color="colour", line_width=2)

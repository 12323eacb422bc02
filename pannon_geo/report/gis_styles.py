"""How each layer of `layers.gpkg` looks in QGIS, and what its description says."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import geopandas as gpd
import numpy as np
from matplotlib.colors import to_rgba

from pannon_geo.core.formatting import number
from pannon_geo.io.writers.qgis import LayerStyle
from pannon_geo.magnitude.analysis import class_threshold
from pannon_geo.maps.base import classes, style
from pannon_geo.report.content import Source
from pannon_geo.report.page import environment

# A little larger than in print, for the screen.
_MM_PER_POINT = 0.45
_RATES = "Strain rates in nanostrain/yr, extension positive; azimuths in degrees from north."
_VELOCITIES = "Velocities and their sigmas in mm/yr."
_DELTA_M = "ΔM is in magnitude units."
# Each layer's description, and the roles of the inputs that it comes from.
_ABOUT = {
    "zones": (
        f"Zones and their results. Ratios are fractions, moment rates in N·m/yr. {_RATES}",
        ("zones", "velocities", "catalogue", "mechanisms"),
    ),
    "epicentres": ("The merged catalogue. Times in UTC, depths in km.", ("catalogue",)),
    "mechanisms": (
        "Focal mechanisms. Tensors up-south-east in N·m, angles in degrees.",
        ("mechanisms",),
    ),
    "faults": ("Faults, as given.", ("faults",)),
    "velocities": (f"GNSS stations. {_VELOCITIES}", ("velocities",)),
    "zone_stations": (
        f"The stations of each zone's fit, with residuals. {_VELOCITIES}",
        ("velocities",),
    ),
    "field_rejected_stations": (f"Stations that the field dropped. {_VELOCITIES}", ("velocities",)),
    "strain_axes": (
        f"Each zone's principal rates. {_RATES}",
        ("velocities", "catalogue", "mechanisms"),
    ),
    "strain_crosses": (f"Principal rates of the strain field. {_RATES}", ("velocities",)),
    "residuals": (
        f"Readings at their epicentres. {_DELTA_M} Amplitudes in nm, periods in s.",
        ("readings", "catalogue", "reference"),
    ),
    "residual_regions": (
        f"Mean ΔM by region. {_DELTA_M}",
        ("readings", "regions", "catalogue", "reference"),
    ),
}


@dataclass(frozen=True)
class Symbol:
    """A QGIS symbol: its type, its one layer's class and options, and any symbol within."""

    kind: str
    layer: str
    options: dict[str, Any] = field(default_factory=dict)
    inner: "Symbol | None" = None


Rule = tuple[str, str, Symbol]


def layer_styles(
    layers: Mapping[str, gpd.GeoDataFrame], sources: Sequence[Source], synthetic: bool
) -> dict[str, LayerStyle]:
    template, styles = environment().get_template("style.qml"), {}
    has_readings = any(source.role == "readings" for source in sources)
    for name, layer in layers.items():
        about, roles = _ABOUT[name]
        roles = ("readings", "regions") if has_readings and "readings" in roles else roles
        credits = "; ".join(
            each.name + (f" ({each.credit}; {each.licence})" if each.credit else "")
            for each in sources
            if each.role in roles
        )
        text = "SYNTHETIC DATA. " * synthetic + about + f" Sources: {credits}." * bool(credits)
        rules = [
            (label + " (synthetic)" * synthetic, where, symbol)
            for label, where, symbol in _rules(name, layer)
        ]
        labels = "zone" if name == "zones" else None
        styles[name] = LayerStyle(
            text, template.render(rules=rules, description=text, labels=labels)
        )
    return styles


def _rules(name: str, layer: gpd.GeoDataFrame) -> list[Rule]:
    match name:
        case "zones":
            return _zones()
        case "epicentres":
            return _epicentres(layer)
        case "velocities":
            return [_arrows(layer)]
        case "residuals":
            return _residuals(class_threshold(layer))
        case "strain_crosses":
            return [
                ("Contraction", "significant AND rate < 0", _line(style.INK, 0.45)),
                ("Extension", "significant AND rate >= 0", _line(style.SKY, 0.45)),
                ("Not significant", "ELSE", _line("#b5b5b5", 0.15)),
            ]
        case "strain_axes":
            return [
                (
                    f"{source.capitalize()} {sense}",
                    f"source = '{source}' AND sense = '{sense}'",
                    _line(colour, width, dashes),
                )
                for source, colour, width in (
                    ("geodetic", style.GEODETIC, 1.2),
                    ("seismic", style.SEISMIC, 0.7),
                )
                for sense, dashes in (("contraction", "solid"), ("extension", "dot"))
            ]
        case "residual_regions":
            return [
                (
                    "Significantly high",
                    "significant AND delta_m > 0",
                    _by_shape(layer, style.VERMILION),
                ),
                ("Significantly low", "significant AND delta_m < 0", _by_shape(layer, style.BLUE)),
                ("Not significant", "ELSE", _by_shape(layer, classes.NO_RATIO)),
            ]
        case "zone_stations":
            return [
                ("Used", "weight > 0", _marker("white", 1.4, "triangle")),
                ("Rejected", "ELSE", _marker(style.PURPLE, 2.4, "triangle")),
            ]
        case "faults":
            return [
                (
                    "Fault",
                    "TRUE",
                    _line(classes.FAULT, 0.35)
                    if layer.geom_type.str.contains("Line").all()
                    else _by_shape(layer, classes.FAULT),
                )
            ]
        case "mechanisms":
            return [
                ("Reverse", "rake > 45 AND rake < 135", _marker(style.BLUE, 2.2, "diamond")),
                ("Normal", "rake < -45 AND rake > -135", _marker(style.VERMILION, 2.2, "diamond")),
                ("Strike-slip", "ELSE", _marker(style.GREEN, 2.2, "diamond")),
            ]
    return [("Dropped", "TRUE", _marker(style.PURPLE, 2.2, "cross_fill"))]


def _zones() -> list[Rule]:
    """By the ratio of each zone's finding, or by its lower limit where only that holds."""
    of_strain, of_moment = (
        f"if(is_lower_limit, {name}_p05, {name}_median)"
        for name in ("strain_ratio", "moment_ratio")
    )
    value = f"100 * if(measure = 'strain_ratio', {of_strain}, {of_moment})"
    bounds = pairwise([0, *classes.ZONE_PERCENTS, 10**12])
    rules = [
        (f"Ratio {label}", f"{value} >= {low} AND {value} < {high}", _fill(colour))
        for (low, high), label, colour in zip(
            bounds, classes.ZONE_RATIO_LABELS, classes.ZONE_RATIO_COLOURS, strict=True
        )
    ]
    return [
        *rules,
        ("Lower limit only", "is_lower_limit", _fill(style.GREY, "b_diagonal")),
        ("No ratio", "ELSE", _fill(classes.NO_RATIO)),
    ]


def _epicentres(layer: gpd.GeoDataFrame) -> list[Rule]:
    rules = [
        (
            f"M {number(step)}–{number(step + 0.9)}",
            f"floor(magnitude) = {step:g}",
            _marker(colour, diameter * _MM_PER_POINT),
        )
        for step, diameter, colour in classes.magnitude_classes(layer["magnitude"].to_numpy(float))
    ]
    return [("No magnitude", "magnitude IS NULL", _marker(style.GREY, 1, "cross")), *rules]


def _residuals(threshold: float) -> list[Rule]:
    limit = number(threshold, 2)
    return [
        (f"−{limit} to +{limit}", "delta_m_class = 'between'", _marker("#c4c4c4", 1.6)),
        (
            f"ΔM below −{limit}",
            "delta_m_class = 'below'",
            _marker("white", 2.2, edge=style.BLUE, width=0.45),
        ),
        (f"ΔM above +{limit}", "delta_m_class = 'above'", _marker(style.VERMILION, 2.2)),
    ]


def _arrows(layer: gpd.GeoDataFrame) -> Rule:
    speed = style.round_down(max(float(np.hypot(layer["ve"], layer["vn"]).quantile(0.6)), 0.01))
    shape = {
        "arrow_width": 0.2,
        "arrow_start_width": 0.2,
        "head_length": 1.1,
        "head_thickness": 0.45,
        "is_curved": 0,
    }
    ink = Symbol("fill", "SimpleFill", {"color": _colour(style.GEODETIC), "outline_style": "no"})
    vector = {
        "x_attribute": "ve",
        "y_attribute": "vn",
        "scale": 3 / speed,
        "distance_unit": "MM",
        "vector_field_type": 0,
    }
    arrow = Symbol("marker", "VectorField", vector, Symbol("line", "ArrowLine", shape, ink))
    return f"Velocity: 3 mm on paper for {speed:g} mm/yr", "TRUE", arrow


def _colour(colour: Any, alpha: float = 1.0) -> str:
    return ",".join(str(round(255 * part)) for part in to_rgba(colour, alpha))


def _marker(
    colour: Any, size: float, shape: str = "circle", edge: str = style.INK, width: float = 0.12
) -> Symbol:
    look = {"color": _colour(colour), "outline_color": _colour(edge), "outline_width": width}
    return Symbol("marker", "SimpleMarker", {"name": shape, "size": round(size, 2), **look})


def _line(colour: str, width: float, dashes: str = "solid") -> Symbol:
    look = {"line_color": _colour(colour), "line_width": width, "line_style": dashes}
    return Symbol("line", "SimpleLine", look | {"capstyle": "flat"})


def _fill(colour: Any, pattern: str = "solid") -> Symbol:
    look = {
        "color": _colour(colour, 0.6),
        "outline_color": _colour(style.INK),
        "outline_width": 0.3,
    }
    return Symbol("fill", "SimpleFill", look | {"style": pattern})


def _by_shape(layer: gpd.GeoDataFrame, colour: str) -> Symbol:
    is_area = layer.geom_type.str.contains("Polygon").any()
    return _fill(colour) if is_area else _marker(colour, 4, "square")

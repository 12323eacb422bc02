"""What was understood of a file, for a person or a script to check."""

import textwrap
from typing import Any

import geopandas as gpd
import numpy as np

from pannon_geo.core import times
from pannon_geo.core.results import as_record
from pannon_geo.models import layers
from pannon_geo.models.provenance import brief, counted

_UNITS = {
    "amplitude_nm": "nm",
    "period_s": "s",
    "depth_km": "km",
    "mrr": "N·m",
    "strike": "degrees",
    "ve": "mm/yr",
    "se": "mm/yr",
}
_USUAL_UNITS = {
    "depth_km": "km",
    "period_s": "s",
    "elevation_m": "m",
    "time": "UTC",
} | dict.fromkeys(
    ("lon", "lat", "station_lon", "station_lat", "strike", "dip", "rake", "azimuth_deg"), "degrees"
)
_SHARING_UNITS = {"mrr": "mrr … mtp", "strike": "strike, dip, rake", "ve": "ve, vn", "se": "se, sn"}


def describe(layer: gpd.GeoDataFrame) -> dict[str, Any]:
    """The provenance of a freshly read layer, with its units, extent and ranges."""
    # In pieces, since a box for each of a million points would raise the peak of memory.
    pieces = np.array_split(np.asarray(layer.geometry.array), len(layer) // 100_000 + 1)
    boxes = np.array([gpd.GeoSeries(piece).total_bounds for piece in pieces])
    (west, south), (east, north) = np.fmin.reduce(boxes[:, :2]), np.fmax.reduce(boxes[:, 2:])
    record = dict(layer.attrs["provenance"])
    own = layers.COLUMNS[record["layer"]]
    ranges: dict[str, list] = {
        name: [layer[name].min(), layer[name].max()]
        for name in ("magnitude", "depth_km", "ve", "vn", "distance_deg", "intensity")
        if name in own and layer[name].notna().any()
    }
    if "time" in own and len(known := layer["time"].dropna().to_numpy()):
        ranges["time"] = list(times.iso_text([known.min(), known.max()]))
    record |= {
        "synthetic": layers.is_synthetic(layer),
        "extent": {"west": west, "east": east, "south": south, "north": north},
        "ranges": ranges,
        "units": {
            _SHARING_UNITS.get(name, name): unit for name, unit in _UNITS.items() if name in own
        },
        "columns": [name for name in layer if name != "geometry"],
        "file_columns": _file_columns(record),
    }
    return as_record(record)


def _file_columns(record: dict[str, Any]) -> list[dict[str, str | None]]:
    """Each column of the file, with its role and unit; an unused one has neither."""
    roles: dict[str, list[str]] = {}
    for role, header in record["read_as"].items():
        roles.setdefault(header, []).append(role)
    found = []
    for header in record.pop("headers", ()):
        role = next(iter(roles.get(header, ())), None)
        unit = record["units_read"].get(role) or _USUAL_UNITS.get(role or "")
        found.append({"header": header, "role": role, "unit": "degrees" if unit == "deg" else unit})
    record.pop("units_read", None)
    return found


def as_lines(description: dict[str, Any]) -> list[str]:
    def shown(value: float | str) -> str:
        return value if isinstance(value, str) else f"{value:g}"

    kind = ("synthetic " if description["synthetic"] else "") + description["layer"]
    entry = description.get("format_name", description["format"])
    used = [
        f"{each['header']} → {each['role']}" + (f" in {each['unit']}" if each["unit"] else "")
        for each in description["file_columns"]
        if each["role"]
    ]
    unused = [each["header"] for each in description["file_columns"] if not each["role"]]
    rows = [
        ("File", description["file"]),
        ("Layer", f"{kind}, {counted(description['rows'], 'row')}"),
        (
            "Format",
            description["format"] + ("" if entry == description["format"] else f" ({entry})"),
        ),
        ("Source", description["source"]),
        (
            "Extent",
            ", ".join(
                f"{side} {value:g}"
                for side, value in description["extent"].items()
                if value is not None
            ),
        ),
        *((name, " to ".join(map(shown, ends))) for name, ends in description["ranges"].items()),
        ("Units", "; ".join(f"{names} in {unit}" for names, unit in description["units"].items())),
        ("Read as", f"\n{'':11}".join(used)),
        ("Unused", f"\n{'':11}".join(textwrap.wrap(", ".join(unused), 88))),
        ("Columns", brief(", ".join(description["columns"]), 24)),
        *(
            ("Left out", f"{counted(e['count'], 'row')}: {e['reason']}; {brief(e['where'])}")
            for e in description["left_out"]
        ),
        *(("Note", note) for note in description["notes"]),
    ]
    return [f"{label:<10} {text}" for label, text in rows if text]

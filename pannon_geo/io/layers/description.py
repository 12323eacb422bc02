"""What was understood of a file, for a person or a script to check."""

from typing import Any

import geopandas as gpd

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
_SHARING_UNITS = {"mrr": "mrr … mtp", "strike": "strike, dip, rake", "ve": "ve, vn", "se": "se, sn"}


def describe(layer: gpd.GeoDataFrame) -> dict[str, Any]:
    """The provenance of a freshly read layer, with its units, extent and ranges."""
    west, south, east, north = layer.total_bounds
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
    }
    return as_record(record)


def as_lines(description: dict[str, Any]) -> list[str]:
    def shown(value: float | str) -> str:
        return value if isinstance(value, str) else f"{value:g}"

    kind = ("synthetic " if description["synthetic"] else "") + description["layer"]
    rows = [
        ("File", description["file"]),
        ("Layer", f"{kind}, {counted(description['rows'], 'row')}"),
        ("Format", description["format"]),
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
        (
            "Read as",
            ", ".join(
                f"{header} → {name}"
                for name, header in description["read_as"].items()
                if name not in (header, "fault")
            ),
        ),
        ("Columns", brief(", ".join(description["columns"]), 24)),
        *(
            ("Left out", f"{counted(e['count'], 'row')}: {e['reason']}; {brief(e['where'])}")
            for e in description["left_out"]
        ),
        *(("Note", note) for note in description["notes"]),
    ]
    return [f"{label:<10} {text}" for label, text in rows if text]

"""The tables that agencies publish: what their headers leave unsaid."""

from collections.abc import Callable
from itertools import pairwise

from pannon_geo.io.formats import delimited
from pannon_geo.io.formats.source import Source
from pannon_geo.io.tables import headers
from pannon_geo.io.tables.table import Table

# Beside these, the catalogue's own choice, stand its macroseismic and instrumental values.
CPTI15 = {
    "lon": "londef",
    "lat": "latdef",
    "depth_km": "depdef",
    "mw": "mwdef",
    "magnitude_sigma": "ermwdef",
}


def by_spelling(table: Table) -> dict[str, str]:
    return {headers.parse(header).name: header for header in reversed(table.cells.columns)}


def headed(spellings: str) -> Callable[[Source], bool]:
    """The test for a table that has all these headers."""
    return lambda source: (
        source.table is not None and set(spellings.split()) <= set(by_spelling(source.table))
    )


def read_table(source: Source) -> Table | None:
    """Failing a whole header, part of one, so that an error can say which column is lacking."""
    return source.table or delimited.read_unrecognised(source.path, source.text)


def reader(
    title: str, refine: Callable[[Table], None] | None = None, **roles: str
) -> Callable[[Source], Table | None]:
    """The reader of a table whose columns of these spellings have these roles."""

    def read(source: Source) -> Table | None:
        if (table := read_table(source)) is not None:
            table.format, spelled = title, by_spelling(table)
            for role, spelling in roles.items():
                if spelling in spelled:
                    table.assign(role, spelled[spelling], alone=True)
            if refine:
                refine(table)
        return table

    return read


def isc_gem(table: Table) -> None:
    """It calls every uncertainty `unc`, and gives the power of ten of its N·m as `fac`."""
    spelled, names = by_spelling(table), list(table.cells)
    renames = {spelled.get("fac"): "exponent", spelled.get("mrr"): "mrr (N m)"}
    following = dict(pairwise(names)).get(spelled.get("mw", ""), "")
    if following.lower().startswith("unc"):
        renames[following] = "magnitude_sigma"
    table.set_headers([renames.get(header, header) for header in names])


def horus(table: Table) -> None:
    """An x marks an event that is no earthquake, mostly a quarry blast."""
    if table.has("event_type"):
        kinds = table.peek("event_type").replace({"": "earthquake", "x": "anthropogenic event"})
        table.cells[table.columns["event_type"]] = kinds


def geonet(table: Table) -> None:
    """Its tensors are in units of 10²⁰ dyne·cm."""
    table.units["mxx"] = "1e20 dyne cm"


def gage(table: Table) -> None:
    """Rates are in m/yr. A station has a row for each of its positions, with the same velocity."""
    table.kind = "velocities"
    table.units |= dict.fromkeys(("ve", "vn", "se", "sn"), "m")
    if table.has("station", "ve", "vn"):
        same = table.cells[[table.columns[role] for role in ("station", "ve", "vn")]]
        table.drop(
            same.duplicated(keep="last").to_numpy(), "a later row has this station's velocity"
        )


def is_stress_map(source: Source) -> bool:
    # Our own exports keep these columns beside the tensor, and need no second look.
    return headed("s1az s3az type")(source) and not headed("mrr")(source)


def stress_map(table: Table) -> None:
    """For focal mechanisms S1 and S3 are the P and T axes. Other indicators are no earthquakes."""
    is_mechanism = table.peek("type").str.upper().str.startswith("FM")
    table.drop(~is_mechanism.to_numpy(), "a stress indicator, but not a focal mechanism")

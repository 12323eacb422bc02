"""The catalogues that agencies publish as tables: their names, and what a header leaves unsaid."""

from pannon_geo.io.tables import column_names
from pannon_geo.io.tables.table import Table

_TELLING_HEADERS = {
    "FDSN text": {"eventid", "contributorid", "magauthor"},
    "USGS CSV": {"magtype", "nst", "dmin", "locationsource"},
    "EMSC CSV": {"regionname", "magnitudetype", "lastupdate"},
    "ISC-GEM CSV": {"smajax", "sminax", "moauth"},
    "hmtk CSV": {"eventid", "semimajor90", "sigmamagnitude"},
    "CSEP CSV": {"timestring", "catalogid"},
    "NOAA TSV": {"focaldepth", "locationname", "deaths"},
    "GLOBK": {"evel", "nvel", "eadj", "nadj"},
}


def refine(table: Table) -> Table:
    spellings = [column_names.split_header(header)[0] for header in table.cells]
    if table.format == "delimited text":
        found = (name for name, telling in _TELLING_HEADERS.items() if telling <= set(spellings))
        table.format = next(found, table.format)
    if {"smajax", "mw"} <= set(spellings):
        # ISC-GEM calls every uncertainty `unc`, and gives the power of ten of its N·m as `fac`.
        headers = dict(zip(spellings, table.cells, strict=True))
        following = dict(zip(spellings, table.cells.columns[1:], strict=False))
        renames = {headers.get("fac"): "exponent", headers.get("mrr"): "mrr (N m)"}
        if following.get("mw", "").lower().startswith("unc"):
            renames[following["mw"]] = "magnitude_sigma"
        table.set_headers([renames.get(header, header) for header in table.cells])
    return table

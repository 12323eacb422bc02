"""The Southern California catalogue, in the SCEDC's listing and in Caltech's older one."""

from pannon_geo.io.formats.positional import listing
from pannon_geo.io.formats.source import Source
from pannon_geo.io.tables.table import Table

_NUMBER = r"-?\d*\.\d+"
_SCEDC = (
    r"^(?P<time>\d{4}/\d\d/\d\d \d\d:\d\d:\d\d\.\d+) +(?P<event_type>[a-z]{2}) +"
    rf"(?:(?P<range>[lrt]) +)?(?P<magnitude>{_NUMBER}) +(?P<magnitude_type>[a-z]+) +"
    rf"(?P<lat>{_NUMBER}) +(?P<lon>{_NUMBER}) +(?P<depth_km>{_NUMBER}) +(?P<quality>[A-Z]) +"
    r"(?P<event_id>\d+) +(?P<n_phases>\d+) +(?P<n_seismograms>\d+)"
)
_CALTECH = (
    r"^(?P<year>\d{4}) (?P<month>\d\d) (?P<day>\d\d)  (?P<hour>\d\d) (?P<minute>\d\d) "
    r"(?P<second>[ \d]\d\.\d\d) +(?P<lat>-?\d+) +(?P<lat_min>\d*\.\d\d) *(?P<lon>-?\d+) +"
    rf"(?P<lon_min>\d*\.\d\d) (?P<quality>[A-Z]) *(?P<magnitude>{_NUMBER}) +"
    rf"(?P<depth_km>-?\d*\.\d\d) *(?P<n_phases>\d+) +(?P<rms>{_NUMBER}) +(?P<event_id>\d+)"
)
# Local, regional and teleseismic were types of their own in older lists. In ISF, sn is nuclear.
_EVENT_TYPES = dict.fromkeys(("le", "re", "ts"), "earthquake") | {
    "sn": "sonic boom",
    "nt": "nuclear explosion",
}
_SCALES = {"l": "ML", "lr": "MLr", "n": ""} | {code: f"M{code}" for code in "wsechd"} | {"b": "mb"}


def claims(source: Source) -> bool:
    return source.has(_SCEDC) or source.has(_CALTECH)


def read(source: Source) -> Table:
    if source.has(_CALTECH):
        return listing(source.path, source.text, "SCSN", r"\d{4} ", _CALTECH)
    table = listing(source.path, source.text, "SCSN", r"\d{4}/", _SCEDC)
    frame = table.cells
    frame["magnitude"] = frame["magnitude"].mask(frame["magnitude_type"] == "n", "")
    frame["magnitude_type"] = frame["magnitude_type"].replace(_SCALES)
    frame["event_type"] = frame["event_type"].replace(_EVENT_TYPES)
    return table

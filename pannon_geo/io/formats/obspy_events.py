"""The less common event formats, which ObsPy reads and hands over as QuakeML."""

import io
import re
import tempfile
import warnings
from pathlib import Path

from pannon_geo.core.errors import InputError
from pannon_geo.io.formats import quakeml, xml
from pannon_geo.io.formats.bulletin import Bulletin
from pannon_geo.models.layers import LayerKind

# By ObsPy's name for each: ours, and a line that only such a file has.
_FORMATS = {
    "MCHEDR": ("NEIC mchedr", r"^HY\d{8} [\d ]{6}\."),
    "CMTSOLUTION": ("CMTSOLUTION", r"^event name:.*\n\s*time shift:"),
    "NLLOC_HYP": ("NonLinLoc", r'^NLLOC "'),
    "HYPODDPHA": ("hypoDD phases", r"^# *\d{4}( +\d\d?){4}( +-?\d*\.\d*){8} +\d+ *$"),
    "GSE2": ("GSE2 bulletin", r"^DATA_TYPE BULLETIN GSE2"),
    "FNETMT": ("F-net", r"^Origin Time\(UT\)\s+Latitude"),
    "SCML": ("SeisComP XML", r"<seiscomp\s"),
}


def read(path: Path, content: str, kind: LayerKind | None) -> Bulletin | None:
    for name, (label, pattern) in _FORMATS.items():
        if re.search(pattern, content[:5000], re.MULTILINE):
            bulletin = quakeml.read(path, _as_quakeml(path, content, name, label), kind)
            bulletin.format, bulletin.has_lines = label, False
            for number, event in enumerate(bulletin.events, start=1):
                # ObsPy makes up random ids where the file has none.
                if re.search(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-", event["event_id"]):
                    event["event_id"] = str(number)
            return bulletin
    return None


def _as_quakeml(path: Path, content: str, name: str, label: str) -> str:
    import obspy  # Slow to load, and seldom needed.

    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        copy, converted = Path(folder, "events"), io.BytesIO()
        copy.write_text(xml.without_declaration(content), encoding="utf-8")
        try:
            obspy.read_events(str(copy), name).write(converted, "QUAKEML")
        except Exception as error:  # Its readers raise whatever their parsing runs into.
            raise InputError(
                f"{path}: not readable as {label} ({type(error).__name__}: {error}); "
                "the file may be cut short"
            ) from None
    return converted.getvalue().decode()

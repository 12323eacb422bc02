"""The less common event formats, which ObsPy reads and hands over as QuakeML."""

import io
import re
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path

from pannon_geo.core.errors import InputError
from pannon_geo.io.formats import quakeml, xml
from pannon_geo.io.formats.bulletin import Bulletin
from pannon_geo.io.formats.source import Source

# ObsPy takes this line by its columns, which programs that write it do not keep to.
_CMT_HYPOCENTRE = re.compile(
    r"^ *([A-Za-z]*) *(\d{4})" + r" +(\d\d?)" * 4 + r" +([\d.]+) *(?=.*\n\s*event name:)",
    re.MULTILINE,
)


def reader(obspy_name: str, label: str) -> Callable[[Source], Bulletin]:
    def read(source: Source) -> Bulletin:
        content = _CMT_HYPOCENTRE.sub(_aligned, source.text)
        converted = _as_quakeml(source.path, content, obspy_name, label)
        bulletin = quakeml.parse(source.path, converted, source.kind)
        bulletin.format, bulletin.has_lines = label, False
        for number, event in enumerate(bulletin.events, start=1):
            # ObsPy makes up random ids where the file has none.
            if re.search(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-", event["event_id"]):
                event["event_id"] = str(number)
        return bulletin

    return read


def _aligned(line: re.Match) -> str:
    return "{:5.5}{} {:>2} {:>2} {:>2} {:>2} {:>5.5}  ".format(*line.groups())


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

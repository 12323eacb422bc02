"""From a file to a table. One file per format; `open_table` recognises the format by content."""

import re
from pathlib import Path

from pannon_geo.core.layers import LayerKind
from pannon_geo.io import text
from pannon_geo.io.formats import delimited, epica, gis, ndk, rcmt, velocity_text, wsm
from pannon_geo.io.table import Table


def open_table(path: Path, kind: LayerKind | None, layer: str | None) -> Table:
    if gis.is_binary_gis(path):
        return gis.read(path, kind, layer)
    content, notes = text.read_text(path)
    table = _from_text(path, content, kind, layer)
    table.notes[:0] = notes
    return table


def _from_text(path: Path, content: str, kind: LayerKind | None, layer: str | None) -> Table:
    if re.match(r"\s*(\{|\[\s*[{\]])", content):
        return epica.read(path, content) or gis.read(path, kind, layer, content)
    if re.match(r"\s*<[?!\w]", content):
        return gis.read(path, kind, layer, content)
    table = (
        ndk.read(path, content)
        or delimited.read(path, content)
        or rcmt.read_headerless(path, content)
        or velocity_text.read(path, content)
        or delimited.read_unrecognised(path, content)
    )
    return wsm.refine(rcmt.refine(table))

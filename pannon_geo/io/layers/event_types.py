"""Event types, in the words of QuakeML 1.2."""

import pandas as pd

from pannon_geo.io.tables.table import Table

_QUAKEML = (
    "not existing, not reported, earthquake, anthropogenic event, collapse, cavity collapse, "
    "mine collapse, building collapse, explosion, accidental explosion, chemical explosion, "
    "controlled explosion, experimental explosion, industrial explosion, mining explosion, "
    "quarry blast, road cut, blasting levee, nuclear explosion, induced or triggered event, "
    "rock burst, reservoir loading, fluid injection, fluid extraction, crash, plane crash, "
    "train crash, boat crash, other event, atmospheric event, sonic boom, sonic blast, "
    "acoustic noise, thunder, avalanche, snow avalanche, debris avalanche, hydroacoustic event, "
    "ice quake, slide, landslide, rockslide, meteorite, volcanic eruption"
)
_KNOWN = _QUAKEML.split(", ")
# ISF's codes, which EMSC uses too, start with k for known or s for suspected.
_SYNONYMS = {
    "earthquake": "ke se fe de eq tectonic földrengés erdbeben",
    "quarry blast": "qb quarry bányarobbantás",
    "explosion": "ex robbantás sprengung",
    "mining explosion": "km sm",
    "chemical explosion": "kh sh",
    "experimental explosion": "kx sx",
    "nuclear explosion": "kn sn",
    "rock burst": "kr sr",
    "induced or triggered event": "ki si induced",
    "landslide": "ls",
    "": "uk ue unknown",
}
_MEANINGS = {word: name for name, words in _SYNONYMS.items() for word in words.split()}


def read_event_types(table: Table) -> pd.Series | None:
    """Each row's type. One outside the list keeps its own words. None if the file gives none."""
    # A column that is just called `type` may hold anything.
    column = "event_type" if table.has("event_type") else "type"
    written = table.peek(column)
    kinds = written.str.lower().str.replace(r"[_\s]+", " ", regex=True).replace(_MEANINGS)
    is_known, is_given = kinds.isin(_KNOWN), kinds != ""
    if column == "type" and not (is_given.any() and is_known[is_given].mean() >= 0.5):
        return None
    table.text(column)
    remark = "an event type outside QuakeML's list is kept as written"
    table.note((is_given & ~is_known).to_numpy(), remark, written)
    return kinds.where(is_known, written).where(is_given) if is_given.any() else None

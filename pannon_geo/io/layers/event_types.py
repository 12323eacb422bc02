"""Event types, in the words of QuakeML 1.2."""

import re

import pandas as pd

from pannon_geo.io.tables import lookalikes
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
QUAKEML_TYPES = _QUAKEML.split(", ")
_SYNONYMS = {
    "earthquake": "eq tectonic földrengés erdbeben terremoto séisme",
    "quarry blast": "qb quarry bányarobbantás",
    "explosion": "ex blast robbantás sprengung esplosione",
    "nuclear explosion": "nt",
    "induced or triggered event": "induced",
    "landslide": "ls",
    "": "uk ue uu unknown",
}
# ISF's codes, which EMSC uses too: k, s, f or d (known, suspected, felt, damaging), then the type.
_ISF_TYPES = {
    "e": "earthquake",
    "a": "anthropogenic event",
    "c": "collapse",
    "m": "mining explosion",
    "h": "chemical explosion",
    "x": "experimental explosion",
    "n": "nuclear explosion",
    "f": "accidental explosion",
    "g": "controlled explosion",
    "j": "experimental explosion",
    "d": "industrial explosion",
    "i": "induced or triggered event",
    "r": "rock burst",
    "w": "reservoir loading",
    "k": "fluid injection",
    "q": "fluid extraction",
    "p": "crash",
    "o": "other event",
    "s": "atmospheric event",
    "b": "avalanche",
    "y": "hydroacoustic event",
    "z": "ice quake",
    "l": "landslide",
    "t": "meteorite",
    "v": "volcanic eruption",
    "u": "",
}
_MEANINGS = {first + code: name for first in "ksfd" for code, name in _ISF_TYPES.items()} | {
    word: name for name, words in _SYNONYMS.items() for word in words.split()
}
_OTHER_CODES = "countr|^cc$|iso|land|orsz|net|agen|auth|source|dir|quad|regi"
_TELLING_NAMES = "^et$|blast|explos|quarry|induced|^ev(ent)?(class|kind)"
_BLASTS = r"(?i)^.{0,20}(\bblast|explosion|robbant|sprengung|rock ?burst|induced$).{0,20}$"


def read_event_types(table: Table) -> pd.Series | None:
    """Each row's type. One outside the list keeps its own words. None if the file gives none."""
    if not table.has("event_type"):
        _find_types(table)
    if not table.has("event_type"):
        return None
    written = table.text("event_type")
    codes, distinct = pd.factorize(written)
    kinds = _translated(pd.Series(distinct))
    is_known, is_given = kinds.isin(QUAKEML_TYPES), kinds != ""
    remark = "an event type outside QuakeML's list is kept as written"
    table.note((is_given & ~is_known).to_numpy()[codes], remark, written)
    names = kinds.where(is_known, distinct).where(is_given)
    return pd.Series(names.array.take(codes), written.index) if is_given.any() else None


def _translated(text: pd.Series) -> pd.Series:
    plain = text.str.lower().str.replace(r"[_\s]+", " ", regex=True)
    return plain.map(lambda word: _MEANINGS.get(word, word)).astype("str")


def _holds_types(text: pd.Series) -> bool:
    """Two letters may be a country, or SS for strike-slip, so one sure word is needed."""
    if not text.str.lower().str.replace("_", " ").isin([*_MEANINGS, *QUAKEML_TYPES]).any():
        return False
    kinds = _translated(text)
    is_known = kinds.isin(QUAKEML_TYPES)
    is_sure = text.str.lower().isin(["eq", "qb", "ke", "se"]) | (text.str.len() > 2)
    return bool((is_known & is_sure).any() and is_known[kinds != ""].mean() >= 0.5)


def _are_codes(text: pd.Series) -> bool:
    return bool(text.str.fullmatch("[a-z]{2}").all() and text.isin(_MEANINGS).all())


def _find_types(table: Table) -> None:
    # A column that is just called `type` may hold anything.
    called = lookalikes.find(
        table, "^(type?|tipus|et)$", lambda t: _holds_types(t) or _are_codes(t)
    )
    if called:
        table.assign("event_type", called[0])
        return
    some = table.cells.iloc[:: len(table.cells) // 200 + 1]
    worded = {
        header: lookalikes.sample(table, header)
        for header in table.unused()
        if re.search(r"[^\W\d_]{2}", " ".join(map(str, some[header].dropna())))
    }
    found = [
        header
        for header, text in worded.items()
        if not re.search(_OTHER_CODES, header.lower()) and len(text) and _holds_types(text)
    ]
    lookalikes.adopt(table, "event_type", "the event's type", found)
    if not found:
        named = lookalikes.find(table, _TELLING_NAMES, lambda _: True)
        telling = [header for header, text in worded.items() if text.str.match(_BLASTS).any()]
        lookalikes.mention(table, "event_type", "the event's type", named or telling)

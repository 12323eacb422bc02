"""What a header says besides its name: a unit, a hemisphere, a time zone, a scale."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

# Hours ahead of UTC. IST, CST and the like stand for several zones, and are not listed.
TIME_ZONES = {
    name: hours
    for hours, names in {
        0: "utc ut gmt tu wet",
        1: "cet mez",
        2: "cest mesz selc eet sast",
        3: "eest msk trt",
        7: "wib",
        8: "awst pht",
        9: "jst kst",
        10: "aest",
        11: "aedt",
        12: "nzst",
        13: "nzdt",
        -4: "edt",
        -5: "est",
        -6: "mdt",
        -7: "mst pdt",
        -8: "pst",
        -9: "akst",
        -10: "hst",
    }.items()
    for name in names.split()
}
LOCAL = "local"

_PER_YEAR = (
    r"(?:[\s_/*.]*(?:per[\s_]*)?(?:yrs?|years?|y|a|ev|jahr|j|anno|ano|an|rok|god|yil)(?:\^?-?1)?)"
)
_UNITS = {
    "dyne cm": r"dyne?[\s*_.-]*cm",
    "nm": r"n[\s*_.-]m|nm",
    "mm": f"mm{_PER_YEAR}?",
    "cm": f"cm{_PER_YEAR}?",
    "km": r"km|kilomet(?:er|re)s?",
    "um": "um|microns?",
    "m": f"m{_PER_YEAR}?|met(?:er|re)s?|metri",
    "deg": r"deg(?:rees?)?|fok|grad[ie]?",
}
_UNIT = "|".join(f"(?:{pattern})" for pattern in _UNITS.values())
_OFFSET = r"(?:utc|gmt)? ?[+-] ?\d\d?(?::?\d\d)?(?: ?h)?"
_LOCAL = "local|lt|loc|locale|helyi|lokal|ortszeit|ist|cst|cdt|bst|ast"
_ZONE = "|".join(TIME_ZONES)
_CLOCK_WORDS = r"time|date|ido|zeit|datum|ora|hour|heure|hora"
_ANGLE = r"(?:lat|lon|lng|szel|hossz|breite|la?e?nge|foldrajzi|geographische)"
_SIDES = {
    "N": "n north nord eszak",
    "S": "s south sud d del",
    "E": "e east ost k kelet",
    "W": "w west ny nyugat",
}
_SIDE_OF = {word: side for side, words in _SIDES.items() for word in words.split()}
_SUBDIVISIONS = {"min": r"'|min(?:ut\w*)?|perc", "sec": r"\"|''|se[ck]\w*|mp|masodperc"}
_SCALE = r"m[wlsbdcj]\w{0,2}"
# Remarks that say no more than we assume anyway.
_HARMLESS = (
    r"s|se[ck]\w*|mp|min\w*|h|hr|hours?|y|yr|years?|ad|ce|dec(?:imal)?|dd|wgs ?84|etrs ?89|"
    r"1 ?(?:sigma|sd)?|sigma|b\.?s\.?l\.?|iso ?(?:8601)?|time|ido|ems(?:-?98)?|msk(?:-?64)?|"
    r"mcs|mmi|[ymdhs]+(?:[-/.:t ]+[ymdhsf]+)*\.?|z|in"
)
_ORDERS = {"dmy": r"\bd+[-/.]m+[-/.]y", "mdy": r"\bm+[-/.]d+[-/.]y"}


@dataclass(frozen=True)
class Header:
    """`Lat (°S)` has the name `lat`, the unit `deg` and the side `S`."""

    name: str
    unit: str = ""
    side: str = ""
    zone: str = ""  # An abbreviation, an offset, a name such as Europe/Rome, or LOCAL.
    scale: str = ""
    date_order: str = ""
    unknown: str = ""  # What stands in brackets and is none of these.


def folded(text: str) -> str:
    """Lower case without accents."""
    text = text.translate(str.maketrans("łŁđĐıßµμ′″−", "lldDisuu'\"-")).replace("°", " deg ")
    return unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower().strip()


@lru_cache(maxsize=4096)
def parse(header: str) -> Header:
    # In Hungarian É is north, and without its accent it would pass for east.
    header = re.sub(r"(?i)^(\s*(?:v|s|sv|sigma)[ _]?)é\b", r"\1n", header[:200])
    header = header.translate(str.maketrans("（）［］", "()[]"))
    remark = " ".join(re.findall(r"[(\[]([^)\]]*)", header)).strip()
    name = folded(re.sub(r"(?i) é\s*$", " N", re.sub(r"[(\[][^)\]]*[)\]]?", " ", header)))
    found: dict[str, str] = {}
    is_angle = bool(re.match(_ANGLE, name))

    if is_angle and (side := re.search(r"[\s_]([nsew]|north|south|east|west)$", name)):
        name, found["side"] = name[: side.start()].strip(), _SIDE_OF[side[1]]
    if unit := re.search(rf"(?:[\s_/,]+in)?[\s_/,]+({_UNIT})$", name):
        name, found["unit"] = name[: unit.start()], _unit_of(unit[1])
    if re.search(_CLOCK_WORDS, name):
        zone = rf"{_OFFSET}|{_ZONE}|{_LOCAL}"
        if hit := re.search(rf"[\s_/]+({zone})$", name) or re.match(rf"({zone})[\s_]+", name):
            name, found["zone"] = name.replace(hit[0], ""), _zone_of(hit[1])
    name = re.sub(r"[^a-z0-9]", "", name)

    rest = folded(remark)
    if is_angle:
        # A small s is seconds, and a capital one is south.
        rest = "sec" if remark == "s" else folded(re.sub(r"(?i)\bé\b", "N", remark))
        rest = rest.replace(".", " ")
        for suffix, pattern in _SUBDIVISIONS.items():
            if re.fullmatch(pattern, rest):
                return Header(name + suffix)
    elif re.fullmatch(r"mag\w*|m", name) and re.fullmatch(_SCALE, rest):
        return Header(name, scale=remark)
    elif place := re.fullmatch(r"[A-Z][a-z]+/[A-Z][\w/-]+", remark):
        return Header(name, zone=place[0])
    found["date_order"] = next((key for key, form in _ORDERS.items() if re.search(form, rest)), "")
    return Header(name, **found | _understood(rest, is_angle, remark))


def _understood(rest: str, is_angle: bool, remark: str) -> dict[str, str]:
    """Take a remark apart, word by word."""
    found: dict[str, str] = {}
    kinds = {
        "side": "|".join(_SIDE_OF) if is_angle else "(?!)",
        "clock": r"[ymdhs]+(?:[-/.:t][ymdhsf]+)+\.?",
        "unit": _UNIT,
        "zone": f"{_OFFSET}|{_ZONE}|{_LOCAL}",
        "harmless": _HARMLESS,
    }
    while rest := rest.lstrip(" ,;+" if is_angle else " ,;"):
        hits = {kind: re.match(rf"(?:{form})(?=[ ,;]|$)", rest) for kind, form in kinds.items()}
        kind, hit = next(((kind, hit) for kind, hit in hits.items() if hit), ("", None))
        if hit is None:
            found["unknown"], rest = remark, re.sub(r"^.[^ ,;]*", "", rest, flags=re.DOTALL)
            continue
        if kind in ("side", "unit", "zone"):
            meaning = {"side": _SIDE_OF.__getitem__, "unit": _unit_of, "zone": _zone_of}[kind]
            found.setdefault(kind, meaning(hit[0]))
        rest = rest[hit.end() :]
    return found


def _unit_of(text: str) -> str:
    return next(unit for unit, pattern in _UNITS.items() if re.fullmatch(pattern, text))


def _zone_of(text: str) -> str:
    return LOCAL if re.fullmatch(_LOCAL, text) else text.upper()


def hours_ahead(zone: str) -> float | None:
    """The offset from UTC of a zone that has a fixed one."""
    if offset := re.search(r"([+-]) ?(\d\d?):?(\d\d)?(?!\d)", zone):
        return float(offset[1] + "1") * (int(offset[2]) + int(offset[3] or 0) / 60)
    return TIME_ZONES.get(zone.lower())

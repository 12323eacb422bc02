"""The names that people and programs give to columns."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from pannon_geo.models.layers import LayerKind

# Spellings without case, accents, units and punctuation; the first one that a file has wins.
_SPELLINGS = {
    "lon": "lon longitude long lng longorig eqlon eventlon eventlongitude evlo "
    "hosszusag lange laenge londeg "
    "foldrajzihosszusag geographischelange x",
    "lat": "lat latitude latorig eqlat eventlat eventlatitude evla szelesseg breite latdeg "
    "foldrajziszelesseg geographischebreite y",
    "lon_minutes": "lonmin longmin lonminutes longitudemin longitudeminutes",
    "lat_minutes": "latmin latminutes latitudemin latitudeminutes",
    "lon_seconds": "lonsec longsec lonseconds longitudesec longitudeseconds",
    "lat_seconds": "latsec latseconds latitudesec latitudeseconds",
    "lon_hemisphere": "ew lonhemisphere",
    "lat_hemisphere": "ns lathemisphere",
    "wkt": "wkt geometry geom",
    "event_id": "eventid evid eqid event id azonosito",
    "date": "date origindate eventdate datum",
    "time": "time origintime datetime timestring timeorig eventtime timestamp ido idopont zeit "
    "uhrzeit",
    "decimal_year": "decimalyear decyear decimalye",
    "time_precision": "timeprecision timepreci",
    "year": "year yr yyyy ev jahr",
    "month": "month mon mo ho honap monat",
    "day": "day dy da nap tag",
    "hour": "hour hr ora stunde",
    "minute": "minute min mi mn perc",
    "second": "second sec seconds masodperc sekunde",
    "depth_km": "depth dep focaldepth eqdep eventdepth evdp melyseg tiefe",
    "magnitude": "magnitude mag eqmag eqprimary magnitudo m",
    "magnitude_type": "magnitudetype magtype",
    "mw": "mw eqmagmw",
    "ms": "ms eqmagms",
    "ml": "ml eqmagml",
    "mb": "mb eqmagmb",
    "md": "md",
    "felt_area_magnitude": "eqmagmfa",
    "untyped_magnitude": "eqmagunk",
    "magnitude_sigma": "magnitudesigma sigmamagnitude magsigma magerror magerr magnitudeerror "
    "magnitudeuncertainty magunc mwunc mwsigma sigmamw stdm",
    "event_type": "eventtype evtype etype esemenytipus ereignistyp",
    "type": "type typ tipus",
    "depth_fixed": "depthfixed fixeddepth depfix",
    "depth_type": "depthtype",
    "completeness_magnitude": "completenessmagnitude mccurrent",
    "mrr": "mrr",
    "mtt": "mtt mss",
    "mpp": "mpp mee mff",
    "mrt": "mrt mrs mtr",
    "mrp": "mrp mre mrf mpr",
    "mtp": "mtp mse mtf mpt",
    "exponent": "exponent exp iexp",
    "strike": "strike strike1 str1 strk",
    "dip": "dip dip1",
    "rake": "rake rake1",
    "p_azimuth": "pazimuth paz pazi ptrend paxisazimuth strikep s1az",
    "p_plunge": "pplunge ppl paxisplunge plungep s1pl",
    "t_azimuth": "tazimuth taz tazi ttrend taxisazimuth striket s3az",
    "t_plunge": "tplunge tpl taxisplunge plunget s3pl",
    "station": "station stat site sta code stationid stationname siteid name id allomas",
    "ve": "ve evel veast vele eastvelocity eastvel velocityeast erate east",
    "vn": "vn nvel vnorth veln northvelocity northvel velocitynorth nrate north",
    "se": "se esig sve sige sigmae sigmave sigmaeast esigma eastsigma stde",
    "sn": "sn nsig svn sign sigman sigmavn sigmanorth nsigma northsigma stdn",
    "corr": "corr correlation rho corren rhoen sne sen",
    "zone": "zone zoneid zona id code",
    "name": "name zonename nev",
    "fault": "name faultname fault fzname nev idfs faultid id",
    "amplitude": "amplitude amp ampl amplitudo a20 amplitudewa halfamph",
    "moment": "moment m0 scalarmoment",
    "period_s": "period per periods periodus periode t",
    "distance": "distance dist delta epicentral epicentraldistance repi depi radius tavolsag",
    "hypocentral": "hypocentral hypocentraldistance rhyp",
    "nearest": "nearest rmin",
    "farthest": "farthest rmax",
    "reference_magnitude": "referencemagnitude refmag mref eqml magnitude mag",
    "reference_agency": "referenceagency agency",
    "amplitude_type": "amplitudetype",
    "network": "network net",
    "station_lon": "stationlon stationlongitude slon stlo",
    "station_lat": "stationlat stationlatitude slat stla",
    "azimuth_deg": "azimuth az evaz",
    "elevation_m": "elevation elev stationelevation selev stel magassag hohe",
    "phase": "phase phasehint phasetype phasename fazis",
    "arrival_time": "arrivaltime picktime phasetime arrival time datetime timestamp ido zeit",
    "origin_time": "origintime eventtime timeorig ot t0 herdzeit",
    "travel_time_s": "traveltime traveltimes traveltimesec tt ttime menetido laufzeit",
    "weight": "weight timeweight wt suly gewicht",
    "weight_class": "weightclass weightcode",
    "source_line": "sourceline",
    "intensity": "intensity iobs msk ems ems98 mmi cdi intenzitas intensitat",
    "synthetic": "synthetic",
    "approximate": "approximate approximat",
}
ALIASES = {column: spellings.split() for column, spellings in _SPELLINGS.items()}

_UNIT = re.compile(
    r"[\s_/(\[]+(?P<unit>dyne?[\s*_.-]*cm|n[\s*_.]m|(?:mm|cm|m)[\s_/]*(?:per[\s_]*)?(?:yr|year|y|a|ev)"
    r"|mm|km|nm|um|m|deg(?:rees?)?|utc|gmt)[)\]]?$"
)
_BRACKETS = re.compile(r"\s*[(\[].*[)\]]$")


@lru_cache(maxsize=4096)
def split_header(header: str) -> tuple[str, str]:
    """A header's plain spelling and its unit: `Depth (km)` gives `depth` and `km`."""
    header = re.sub("[µμ]", "u", header).replace("°", "deg")
    text = unicodedata.normalize("NFKD", header).encode("ascii", "ignore").decode().lower().strip()
    unit = _UNIT.search(text)
    name = text[: unit.start()] if unit else _BRACKETS.sub("", text)
    plain = re.sub(r"^dyn.*", "dyne cm", re.sub(r"^n.m$", "nm", unit["unit"])) if unit else ""
    length = re.match(r"dyne cm|mm|cm|km|nm|um|m|deg", plain)
    return re.sub(r"[^a-z0-9]", "", name), length[0] if length else ""


def match_columns(headers: Iterable[str]) -> dict[str, str]:
    """The header that stands for each known column."""
    by_spelling: dict[str, str] = {}
    for header in headers:
        by_spelling.setdefault(split_header(header)[0], header)
    found = {
        column: next((by_spelling[name] for name in spellings if name in by_spelling), None)
        for column, spellings in ALIASES.items()
    }
    return {column: header for column, header in found.items() if header is not None}


def layer_kind(columns: Iterable[str]) -> LayerKind | None:
    """The layer that a table with these known columns holds."""
    have = set(columns)
    if {"ve", "vn"} <= have:
        return "velocities"
    if "station" in have and have & {"amplitude", "moment"} and have & {"event_id", "distance"}:
        return "readings"
    if {"station", "phase"} <= have and have & {"arrival_time", "travel_time_s"}:
        return "picks"
    mechanism_forms = ({"mrr", "mtp"}, {"strike", "dip", "rake"}, {"p_azimuth", "t_azimuth"})
    if any(form <= have for form in mechanism_forms):
        return "mechanisms"
    if have & {"date", "time", "year", "decimal_year"}:
        return "epicentres"
    if "intensity" in have:
        return "intensities"
    return "zones" if "wkt" in have else None


def unique(names: Iterable[str], most: int | None = None) -> list[str]:
    """Names that differ even without case, each at most `most` UTF-8 bytes long."""
    taken: set[str] = set()
    result = []
    for name in names:
        suffix, count = "", 1
        while True:
            room = None if most is None else most - len(suffix)
            candidate = name.encode()[:room].decode(errors="ignore") + suffix
            if candidate.casefold() not in taken:
                break
            count += 1
            suffix = f"_{count}"
        taken.add(candidate.casefold())
        result.append(candidate)
    return result

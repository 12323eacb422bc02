"""The names that people and programs give to columns."""

from collections.abc import Iterable

from pannon_geo.io.tables import headers
from pannon_geo.models.layers import LayerKind

# Spellings without case, accents, units and punctuation; the first one that a file has wins.
_SPELLINGS = {
    "lon": "lon longitude long lng longorig eqlon eventlon eventlongitude evlo londef refelong "
    "hosszusag lange laenge londeg longitudine longitud foldrajzihosszusag geographischelange "
    "easting rechtswert eovy utmx utme x",
    "lat": "lat latitude latorig eqlat eventlat eventlatitude evla latdef refnlat szelesseg breite "
    "latdeg latitudine latitud foldrajziszelesseg geographischebreite "
    "northing hochwert eovx utmy utmn y",
    **{
        f"{axis}_{part}": " ".join(name + end for name in names.split() for end in ends.split())
        for axis, names in {
            "lon": "lon long longitude hosszusag lange laenge",
            "lat": "lat latitude szelesseg breite",
        }.items()
        for part, ends in {"minutes": "min minutes perc", "seconds": "sec seconds sek mp"}.items()
    },
    "lon_hemisphere": "ew lonhemisphere",
    "lat_hemisphere": "ns lathemisphere",
    "wkt": "wkt geometry geom",
    "event_id": "eventid evid eqid event publicid id unid azonosito",
    "date": "date origindate eventdate datum fecha",
    "time": "time origintime datetime timestring timeorig eventtime timestamp ido idopont zeit "
    "uhrzeit herdzeit kipattanasiido utctime timeutc datetimeutc utc gmt hhmmss hhmm hrmn",
    "decimal_year": "decimalyear decyear decimalye",
    "time_precision": "timeprecision timepreci",
    "year": "year yr yyyy ev jahr anno annee ano rok godina leto",
    "month": "month mon mo ho honap monat",
    "day": "day dy da nap tag",
    "day_of_year": "dayofyear doy jday julday",
    "hour": "hour hr ora stunde",
    "minute": "minute min mi mn perc",
    "second": "second sec seconds masodperc sekunde",
    "depth_km": "depth dep focaldepth eqdep eventdepth evdp depdef melyseg feszekmelyseg "
    "tiefe herdtiefe profondita profondeur profundidad adancime dubina globina hlbka hloubka",
    "magnitude": "magnitude mag eqmag eqprimary magnitudo magnitud magnitudine magnituda m",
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
    **{name: name for name in ("mxx", "myy", "mzz")},
    "mxy": "mxy myx",
    "mxz": "mxz mzx",
    "myz": "myz mzy",
    "exponent": "exponent exp iexp",
    "strike": "strike strike1 str1 strk",
    "dip": "dip dip1",
    "rake": "rake rake1",
    "p_azimuth": "pazimuth paz pazi pazm ptrend paxisazimuth strikep s1az",
    "p_plunge": "pplunge ppl paxisplunge plungep s1pl",
    "t_azimuth": "tazimuth taz tazi tazm ttrend taxisazimuth striket s3az",
    "t_plunge": "tplunge tpl taxisplunge plunget s3pl",
    "station": "station stat site sta code stationid stationname siteid name id allomas",
    "ve": "ve evel veast vele eastvelocity eastvel velocityeast erate dedt vk vo east",
    "vn": "vn nvel vnorth veln northvelocity northvel velocitynorth nrate dndt north",
    "se": "se esig sve sige sigmae sigmave sigmaeast esigma eastsigma stde sed sk svk so",
    "sn": "sn nsig svn sign sigman sigmavn sigmanorth nsigma northsigma stdn snd",
    "corr": "corr correlation rho corren corrne rhoen rhone ren rne sne sen",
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
    "reported_magnitude": "reportedmagnitude",
    "any_magnitude": "anymagnitude",
    "stated_unit": "statedunit",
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
_ROLES: dict[str, list[tuple[int, str, str]]] = {}
for _column, _names in ALIASES.items():
    for _rank, _name in enumerate(_names):
        _ROLES.setdefault(_name, []).append((_rank, _column, _name))


def split_header(header: str) -> tuple[str, str]:
    """A header's plain spelling and its unit: `Depth (km)` gives `depth` and `km`."""
    said = headers.parse(header)
    return said.name, said.unit


def candidates(names: Iterable[str]) -> dict[str, list[int]]:
    """For each known column, the places of the headers that have its best spelling."""
    by_spelling: dict[str, list[int]] = {}
    local: dict[str, list[int]] = {}
    for place, said in enumerate(map(headers.parse, names)):
        (local if said.zone == headers.LOCAL else by_spelling).setdefault(said.name, []).append(
            place
        )
    found: dict[str, list[int]] = {}
    # Local time serves only where the file has no other.
    for group in (by_spelling, local):
        hits = (each for name in group if "hour" not in found for each in _ROLES.get(name, ()))
        for _, column, name in sorted(hits):
            found.setdefault(column, group[name])
    return found


def match_columns(names: Iterable[str]) -> dict[str, str]:
    """The header that stands for each known column."""
    names = list(names)
    return {column: names[places[0]] for column, places in candidates(names).items()}


def layer_kind(columns: Iterable[str]) -> LayerKind | None:
    """The layer that a table with these known columns holds."""
    have = set(columns)
    if {"ve", "vn"} <= have:
        return "velocities"
    if "station" in have and have & {"amplitude", "moment"} and have & {"event_id", "distance"}:
        return "readings"
    if {"station", "phase"} <= have and have & {"arrival_time", "travel_time_s"}:
        return "picks"
    mechanism_forms = ("mrr mtp", "mxx myz", "strike dip rake", "p_azimuth t_azimuth")
    if any(set(form.split()) <= have for form in mechanism_forms):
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

"""The user's own account of a table's columns: `--columns`, or `columns=` in Python."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from pannon_geo.core.errors import InputError, suggest
from pannon_geo.geometry.moment_tensor import COMPONENTS
from pannon_geo.io.tables import column_names
from pannon_geo.models.zones import ZoneParameters

Columns = str | Mapping[str, str | int]

_SPEEDS = {"mm/yr": "mm/yr", "cm/yr": "cm/yr", "m/yr": "m/yr"}
_LENGTHS = {"km": "km", "m": "m"}
# For each column, its units as they are asked for and as a header would state them.
_UNITS: dict[str, dict[str, str]] = {
    "depth_km": _LENGTHS,
    "elevation_m": _LENGTHS,
    "distance": {"km": "km", "deg": "deg"},
    "amplitude": {"nm": "nm", "um": "um", "wa_mm": "wa_mm"},
    **dict.fromkeys(("ve", "vn", "se", "sn"), _SPEEDS),
    **{name: {"Nm": "N m", "dyne-cm": "dyne cm"} for name in COMPONENTS},
}
_ANY_UNIT = {unit.casefold() for units in _UNITS.values() for unit in units}
ZONE_PARAMETERS = (*ZoneParameters.model_fields, "thickness_sigma_km")


@dataclass(frozen=True)
class Choice:
    """One column: the header that it will go by, and its header or position in the file."""

    name: str
    source: str | int

    def place(self, header: Sequence[str]) -> int | None:
        """Its index in a header. Case and spaces count only where two headers differ by them."""
        if isinstance(self.source, int):
            return self.source - 1 if self.source <= len(header) else None
        for plain in (str.strip, lambda text: "".join(text.split()).casefold()):
            if plain(self.source) in (spelled := [plain(cell) for cell in header]):
                return spelled.index(plain(self.source))
        return None


def parse(columns: Columns | None) -> tuple[Choice, ...]:
    """`lon=X,lat=Y,depth=Z:m` or `{"lon": "X", …}`; or, by position, `lon,lat,-,depth:m`."""
    if columns is None:
        return ()
    if not isinstance(columns, str | Mapping):
        raise InputError(f"columns must be text or a mapping, not {type(columns).__name__}")
    pairs = _pairs(columns) if isinstance(columns, str) else columns.items()
    choices = tuple(_choice(str(key).strip(), str(value).strip()) for key, value in pairs)
    keys = [column_names.split_header(choice.name)[0] for choice in choices]
    for values in (keys, [str(choice.source) for choice in choices]):
        if repeated := [value for value in values if values.count(value) > 1]:
            raise InputError(f"columns: {repeated[0]!r} is given twice")
    return choices


def _pairs(text: str) -> Iterable[tuple[str, str]]:
    items = re.split(r',(?=(?:[^"]*"[^"]*")*[^"]*$)', text)
    if "=" not in text:
        for position, item in enumerate(items, start=1):
            key, colon, unit = item.partition(":")
            if key.strip() not in ("", "-"):
                yield key, f"{position}{colon}{unit}"
        return
    for item in filter(str.strip, items):
        key, equals, value = item.replace('"', "").partition("=")
        if not equals:
            raise InputError(f"columns: {item!r} is not NAME=HEADER, as in lon=X,lat=Y,depth=Z:m")
        yield key, value


def _choice(key: str, value: str) -> Choice:
    known = column_names.match_columns([key])
    if not known and key not in ZONE_PARAMETERS:
        raise InputError(
            f"columns: no column is called {key!r}; "
            + suggest(key, [*column_names.ALIASES, *ZONE_PARAMETERS])
        )
    source, colon, unit = value.rpartition(":")
    # A colon may be part of the header, as in `Time (hh:mm)`.
    if not colon or (unit.casefold() not in _ANY_UNIT and not source.isdecimal()):
        source, unit = value, ""
    if unit:
        units = next((_UNITS[column] for column in known if column in _UNITS), {})
        stated = {asked.casefold(): written for asked, written in units.items()}
        if unit.casefold() not in stated:
            remedy = f"choose from {', '.join(units)}" if units else "it takes no unit"
            raise InputError(f"columns: {key} cannot be in {unit!r}; {remedy}")
        written = stated[unit.casefold()]
        key = (
            "amplitude_wa_mm"
            if written == "wa_mm"
            else f"{column_names.split_header(key)[0]} ({written})"
        )
    if not source or source == "0":
        raise InputError(f"columns: {key} needs a header, or a position that counts from 1")
    return Choice(key, int(source) if source.isdecimal() else source)


def renamed(choices: Sequence[Choice], header: Sequence[str]) -> dict[int, str]:
    """The new header of each chosen column, which keeps a unit that only its old one states."""
    found = {}
    for choice in choices:
        if (place := choice.place(header)) is None:
            remedy = (
                f"there are {len(header)}"
                if isinstance(choice.source, int)
                else suggest(choice.source, header)
            )
            raise LookupError(f"no column {choice.source!r} for {choice.name}; {remedy}")
        name, unit = choice.name, column_names.split_header(header[place])[1]
        # The units in `depth_km` and `amplitude_nm` are the layer's, not the file's.
        is_open = "(" not in name and name != "amplitude_wa_mm"
        if unit and is_open and set(column_names.match_columns([name])) & set(_UNITS):
            name = f"{column_names.split_header(name)[0]} ({unit})"
        found[place] = name
    return found

"""A conversion between magnitude types, as a TOML file."""

import math
from pathlib import Path

import tomli_w
from pydantic import Field

from pannon_geo.core.settings import Settings, validated
from pannon_geo.io.formats.toml import read_toml
from pannon_geo.io.read import FilePath
from pannon_geo.io.writers.staging import staged
from pannon_geo.models.conversions import Conversion, conversion

CONVERSION_VERSION = 1


class _Stored(Settings):
    format_version: int = CONVERSION_VERSION
    from_type: str
    to_type: str
    slope: float
    intercept: float
    valid_range: tuple[float, float]
    scatter: float | None = Field(default=None, ge=0)
    slope_sigma: float | None = None
    intercept_sigma: float | None = None
    correlation: float | None = None
    source: str = ""
    curvature: float = 0.0
    name: str = ""


def read_conversion(path: FilePath) -> Conversion:
    """Read a conversion between two types of magnitude.

    Parameters
    ----------
    path : path
        A TOML file that `write_conversion` saved, or the name of a built-in conversion.

    Returns
    -------
    Conversion
        The relation.
    """
    file = Path(path).expanduser()
    if not (file.suffix or file.is_file()):
        return conversion(str(path))
    stored = validated(_Stored, read_toml(file, CONVERSION_VERSION), str(file))
    fields = stored.model_dump(exclude_none=True, exclude={"format_version"})
    fields["name"] = stored.name or file.stem
    return Conversion(**fields)


def write_conversion(relation: Conversion, path: FilePath) -> Path:
    """Save a conversion between two types of magnitude, for `read_conversion` and `--conversion`.

    Parameters
    ----------
    relation : Conversion
        The relation, such as that of `magnitude.fit_conversion`.
    path : path
        The TOML file to write.

    Returns
    -------
    Path
        The file that was written.

    Examples
    --------
    >>> import pannon_geo as pg
    >>> path = pg.write_conversion(pg.magnitude.conversion("mb_to_Mw"), "mine.toml")
    >>> pg.read_conversion(path).slope
    0.85
    """
    file = Path(path).expanduser()
    known = {
        name: value
        for name, value in vars(relation).items()
        if name in _Stored.model_fields and not (isinstance(value, float) and math.isnan(value))
    }
    with staged(file.parent) as scratch:
        text = tomli_w.dumps({"format_version": CONVERSION_VERSION, **known})
        (scratch / file.name).write_text(text, encoding="utf-8")
    return file

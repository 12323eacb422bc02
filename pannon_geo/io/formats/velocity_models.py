"""Layered velocity models: our TOML, CSV, VELEST's .mod and ISOLA's crustal.dat."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import tomli_w

from pannon_geo.core.errors import InputError, OutputError, suggest
from pannon_geo.core.units import Floats
from pannon_geo.io.formats import delimited
from pannon_geo.io.formats.toml import read_toml
from pannon_geo.io.read import FilePath
from pannon_geo.io.tables import cells, column_names
from pannon_geo.io.tables.text import read_text
from pannon_geo.io.writers.staging import staged
from pannon_geo.models.provenance import counted
from pannon_geo.models.velocity_model import LAYER_RANGES, VelocityModel, hungarian_model

MODEL_VERSION = 1

_BUILT_IN = ("hungary", "hungarian")
# Each may be followed by its unit, which is matched without punctuation.
_HEADERS = {
    "top_km": r"(layer)?top(depth)?|depth(top|oflayertop)?|z",
    "thickness_km": r"thick(ness)?|h",
    "vp_km_s": r"vp|pvelocity|velocity",
    "vs_km_s": r"vs|svelocity",
    "vp_vs": r"vpvs(ratio)?",
    "density_g_cm3": r"density|rho",
    "qp": r"qp",
    "qs": r"qs",
}
_TABLE_ROW = r"\s*[-\d.]"
_UNITS = r"(?P<si>m|ms|msec|kgm3)|km|kms|kmsec|gcm3|gcc|"


def read_velocity_model(path: FilePath) -> VelocityModel:
    """Read a layered velocity model from a file, whose format is recognised by its content.

    The formats are the TOML of `write_velocity_model`, VELEST's .mod, ISOLA's crustal.dat, and a
    table. A table needs the columns `top_km` (or `thickness_km`) and `vp_km_s`. It may also have
    `vs_km_s` (or `vp_vs`), `density_g_cm3`, `qp` and `qs`.

    Parameters
    ----------
    path : path
        The file, or `hungary` for the built-in model.

    Returns
    -------
    VelocityModel
        The model. What the file lacks takes the defaults of that class.

    Examples
    --------
    >>> import pannon_geo as pg
    >>> pg.read_velocity_model("hungary").top_km.tolist()
    [0.0, 3.0, 19.0, 26.0]
    """
    path = Path(path).expanduser()
    if str(path).lower() in _BUILT_IN and not path.is_file():
        return hungarian_model()
    content = read_text(path)[0]
    if re.search(r"^\s*(format_version|top_km|vp_km_s)\s*=", content, re.MULTILINE):
        fields = _from_toml(path)
    else:
        lines = content.split("\n")
        fields = _from_counted_rows(path, lines) or _from_table(path, lines)
    try:
        return VelocityModel(**{"name": path.stem, **fields})
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def write_velocity_model(model: VelocityModel, path: FilePath) -> Path:
    """Save a velocity model, in the format that the file name's extension calls for.

    Parameters
    ----------
    model : VelocityModel
        The model to save.
    path : path
        The file to write. TOML (.toml) keeps everything, and CSV (.csv) all but the name. VELEST's
        format (.mod) has two decimals and no density or Q. ISOLA's (.dat) has three decimals.

    Returns
    -------
    Path
        The file that was written.

    Examples
    --------
    >>> import pannon_geo as pg
    >>> model = pg.structure.hungarian_model()
    >>> pg.read_velocity_model(pg.write_velocity_model(model, "crust.toml")) == model
    True
    """
    path = Path(path).expanduser()
    writer = _WRITERS.get(path.suffix.lower())
    if writer is None:
        raise OutputError(f"{path}: unknown format; end the name in {', '.join(_WRITERS)}")
    with staged(path.parent) as scratch:
        (scratch / path.name).write_text(writer(model), encoding="utf-8")
    return path


def _from_toml(path: Path) -> dict[str, Any]:
    fields = read_toml(path, MODEL_VERSION)
    fields.pop("format_version", None)
    known = [*LAYER_RANGES, "name"]
    for key in fields:
        if key not in known:
            raise InputError(f"{path}: unknown key {key!r}; {suggest(key, known)}")
    for key in ("top_km", "vp_km_s"):
        if key not in fields:
            raise InputError(f"{path}: {key} is required")
    return fields


def _leading_numbers(line: str) -> Floats:
    """The numbers that a line starts with; Fortran programs ignore what follows them."""
    # Commas separate numbers only where points are the decimal mark.
    words = (line.replace(",", " ") if re.match(r"[^A-Za-z]*\d\.", line) else line).split()
    numbers = cells.to_numbers(pd.Series([*words, ""], dtype="str"))
    return numbers[: np.isnan(numbers).argmax()]


def _from_counted_rows(path: Path, lines: list[str]) -> dict[str, Any] | None:
    """VELEST and ISOLA both give the number of layers on a line of its own, then a row each."""
    counts = [
        index
        for index, line in enumerate(lines)
        if re.match(r"\s*0*[1-9]\d*(\s*$|\s+[^\d\s.+-])", line)
    ]
    # A title may begin with a number too.
    if len(counts) > 1 and counts[1] == counts[0] + 1:
        del counts[0]
    if not counts or any(re.match(_TABLE_ROW, line) for line in lines[1 : counts[0]]):
        return None
    ends = [*counts[1:], len(lines)]
    blocks = [_block(path, lines, start, end) for start, end in zip(counts, ends, strict=True)]
    title = " ".join(lines[0].split()) if counts[0] else ""
    named = {"name": title.removeprefix("Crustal model").strip() or path.stem}
    if blocks[0].shape[1] >= 4:
        return dict(zip(LAYER_RANGES, blocks[0].T, strict=False)) | named
    if len(blocks) > 2:
        raise InputError(f"{path}, line {counts[2] + 1}: a third model; keep one P and one S block")
    # P and S may have different layers, so each is cut at the other's tops.
    tops = np.unique(np.concatenate([block[:, 1] for block in blocks]))
    fields: dict[str, Any] = {"top_km": tops, **named}
    for key, block, start in zip(("vp_km_s", "vs_km_s"), blocks, counts, strict=False):
        if (np.diff(block[:, 1]) <= 0).any():
            raise InputError(
                f"{path}, below line {start + 1}: the tops do not increase; VELEST's columns are "
                "velocity, top and damping"
            )
        fields[key] = block[np.searchsorted(block[1:, 1], tops, side="right"), 0]
    return fields


def _block(path: Path, lines: list[str], start: int, end: int) -> Floats:
    expected = int(lines[start].split()[0])
    numbered = {index: _leading_numbers(lines[index]) for index in range(start + 1, end)}
    rows = {index: row for index, row in numbered.items() if len(row)}
    if len(rows) != expected or not rows:
        raise InputError(
            f"{path}, line {start + 1}: {counted(expected, 'layer')} announced but {len(rows)} "
            "listed; the file may be cut short"
        )
    widest = max(map(len, rows.values()))
    width = min(widest, len(LAYER_RANGES)) if widest >= 4 else 2
    for index, row in rows.items():
        if len(row) < width:
            raise InputError(f"{path}, line {index + 1}: expected {width} numbers for a layer")
    return np.array([row[:width] for row in rows.values()])


def _known_headers(header: list[str]) -> dict[str, tuple[int, float]]:
    """The place of each known column, and the factor that takes it to our unit."""
    found: dict[str, tuple[int, float]] = {}
    for place, title in enumerate(header):
        plain = column_names.split_header(re.sub(r"[\W_]", "", title))[0]
        for key, spellings in _HEADERS.items():
            if match := re.fullmatch(f"(?:{spellings})(?:{_UNITS})", plain):
                found.setdefault(key, (place, 1e-3 if match["si"] else 1.0))
    return found


def _from_table(path: Path, lines: list[str]) -> dict[str, Any]:
    for index, line in enumerate(lines[:300]):
        title = line.lstrip("#*%! ")
        delimiter = next((mark for mark in ";\t|," if mark in title), " ")
        header = (
            re.sub(r"\s+(?=[(\[])", "", title).split()
            if delimiter == " "
            else title.split(delimiter)
        )
        known = _known_headers(header)
        if "vp_km_s" in known and known.keys() & {"top_km", "thickness_km"}:
            body = "\n".join([*lines[index + 1 :], ""])
            header = [cell.strip(' "') for cell in header]
            break
    else:
        raise InputError(
            f"{path}: not a velocity model in TOML, VELEST or ISOLA format, and no header names "
            "top_km and vp_km_s; add one"
        )
    table = delimited.from_rows(path, "velocity model", header, body, delimiter, index + 2)
    # A model without one of its layers is another model, so no row is ever left out.
    for entry in table.left_out:
        raise InputError(f"{path}, {entry['where']}: {entry['reason']}")
    if table.cells.empty:
        table.fail("there is a header but no rows")
    fields, mark = {}, "," if "," in "".join(table.cells.iloc[:, known["vp_km_s"][0]]) else "."
    for key, (place, factor) in known.items():
        text = cells.as_text(table.cells.iloc[:, place])
        if key in ("qp", "qs") or factor != 1:
            # Only these are large enough to be grouped in thousands.
            text = text.str.replace(rf"(?<=\d)(?![{mark}])[ .,](?=\d{{3}}\b)", "", regex=True)
        if key == "thickness_km":
            text.iloc[-1] = "0"
        if key != "vp_km_s" and key != "top_km" and cells.is_missing(text).all():
            continue
        fields[key] = cells.to_numbers(text) * factor
        if (bad := np.isnan(fields[key])).any():
            table.fail(f"{header[place]} is not a number ({text[bad].iloc[0]!r})", bad)
    if (thickness := fields.pop("thickness_km", None)) is not None:
        fields.setdefault("top_km", np.cumsum(thickness) - thickness)
    if (ratio := fields.pop("vp_vs", None)) is not None:
        fields.setdefault("vs_km_s", fields["vp_km_s"] / np.where(ratio > 0, ratio, np.nan))
    return fields


def _as_toml(model: VelocityModel) -> str:
    head = tomli_w.dumps({"format_version": MODEL_VERSION, "name": model.name})
    return head + "".join(f"{key} = {getattr(model, key).tolist()}\n" for key in LAYER_RANGES)


def _as_csv(model: VelocityModel) -> str:
    table = pd.DataFrame({key: getattr(model, key) for key in LAYER_RANGES})
    return table.to_csv(index=False, lineterminator="\n")


def _as_velest(model: VelocityModel) -> str:
    lines = [" " + " ".join(model.name.split())]
    for velocities in (model.vp_km_s, model.vs_km_s):
        lines.append(f"{len(velocities):3d}")
        for velocity, top in zip(velocities, model.top_km, strict=True):
            lines.append(f"{velocity:5.2f}     {top:7.2f}    1.000")
    return "\n".join([*lines, ""])


def _as_isola(model: VelocityModel) -> str:
    rows = zip(*(getattr(model, key) for key in LAYER_RANGES), strict=True)
    lines = [
        "Crustal model    " + " ".join(model.name.split()),
        "number of layers",
        f"{len(model.top_km):4d}",
        "Parameters of the layers",
        "depth of layer top(km)   Vp(km/s)    Vs(km/s)    Rho(g/cm**3)    Qp     Qs",
        *(" ".join(f"{value:11.3f}" for value in row) for row in rows),
        "*" * 72,
    ]
    return "\n".join([*lines, ""])


_WRITERS: dict[str, Callable[[VelocityModel], str]] = {
    ".toml": _as_toml,
    ".csv": _as_csv,
    ".mod": _as_velest,
    ".dat": _as_isola,
}

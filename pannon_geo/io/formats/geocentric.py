"""Geocentric positions and velocities: SINEX, and the SSC tables of the ITRF and EUREF."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pyproj

from pannon_geo.core.errors import InputError
from pannon_geo.core.units import Floats
from pannon_geo.geometry import sphere
from pannon_geo.io.formats.delimited import data_lines
from pannon_geo.io.formats.source import Source
from pannon_geo.io.tables import cells
from pannon_geo.io.tables.table import Table
from pannon_geo.models.provenance import counted

_PARAMETERS = ["STAX", "STAY", "STAZ", "VELX", "VELY", "VELZ"]
_ESTIMATE = (
    r"^\s*(?P<index>\d+)\s+(?P<type>\w+)\s+(?P<station>\S+)\s+(?P<point>\S+)\s+(?P<solution>\S+)\s+"
    r"\S+\s+(?P<unit>\S+)\s+\S\s+(?P<value>\S+)\s+(?P<sigma>\S+)\s*$"
)
_DOMES = r"^[ \t]*(\d{5}[MS]\d{3})"
_SIX = r"\s*([+-]?\d*[.,]\d+)" * 6
_SSC_POSITION = _DOMES + r"\s.*?(\S+)\s" + _SIX + r"(?:\s+(\d+)(?:\s|$))?"
_SSC_VELOCITY = _DOMES + r"\s" + _SIX + r"\s*$"
# Two monuments under one code that lie further apart than this are two stations.
_SAME_SITE_M = 50_000
_CUT = "the file is cut short or damaged"


def read_sinex(source: Source) -> Table:
    path, content = source.path, source.text
    blocks = _blocks(path, content)
    if "SOLUTION/ESTIMATE" not in blocks:
        raise InputError(f"{path}: the SINEX file has no SOLUTION/ESTIMATE block; {_CUT}")
    _, line, body = blocks["SOLUTION/ESTIMATE"]
    found = data_lines(body).str.extract(_ESTIMATE)
    found.index += line
    for name in ("index", "value", "sigma"):
        found[name] = cells.to_numbers(cells.as_text(found[name]).str.upper().str.replace("D", "E"))
    if (broken := found.index[found[["index", "value", "sigma"]].isna().any(axis=1)]).size:
        raise InputError(f"{path}, line {broken[0]}: not a SINEX estimate; {_CUT}")
    found = found[found["type"].isin(_PARAMETERS)].reset_index(names="line")
    if not found["type"].str.startswith("VEL").any():
        raise InputError(
            f"{path}: the SINEX file has positions only; a cumulative one has velocities"
        )
    if (odd := found[~found["unit"].str.lower().isin(["m", "m/y", "m/yr"])]).size:
        line, unit = odd[["line", "unit"]].iloc[0]
        raise InputError(f"{path}, line {line}: the unit is {unit!r}, where SINEX has m and m/y")

    keys = ["station", "point", "solution"]
    sites = found.drop_duplicates(keys).set_index(keys)
    wide = found.drop_duplicates([*keys, "type"]).pivot(index=keys, columns="type")
    value, sigma, index = (
        wide[name].reindex(index=sites.index, columns=_PARAMETERS).to_numpy(float)
        for name in ("value", "sigma", "index")
    )
    labels = sites.reset_index().set_index("line")[["station", "solution"]]
    covariance = _covariances(path, blocks, index[:, 3:], sigma[:, 3:])
    return _table(path, "SINEX", labels, value, sigma[:, 3:], covariance)


def _blocks(path: Path, content: str) -> dict[str, tuple[str, int, str]]:
    """By name: the rest of each block's title, the line of that title, and the text below it."""
    blocks, opened, line, counted_to = {}, None, 1, 0
    for mark in re.finditer(r"^([+-])([A-Z_]+/[A-Z_/]+)(.*)\n?", content, re.MULTILINE):
        if mark[1] == "+":
            line, counted_to = line + content.count("\n", counted_to, mark.start()), mark.start()
            opened = mark
        elif opened:
            blocks[opened[2]] = (opened[3], line, content[opened.end() : mark.start()])
            opened = None
    if opened:
        raise InputError(f"{path}, line {line}: the block {opened[2]} never ends; {_CUT}")
    return blocks


def _covariances(
    path: Path, blocks: dict[str, tuple[str, int, str]], index: Floats, sigma: Floats
) -> Floats | None:
    """Each solution's 3 × 3 block of velocities, from a covariance or correlation matrix."""
    form, line, body = blocks.get("SOLUTION/MATRIX_ESTIMATE", ("", 0, ""))
    if "COVA" not in form and "CORR" not in form:
        return None
    places = {int(index[at]): at for at in zip(*np.nonzero(np.isfinite(index)), strict=True)}
    matrix = sigma[:, :, None] ** 2 * np.eye(3)
    for number, row in enumerate(body.split("\n"), start=line + 1):
        try:
            fields = row.split()
            if not fields or row.startswith("*") or int(fields[0]) not in places:
                continue
            site, first = places[int(fields[0])]
            for column, field in enumerate(fields[2:], start=int(fields[1])):
                other, second = places.get(column, (-1, 0))
                if other == site and first != second:
                    scale = sigma[site, first] * sigma[site, second] if "CORR" in form else 1
                    value = float(field.upper().replace("D", "E")) * scale
                    matrix[site, first, second] = matrix[site, second, first] = value
        except (ValueError, IndexError):
            raise InputError(f"{path}, line {number}: not a row of the matrix; {_CUT}") from None
    return matrix


def is_ssc(source: Source) -> bool:
    return source.has(_SSC_VELOCITY, 20_000)


def read_ssc(source: Source) -> Table | None:
    """Two lines a solution: the position in m, then the velocity in m/yr, each with sigmas."""
    path, content = source.path, source.text
    if not is_ssc(source):
        return None
    lines = data_lines(content)
    lines = lines[lines.str.match(r"\s*\d{5}[MS]") | (lines.index > content.count("\n"))]
    lines = lines[lines.str.match(r"\s*\d")]
    first = lines.iloc[0::2].str.extract(_SSC_POSITION)
    second = lines.iloc[1::2].str.extract(_SSC_VELOCITY).reset_index(drop=True)
    second = second.reindex(range(len(first))).set_axis(first.index)
    if (broken := first.index[first[0].isna() | (first[0] != second[0])]).size:
        raise InputError(
            f"{path}, line {broken[0]}: not a position with its velocity below; {_CUT}"
        )
    numbers = np.column_stack(
        [cells.to_numbers(first[at]) for at in (2, 3, 4)]
        + [cells.to_numbers(second[at]) for at in range(1, 7)]
    )
    labels = pd.DataFrame({"station": first[1], "domes": first[0], "solution": first[8]})
    return _table(path, "SSC", labels, numbers[:, :6], numbers[:, 6:], None)


def _table(
    path: Path,
    label: str,
    labels: pd.DataFrame,
    state: Floats,
    sigma: Floats,
    covariance: Floats | None,
) -> Table:
    """East, north and up on the ellipsoid: v' = R v and C' = R C Rᵀ."""
    notes = []
    if covariance is None:
        covariance = sigma[:, :, None] ** 2 * np.eye(3)
        notes.append("no covariances; the errors of X, Y and Z are taken as independent")
    on_earth = np.abs(np.linalg.norm(np.clip(state[:, :3], -1e8, 1e8), axis=1) - 6.37e6) < 1e5
    position = np.where(on_earth[:, None], state[:, :3], [6.37e6, 0, 0])
    lon, lat = pyproj.Transformer.from_crs(4978, 4979, always_xy=True).transform(*position.T)[:2]
    frames = np.hstack([sphere.east_north(lon, lat), sphere.unit_vectors(lon, lat)[:, None]])
    with np.errstate(all="ignore"):
        local = 1e6 * frames @ covariance @ frames.mT
        errors = np.sqrt(np.diagonal(local, axis1=1, axis2=2))
        corr = np.nan_to_num(local[:, 0, 1] / (errors[:, 0] * errors[:, 1]))
        rates = 1e3 * (frames @ state[:, 3:, None])[..., 0]
    headers = ["ve (mm/yr)", "vn", "vu", "se", "sn", "su"]
    columns = dict(zip(headers, np.hstack([rates, errors]).T, strict=True))
    frame = labels.assign(lon=lon, lat=lat, corr=corr, **columns)
    table = Table(path, label, frame, notes=notes, kind="velocities")
    table.drop(~on_earth, "no position on the Earth's surface")
    table.drop(np.isnan(rates[:, 0] + errors[:, 0]), "no whole velocity")
    _keep_best_solutions(table, position, np.hypot(errors[:, 0], errors[:, 1]))
    return table


def _keep_best_solutions(table: Table, position: Floats, error: Floats) -> None:
    """A station gets a new solution at each jump in its position, and they share their data."""
    code = table.cells["station"].to_numpy()
    first = pd.DataFrame(position).groupby(code).transform("first").to_numpy()
    site = np.round(np.linalg.norm(position - first, axis=1) / (2 * _SAME_SITE_M))
    order = np.lexsort([-np.arange(len(code)), np.where(table.kept, error.round(6), np.inf)])
    repeated = np.empty(len(code), dtype=bool)
    repeated[order] = pd.DataFrame({"code": code, "site": site}).iloc[order].duplicated()
    if (repeated & table.kept).any():
        stations = counted(len(set(code[repeated])), "station")
        table.drop(repeated, f"{stations} with several solutions; the most precise is kept")

"""Magnitude scales: built in, saved, or put together from a user's tables."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import tomli_w

from pannon_geo.core.errors import InputError, suggest
from pannon_geo.core.resources import data_table
from pannon_geo.core.settings import check_range, validated
from pannon_geo.io.formats.delimited import is_data
from pannon_geo.io.formats.toml import read_toml
from pannon_geo.io.read import FilePath
from pannon_geo.io.remote.datasets import dataset_path
from pannon_geo.io.tables import cells
from pannon_geo.io.tables.text import read_text
from pannon_geo.io.writers.staging import staged
from pannon_geo.models.scales import SCALE_VERSION, Scale


def read_scale(
    scale: FilePath,
    *,
    table: FilePath | None = None,
    corrections: FilePath | None = None,
    max_depth_km: float | None = None,
) -> Scale:
    """Load a built-in magnitude scale by its name, or read one from a file.

    Parameters
    ----------
    scale : path
        A TOML file with the keys of `magnitude.Scale`, or one of the names `ML`, `ML_Richter`,
        `mb`, `mb_Veith_Clawson`, `mB_BB`, `Ms`, `Ms_20`, `Ms_BB`, `Ms_Prague`, `Ms_Gutenberg`,
        `Budapest`, `Budapest_corrected` and `Mw`. `ML_Richter` and the three body-wave scales need
        a table, which is fetched as by `dataset_path`.
    table : path, optional
        A file with your own distance term, in place of the scale's table. It has two columns of
        distance and lg A0, or is a table by distance and depth in the layout of iLoc.
    corrections : path, optional
        A file with two columns, of the station and of what to add to its magnitudes. A station that
        it lacks is then not used.
    max_depth_km : float, optional
        The depth in km down to which the scale is used, instead of its own limit. The distance term
        stays that of shallow events.

    Returns
    -------
    Scale
        The scale, for `magnitude.station_magnitudes` and the like.

    Examples
    --------
    >>> import pannon_geo as pg
    >>> scale = pg.read_scale("ML")
    >>> scale.distance, scale.distance_coefficient, scale.constant
    ('hypocentral_km', 1.11, -2.09)
    """
    path = Path(scale).expanduser()
    if (name := built_in_name(str(scale))) is not None:
        fields = {"name": name, **data_table("scales.toml")[name]}
        fields.pop("aliases", None)
        dataset = fields.pop("dataset", None)
        if table is not None and dataset is None:
            raise InputError(f"the scale {name} has no table to replace; try ML_Richter or mb")
        if dataset and table is None:
            fields["table"] = _read_table(dataset_path(dataset))["table"]
    elif path.is_file():
        fields = {"name": path.stem, **read_toml(path, SCALE_VERSION)}
    else:
        remedy = suggest(str(scale), data_table("scales.toml"))
        raise InputError(f"{scale} is neither a built-in scale nor a file; {remedy}")
    if table is not None:
        own = _read_table(Path(table).expanduser())
        fields |= own | {"name": f"{fields['name']} with {Path(table).name}"}
    if corrections is not None:
        fields["station_terms"] = _read_corrections(Path(corrections).expanduser())
    if max_depth_km is not None:
        check_range("max_depth_km", max_depth_km, 0, 800)
        fields["max_depth_km"] = max_depth_km
    return validated(Scale, fields, str(table or scale))


def built_in_name(given: str) -> str | None:
    """The built-in scale that a name means, whatever its case and punctuation."""

    def plain(name: str) -> str:
        return re.sub(r"[-_\s]", "", name).lower()

    if given == "mB":
        return "mB_BB"
    scales = data_table("scales.toml").items()
    names = {
        plain(alias): name for name, keys in scales for alias in (name, *keys.get("aliases", ()))
    }
    return names.get(plain(given))


def write_scale(scale: Scale, path: FilePath) -> Path:
    """Save a magnitude scale, for `read_scale` and `--scale`.

    Parameters
    ----------
    scale : Scale
        The scale, such as that of a calibration.
    path : path
        The TOML file to write.

    Returns
    -------
    Path
        The file that was written.

    Examples
    --------
    >>> import pannon_geo as pg
    >>> fit = pg.magnitude.calibrate_station(pg.examples.readings())
    >>> pg.read_scale(pg.write_scale(fit.scale, "budapest.toml")).name
    'BUD equation'
    """
    path = Path(path).expanduser()
    fields = {"format_version": SCALE_VERSION, **scale.model_dump(exclude_defaults=True)}
    with staged(path.parent) as scratch:
        (scratch / path.name).write_text(tomli_w.dumps(fields), encoding="utf-8")
    return path


def _read_table(path: Path) -> dict[str, Any]:
    """The keys of a scale that a table settles."""
    content = read_text(path)[0]
    lines = list(filter(is_data, content.split("\n")))
    if lines and re.fullmatch(r"\s*\d+\s*", lines[0]):
        return {"table": _by_distance_and_depth(path, lines)}
    header, distances, values = _two_columns(path, content, "distance and lg A0")
    kilometres = cells.to_numbers(distances)
    if np.isnan(kilometres).any():
        raise InputError(
            f"{path}, line {distances.index[np.isnan(kilometres)][0]}: the distance is not a number"
        )
    # Tables give lg A0 or −lg A0, whatever their heading says, and lg A0 is negative.
    values = -values if np.median(values) < 0 else values
    return {
        "table": {"distances": kilometres.tolist(), "values": values[:, None].tolist()},
        "distance": "hypocentral_km" if "hyp" in header.lower() else "epicentral_km",
        "distance_range": None,
    }


def _by_distance_and_depth(path: Path, lines: list[str]) -> dict[str, Any]:
    numbers = cells.to_numbers(pd.Series(" ".join(lines).split(), dtype="str"))
    try:
        rows = int(numbers[0])
        columns = int(numbers[rows + 1])
        distances, depths, values = np.split(numbers, [rows + 1, rows + columns + 2])
        grid = values[2:].reshape(rows, columns)
    except (IndexError, ValueError):
        raise InputError(
            f"{path}: the table is not as large as its counts say; it may be cut short"
        ) from None
    grid = np.where(grid == 0, np.nan, grid)
    return {
        "distances": distances[1:].tolist(),
        "depths_km": depths[1:].tolist(),
        "values": grid.tolist(),
    }


def _read_corrections(path: Path) -> dict[str, float]:
    _, stations, values = _two_columns(path, read_text(path)[0], "station and correction")
    if (repeated := stations.duplicated()).any():
        raise InputError(
            f"{path}, line {stations.index[repeated][0]}: this station is listed above too"
        )
    return dict(zip(stations, values.tolist(), strict=True))


def _two_columns(path: Path, content: str, meaning: str) -> tuple[str, pd.Series, np.ndarray]:
    """The text above the rows, their first cells, and their second cells as numbers."""
    lines = pd.Series(content.split("\n"), dtype="str").set_axis(range(1, content.count("\n") + 2))
    lines = (
        lines[lines.map(is_data).astype(bool) & lines.str.contains(r"\w")]
        .str.replace('"', "")
        .str.strip()
    )
    last = lines.iloc[-1] if len(lines) else ""
    is_spaced = re.fullmatch(r"[^\s,]+(,\d+)? +\S+", last)
    separator = next((mark for mark in ";\t|" if mark in last), r"\s+" if is_spaced else ",")
    parts = lines.str.split(separator, regex=len(separator) > 1)
    first, second = (cells.as_text(parts.str.get(column)) for column in (0, 1))
    values = cells.to_numbers(second)
    as_first = cells.to_numbers(first)
    # Names or distances come first, whichever way round the file has them.
    rises = [np.all(np.diff(each[~np.isnan(each)]) > 0) for each in (as_first, values)]
    if np.isnan(values).all() or (
        rises == [False, True] and np.isfinite(as_first).mean() > 0.5 and "A0" in meaning
    ):
        first, second, values = second, first, as_first
    is_row = np.logical_or.accumulate(second.astype(object).str.match(r"\W*\d").to_numpy(bool))
    if not is_row.any() or np.isnan(values[is_row]).any():
        bad = lines.index[is_row & np.isnan(values)]
        raise InputError(
            f"{path}, line {bad[0] if len(bad) else 1}: expected two columns, {meaning}"
        )
    return " ".join(lines[~is_row]), first[is_row], values[is_row]

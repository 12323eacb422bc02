"""A file's rows on their way to a layer, with an account of every row left out and every guess."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NoReturn

import geopandas as gpd
import numpy as np
import pandas as pd

from pannon_geo.core import limits
from pannon_geo.core.errors import InputError, PannonGeoWarning
from pannon_geo.core.layers import CRS, LayerKind
from pannon_geo.core.provenance import LeftOut, Provenance, brief, counted, list_places
from pannon_geo.core.units import Floats, Mask
from pannon_geo.io import cells, names


@dataclass(frozen=True)
class Request:
    """Which part of a file is wanted, for the formats that hold several."""

    kind: LayerKind | None = None
    layer: str | None = None
    agency: str | None = None
    magnitude_type: str | None = None


@dataclass
class Table:
    """What a format reader hands over. The index of `cells` gives each row's place in the file."""

    path: Path
    format: str
    cells: pd.DataFrame
    place: str = "line"
    geometry: gpd.GeoSeries | None = None
    notes: list[str] = field(default_factory=list)
    left_out: list[LeftOut] = field(default_factory=list)
    kind: LayerKind | None = None  # Where the format settles it.

    def __post_init__(self) -> None:
        limits.check_rows(self.path, len(self.cells))
        self.kept: Mask = np.ones(len(self.cells), dtype=bool)
        self._used: set[str] = set()

    @cached_property
    def columns(self) -> dict[str, str]:
        return names.match_columns(self.cells.columns)

    @cached_property
    def _decimal_mark(self) -> str:
        """As the positions have it; they are never large enough to be grouped in thousands."""
        sample = "".join(self.peek("lat")[:200])
        return "," if "," in sample else "." if "." in sample else ""

    @contextmanager
    def seen_as(self, columns: dict[str, str]) -> Iterator[None]:
        """For a while, only these headers are known columns."""
        known, _ = self.columns, self._decimal_mark
        self.columns = columns
        try:
            yield
        finally:
            self.columns = known

    def has(self, *columns: str) -> bool:
        return all(column in self.columns for column in columns)

    def need(self, *columns: str) -> None:
        if missing := [column for column in columns if not self.has(column)]:
            self.fail(
                f"no column for {' or '.join(missing)} among {brief(', '.join(self.cells), 14)}; "
                "add or rename it"
            )

    def unit(self, column: str) -> str:
        """The unit that the column's header names, if any."""
        return names.split_header(self.columns.get(column, ""))[1]

    def peek(self, column: str) -> pd.Series:
        """A known column as text, empty where missing, without counting it as used."""
        if not self.has(column):
            return pd.Series("", index=self.cells.index, dtype="str")
        text = cells.as_text(self.cells[self.columns[column]])
        return text.mask(cells.is_missing(text), "")

    def text(self, column: str) -> pd.Series:
        self._used.add(self.columns.get(column, ""))
        return self.peek(column)

    def pass_through(self, column: str) -> None:
        """Keep a column that was read among the layer's other columns too."""
        self._used.discard(self.columns[column])

    def label(self, column: str) -> pd.Series:
        """A column of names, in which `NA` and `None` are names like any other."""
        blank = self.text(column)
        return cells.as_text(self.cells[self.columns[column]]) if self.has(column) else blank

    def identifier(self, column: str) -> pd.Series:
        """A column of ids, without the `.0` that whole numbers gain on their way through floats."""
        return self.label(column).str.replace(r"^(\d+)\.0$", r"\1", regex=True)

    def numbers(self, column: str, *, required: bool = False) -> Floats:
        """A column's numbers. A row without one is dropped if `required`, else it gets NaN."""
        text = self.text(column)
        if column.endswith(("_km", "_s")):
            text = text.str.removesuffix(column.rpartition("_")[2]).str.strip()
        if column not in ("lon", "lat"):
            text = cells.without_grouping(text, self._decimal_mark)
        values = cells.to_degrees(text) if column in ("lon", "lat") else cells.to_numbers(text)
        header, blank = self.columns.get(column, column), (text == "").to_numpy()
        if required:
            self.drop(blank, f"no {header}")
            self.drop(np.isnan(values), f"{header} is not a number", text)
        else:
            self.note(np.isnan(values) & ~blank, f"{header} is not a number and left empty", text)
        return values

    def drop(self, rows: Mask, reason: str, values: pd.Series | None = None) -> None:
        if (rows := rows & self.kept).any():
            self.leave_out(self.cells.index[rows].to_numpy(), reason + _example(rows, values))
            self.kept &= ~rows

    def leave_out(self, places: np.ndarray, reason: str) -> None:
        where = list_places(places, self.place)
        self.left_out.append(LeftOut(reason=reason, count=len(places), where=where))

    def note(self, rows: Mask, remark: str, values: pd.Series | None = None) -> None:
        if (rows := rows & self.kept).any():
            where = brief(list_places(self.cells.index[rows].to_numpy(), self.place))
            self.notes.append(
                f"{counted(rows.sum(), 'row')}: {remark}{_example(rows, values)}; {where}"
            )

    def fail(self, problem: str, rows: Mask | None = None) -> NoReturn:
        place = "" if rows is None else f", {self.place} {self.cells.index[rows][0]}"
        raise InputError(f"{self.path}{place}: {problem}")

    def finish(
        self, kind: LayerKind, columns: Mapping[str, Any], geometry: Any
    ) -> gpd.GeoDataFrame:
        """The layer: the interpreted columns, then the file's others, for the rows that remain."""
        if not self.kept.any():
            if not self.left_out:
                self.fail("there is a header but no rows")
            worst = max(self.left_out, key=lambda entry: entry["count"])
            self.fail(f"no usable row; {brief(worst['where'])}: {worst['reason']}")
        own = dict(columns)
        for flag in filter(self.has, ("synthetic", "approximate")):
            own[flag] = self.text(flag).str.lower().isin(["true", "t", "1", "1.0", "yes"])
        others = [header for header in self.cells if header not in self._used]
        headers = names.unique(["geometry", *own, *others])[1:]
        values = [*own.values(), *(cells.typed(self.cells[header]) for header in others)]
        frame = pd.DataFrame(dict(zip(headers, values, strict=True)), index=self.cells.index)
        layer = gpd.GeoDataFrame(frame, geometry=np.asarray(geometry), crs=CRS)
        layer = layer[self.kept].reset_index(drop=True)
        layer.attrs["provenance"] = Provenance(
            file=str(self.path),
            layer=kind,
            format=self.format,
            rows=len(layer),
            left_out=self.left_out,
            notes=self.notes,
        )
        self._warn()
        return layer

    def _warn(self) -> None:
        dropped = [
            f"{counted(entry['count'], 'row')} left out: {entry['reason']}; {brief(entry['where'])}"
            for entry in self.left_out
        ]
        for message in dropped + self.notes:
            warnings.warn(f"{self.path}: {message}", PannonGeoWarning, stacklevel=2)


def _example(rows: Mask, values: pd.Series | None) -> str:
    return "" if values is None else f" (first: {str(values[rows].iloc[0])[:40]!r})"
